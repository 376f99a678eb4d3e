"""Helpers of the objective and the datasets. benchopt runs this file before any other."""

import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import click

from benchmark_utils.guests import guest_folders, guest_name

_ROOT = Path(__file__).resolve().parents[1]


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


__path__.extend(map(str, guest_folders()))
__getattr__ = guest_name


def _check_python() -> None:
    """benchopt itself runs on an older one, from which it may make or use another environment."""
    if not any(word == "-e" or word.startswith(("--env", "--recreate")) for word in sys.argv):
        raise click.ClickException(
            f"This benchmark needs Python 3.11 or later, and {sys.executable} is "
            f"{sys.version.split()[0]}. With conda, `benchopt install . --env-name glasso` makes "
            "an environment that has it."
        )


_find_library()
if sys.version_info < (3, 11):  # noqa: UP036
    _check_python()
else:
    # Before `benchopt install`, the library's requirements may be missing, and nothing can run.
    with suppress(ModuleNotFoundError):
        from cobcd.benchmark import install_hooks

        install_hooks()
