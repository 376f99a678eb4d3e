"""The `cobcd` command."""

from collections.abc import Sequence

from .arguments import make_parser
from .commands import BENCHMARK, COMMANDS


def main(arguments: Sequence[str] | None = None) -> None:
    parser = make_parser()
    options = parser.parse_args(arguments)
    try:
        COMMANDS[options.command](options)
    except (ValueError, OSError) as error:
        parser.exit(1, f"cobcd: {error}\n")
