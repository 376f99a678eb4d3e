"""End `benchopt run` with a table of what it found, and with the offline report.

benchopt has no hook for the end of a run. So we learn the results file from its public
`save_results`, and leave the rest to click, which calls back when the command is over.
"""

from pathlib import Path
from typing import Any

import click
import yaml
from benchopt import results, runner


def _saving(*arguments: Any, **options: Any) -> Path:
    file = results.save_results(*arguments, **options)
    command = click.get_current_context(silent=True)
    if command is not None and command.command.name == "run":
        command.call_on_close(lambda: _close(file, _plots_are_on(command)))
    return file


def _plots_are_on(command: click.Context) -> bool:
    """As in benchopt, the command line overrides the config file."""
    config, source = command.params["config_file"], command.get_parameter_source("plot")
    settings = yaml.safe_load(Path(config).read_bytes()) if config else {}
    is_default = source is click.core.ParameterSource.DEFAULT
    return bool(settings.get("plot", True) if is_default else command.params["plot"])


def _close(file: Path, writes_report: bool) -> None:
    from cobcd.benchmark import print_outcome

    print_outcome(file, writes_report)


def close_runs_with_their_outcome() -> None:
    runner.save_results = _saving
