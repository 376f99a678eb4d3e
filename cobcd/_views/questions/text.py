"""Numbers and tables as text."""

import math
import sys
from collections.abc import Sequence
from typing import Any

from ..results.ties import Estimate

NONE = "–"
#: An interval of ratios whose ends differ by more says nothing.
_WIDEST = 1e4


def show(number: float, form: str) -> str:
    return NONE if math.isnan(number) else format(number, form)


def show_ms(seconds: float) -> str:
    return show(float(f"{1000 * seconds:.{3 if seconds >= 0.1 else 2}g}"), "g")


def show_gap(gap: float) -> str:
    return ">1" if gap > 1.0001 else show(gap, ".4f")


def show_ratio(ratio: float) -> str:
    return show(ratio, ".0f" if ratio >= 9.95 else ".1f" if ratio >= 0.95 else ".2g")


def show_interval(found: Estimate, form: str = "") -> str:
    """Without a format the ends are ratios."""
    if math.isnan(found.low):
        return NONE
    if not form and found.high > _WIDEST * found.low:  # as from two problems
        return "wide"
    return "–".join(show(end, form) if form else show_ratio(end) for end in found[1:])


def show_factor(found: Estimate) -> str:
    """Return a ratio, with its interval if it has one."""
    interval = show_interval(found)
    ratio = NONE if math.isnan(found.mean) else f"{show_ratio(found.mean)}×"
    return ratio + f" ({interval})" * (interval != NONE)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str], most: int = 3) -> str:
    shown = (
        [*names] if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    )
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name)


def print_lines(lines: Sequence[str]) -> None:
    encoding = sys.stdout.encoding or "utf-8"  # which may have no Greek
    print("\n".join(lines).encode(encoding, "replace").decode(encoding), flush=True)


def aligned(rows: Sequence[Sequence[Any]], to_the_left: Sequence[int]) -> list[str]:
    """Return a line for each row. Columns are set to the right, but for those that are listed."""
    cells = [list(map(str, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.ljust if k in to_the_left else str.rjust for k in range(len(widths))]
    padded = (zip(pads, row, widths, strict=True) for row in cells)
    return ["  ".join(pad(cell, width) for pad, cell, width in row).rstrip() for row in padded]
