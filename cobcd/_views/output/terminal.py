"""Lines and columns for a terminal."""

import sys
from collections.abc import Sequence
from typing import Any, TextIO

from ..._core.console import spelt


def print_lines(lines: Sequence[str], stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    print(spelt("\n".join(lines), stream.encoding), file=stream, flush=True)


def print_file(text: str) -> None:
    """Print a file's contents as UTF-8, whatever the console's encoding."""
    sys.stdout.flush()
    if binary := getattr(sys.stdout, "buffer", None):
        binary.write(text.encode())
    else:  # a program that calls us has put its own stream there
        sys.stdout.write(text)
    sys.stdout.flush()


def aligned(rows: Sequence[Sequence[Any]], to_the_left: Sequence[int]) -> list[str]:
    """Return a line for each row. Columns are set to the right, but for those that are listed."""
    cells = [[spelt(str(cell), sys.stdout.encoding) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.ljust if k in to_the_left else str.rjust for k in range(len(widths))]
    padded = (zip(pads, row, widths, strict=True) for row in cells)
    return ["  ".join(pad(cell, width) for pad, cell, width in row).rstrip() for row in padded]
