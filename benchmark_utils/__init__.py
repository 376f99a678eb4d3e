"""Helpers of the objective and the datasets. benchopt runs this file before any other."""

import sys
from importlib.util import find_spec
from pathlib import Path

import click

from benchmark_utils.closing import close_runs_with_their_outcome
from benchmark_utils.failures import record_failures
from benchmark_utils.guests import guest_folders, guest_name
from benchmark_utils.site_views import store_views_for_the_site
from benchmark_utils.solver_setup import watch_solvers_set_up
from benchmark_utils.terminal import make_safe_to_send

_ROOT = Path(__file__).resolve().parents[1]
_ALSO_ARCHIVED = ["plots/*", "configs/*", "contrib/*", "best_known/*", "test_config.py"]
_ALSO_ARCHIVED += ["cobcd", "pyproject.toml", "README.md", "LICENSE"]  # for `pip install .`


def _find_library() -> None:
    # A mere folder named cobcd has no origin.
    if getattr(find_spec("cobcd"), "origin", None) is not None:
        return
    if not (_ROOT / "cobcd" / "__init__.py").is_file():
        raise click.ClickException(
            f"This benchmark needs the library cobcd, which {sys.executable} does not have. It is "
            "not on PyPI: run `pip install .` in a clone of its repository, or activate the "
            "environment in which `cobcd init` was run."
        )
    sys.path.append(str(_ROOT))  # in a bare clone, the library sits beside this folder


def _complete_archives() -> None:
    """`benchopt archive` packs a fixed list of files, without which this benchmark cannot plot."""
    patterns = getattr(sys.modules.get("benchopt.cli.helpers"), "ARCHIVE_ELEMENTS", [])
    patterns += [pattern for pattern in _ALSO_ARCHIVED if pattern not in patterns]


__path__.extend(map(str, guest_folders()))
__getattr__ = guest_name

make_safe_to_send()
record_failures()
close_runs_with_their_outcome()
watch_solvers_set_up()
store_views_for_the_site()
_find_library()
_complete_archives()
