"""The `cobcd` command."""

from collections.abc import Sequence

from .._core.console import spell_on_the_console
from .arguments import make_parser
from .commands import BENCHMARK, COMMANDS


def main(arguments: Sequence[str] | None = None) -> None:
    spell_on_the_console()
    parser = make_parser()
    options = parser.parse_args(arguments)
    try:
        COMMANDS[options.command](options)
    except (ValueError, OSError) as error:
        parser.exit(1, f"cobcd: {error}\n")
