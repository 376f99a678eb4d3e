"""Numbers and lists as text."""

import math
from collections.abc import Sequence

from ..results.ties import Estimate

NONE = "–"
#: An interval of ratios whose ends differ by more says nothing.
_WIDEST = 1e4


class Shown(str):
    """A rounded text that still knows its numbers, for CSV. A lone one has the empty name."""

    numbers: dict[str, float]

    @classmethod
    def of(cls, text: str, numbers: dict[str, float]) -> "Shown":
        shown = cls(text)
        shown.numbers = numbers
        return shown


def show(number: float, form: str, unit: str = "") -> Shown:
    return Shown.of(NONE if math.isnan(number) else format(number, form) + unit, {"": number})


def show_ms(seconds: float) -> Shown:
    rounded = float(f"{1000 * seconds:.{3 if seconds >= 0.1 else 2}g}")
    return Shown.of(show(rounded, "g"), {"": 1000 * seconds})


def show_gap(gap: float) -> Shown:
    return Shown.of(">1" if gap > 1.0001 else show(gap, ".4f"), {"": gap})


def show_ratio(ratio: float) -> Shown:
    return show(ratio, ".0f" if ratio >= 9.95 else ".1f" if ratio >= 0.995 else ".2g")


def show_interval(found: Estimate, form: str = "") -> Shown:
    """Without a format the ends are ratios."""
    text = "–".join(show(end, form) if form else show_ratio(end) for end in found[1:])
    if math.isnan(found.low):
        text = NONE
    elif not form and found.high > _WIDEST * found.low:  # as from two problems
        text = "wide"
    return Shown.of(text, {"low": found.low, "high": found.high})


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
