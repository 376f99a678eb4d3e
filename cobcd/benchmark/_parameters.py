"""What a user wrote in a config or on the command line, before a solver sees it."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click
from benchopt import BaseDataset


class RefusedError(click.ClickException, ValueError):
    """A ValueError that a command prints in one line."""


@contextmanager
def refusals_in_one_line(benchmark: Path) -> Iterator[None]:
    """Drop the traceback of a ValueError that the library or the benchmark raised on purpose."""
    try:
        yield
    except ValueError as error:
        origin = traceback.extract_tb(error.__traceback__)[-1]
        file, homes = Path(origin.filename).resolve(), (Path(__file__).parents[1], benchmark)
        is_ours = any(file.is_relative_to(home.resolve()) for home in homes)
        if is_ours and (origin.line or "").startswith("raise "):
            raise RefusedError(str(error)) from error
        raise


def with_numbers(
    expand: Callable[..., Iterator[dict[str, Any]]], kind: type, *arguments: Any, **options: Any
) -> Iterator[dict[str, Any]]:
    """Take a numeric parameter's text as its number. In YAML 1.1, `1e-4` is a text."""
    defaults = next(expand(kind, {}), {})
    # A dataset's None stands for a name, such as a sheet's or a column's, which may look numeric.
    numeric = (int, float) if issubclass(kind, BaseDataset) else (int, float, type(None))
    for parameters in expand(kind, *arguments, **options):
        yield {
            name: _as_number(value, defaults[name]) if type(defaults[name]) in numeric else value
            for name, value in parameters.items()
        }


def _as_number(value: Any, default: float | None) -> Any:
    if isinstance(value, str):
        with suppress(ValueError):  # the class says what else it takes
            number = float(value)
            return int(number) if number.is_integer() and type(default) is not float else number
    return value
