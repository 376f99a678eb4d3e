"""What this benchmark adds to benchopt's commands, which have no hooks of their own."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import click
import joblib
import pandas as pd
import yaml

from .._core.checks import check_choice
from .._core.clock import STOPS_FOR_THE_COMPILER
from .._core.console import spell_on_the_console
from .._glasso import INITS
from .._views.output.outcome import print_outcome
from .._views.results.failures import failure_columns
from .._views.results.skips import skip_column
from . import _benchopt_internals as internals
from ._fingerprint import Fingerprinted
from ._parameters import refusals_in_one_line, with_numbers
from ._site import update_with_views, write_with_views
from ._terms import enforce_limits, run_on_terms, with_terms

#: `benchopt archive` packs a fixed list of files, without which this benchmark cannot plot.
_ALSO_ARCHIVED = ["plots/*", "configs/*", "contrib/*", "best_known/*", "published/*"]
_ALSO_ARCHIVED += ["programs/*", "test_config.py"]
_ALSO_ARCHIVED += ["cobcd", "pyproject.toml", "README.md", "LICENSE"]  # for `pip install .`


@cache
def install_hooks() -> None:
    """Have benchopt run all solvers on equal terms, record how runs end, and print the outcome."""
    spell_on_the_console()
    if not STOPS_FOR_THE_COMPILER:
        print("This numba does not tell when it compiles, so a first run's times may include that.")
    internals.check_overrides()
    internals.send_no_tallies_to_workers()
    internals.describe_system_once()
    internals.around_parameters(with_numbers)
    internals.around_all_runs(_on_equal_terms)
    internals.around_all_runs(_record_endings)
    internals.around_stopping(enforce_limits)
    internals.around_saving(_print_outcome_at_the_end)
    internals.around_setup(_watch_setup)
    internals.around_writing(write_with_views)
    internals.around_metadata(update_with_views)
    internals.also_archive(_ALSO_ARCHIVED)


def _on_equal_terms(
    run_all: Callable[..., Any], benchmark: Any, run: Any, runs: Any, config: Any, **options: Any
) -> Any:
    settings = config or {}
    # The cores of a cluster's workers are not known here, so each of its runs gets one.
    is_local = settings.get("backend", "loky") == "loky"
    n_at_once = joblib.effective_n_jobs(settings.get("n_jobs") or 1) if is_local else math.inf
    command = _run_command()
    is_default = command and _option(command, "timeout") is None
    is_unlimited = command and _option(command, "no_timeout")

    def posed() -> Iterator[internals.RunArguments]:
        with refusals_in_one_line(benchmark.benchmark_dir):
            for arguments in runs:
                if not isinstance(arguments["objective"], Fingerprinted):  # another benchmark's
                    yield arguments
                    continue
                # Each solver would refuse it, with a traceback.
                check_choice("init", getattr(arguments["objective"], "init", "auto"), INITS)
                timeout = math.inf if is_unlimited else None if is_default else arguments["timeout"]
                yield with_terms(arguments, timeout, n_at_once)

    return run_all(benchmark, _replacing_run(run, run_on_terms), posed(), config=config, **options)


def _replacing_run(run: Any, wrapper: Callable[..., Any]) -> Any:
    """Return a function that calls `wrapper(run, arguments)`, in whichever process makes a run."""

    def wrapped(**arguments: Any) -> Any:
        return wrapper(run, arguments)

    vars(wrapped).update(vars(run))  # benchopt looks into its cache through an attribute
    return wrapped


def _record_endings(
    run_all: Callable[..., Any], benchmark: Any, run: Any, *arguments: Any, **options: Any
) -> Iterator[Any]:
    """benchopt leaves no row for a run that failed, as for one that skipped."""
    rows, failed, skips = [], [], []
    outcomes = run_all(benchmark, _replacing_run(run, _with_its_fields), *arguments, **options)
    for curve, names, status, *rest in outcomes:
        if internals.is_failure(status):
            failed += curve
            curve = []
        elif status == "skip":
            skips.append((*names, str(rest[0])))
        for row in curve:
            row |= {"run_status": status, **versions()}
        rows += curve
        yield curve, names, status, *rest
    table = pd.DataFrame(rows, columns=["dataset_name", "objective_name", "solver_name", "idx_rep"])
    added = failure_columns(table, failed).assign(skip_reasons=skip_column(table, skips))
    for row, columns in zip(rows, added.to_dict("records"), strict=True):
        row |= columns


def _with_its_fields(run: Callable[..., Any], arguments: internals.RunArguments) -> Any:
    """Have a failed run say which it was, in place of its rows."""
    curve, names, status, *rest = run(**arguments)
    return [arguments["meta"]] if internals.is_failure(status) else curve, names, status, *rest


@cache
def versions() -> dict[str, str]:
    """benchopt itself records NumPy's and SciPy's."""
    names = ("cobcd", "numba", "benchopt")
    return {f"version-{name}": import_module(name).__version__ for name in names}


def _print_outcome_at_the_end(save: Callable[..., Path], *arguments: Any, **options: Any) -> Path:
    """Learn the results file, and have click call back when `benchopt run` is over."""
    file = save(*arguments, **options)
    if command := _run_command():
        command.call_on_close(lambda: print_outcome(file, bool(_option(command, "plot"))))
    return file


def _run_command() -> click.Context | None:
    """Return the `benchopt run` that is under way. A program may call the runner without one."""
    command = click.get_current_context(silent=True)
    return command if command is not None and command.command.name == "run" else None


def _option(command: click.Context, name: str) -> Any:
    """As in benchopt, the command line overrides the config file."""
    config, given = command.params["config_file"], command.params[name]
    if not config or command.get_parameter_source(name) is not click.core.ParameterSource.DEFAULT:
        return given
    settings = yaml.safe_load(Path(config).read_bytes())
    return settings.get(name, settings.get(name.replace("_", "-"), given))


def _watch_setup(set_objective: Callable[..., Any], solver: Any, objective: Any) -> Any:
    """Let our objective time a solver's setup. benchopt gives it no sight of the solver."""
    if (watch := getattr(objective, "watch", None)) is None:  # another benchmark's
        return set_objective(solver, objective)
    return watch(solver, lambda: set_objective(solver, objective))
