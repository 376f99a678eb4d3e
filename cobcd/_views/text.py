"""Numbers and tables as text."""

import math
from collections.abc import Sequence
from typing import Any

NONE = "–"


def show(number: float, form: str) -> str:
    return NONE if math.isnan(number) else format(number, form)


def printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name)


def aligned(rows: Sequence[Sequence[Any]], to_the_left: Sequence[int]) -> list[str]:
    """Return a line for each row. Columns are set to the right, but for those that are listed."""
    cells = [list(map(str, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.ljust if k in to_the_left else str.rjust for k in range(len(widths))]
    padded = (zip(pads, row, widths, strict=True) for row in cells)
    return ["  ".join(pad(cell, width) for pad, cell, width in row).rstrip() for row in padded]
