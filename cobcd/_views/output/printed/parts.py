"""What all printed figures share: log axes in plain numbers, and text that fits."""

import math
import re
from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, FuncFormatter, NullFormatter, NullLocator

#: Inches from one line of text to the next.
LINE = 0.14
#: The least height in inches at which a figure is legible, and the height that suits it.
Heights = tuple[float, float]


def width_of(text: str) -> float:
    font = FontProperties(size=matplotlib.rcParams["font.size"])
    lines = text.split("\n")
    return (
        max(text_to_path.get_text_width_height_descent(one, font, False)[0] for one in lines) / 72
    )


def wrapped(text: str, inches: float) -> str:
    """Break the text at spaces and before brackets; a longer word is broken anywhere."""
    lines = [""]
    for word in re.split(r"(?<= )|(?=\[)", text):
        for piece in [word] if width_of(word) <= inches else word:
            if lines[-1] and width_of((lines[-1] + piece).rstrip()) > inches:
                lines.append("")
            lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def plain(number: float) -> str:
    """An exponent set as a superscript would be under 8 points.

    Examples
    --------
    >>> [plain(x) for x in (2e-6, 0.001, 50, 1e5)]
    ['2e-6', '0.001', '50', '1e5']
    """
    if number == 0 or 1e-3 <= abs(number) < 1e5:
        return f"{number:g}"
    return np.format_float_scientific(number, 3, trim="-", exp_digits=1).replace("+", "")


def log_ticks(axis: Axis, most: int, own: Sequence[float] = (), unit: str = "") -> None:
    """Put at most so many round numbers on a log axis, or its own values if they are few."""
    low, high = sorted(axis.get_view_interval())
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    choices = [
        [float(f"{digit}e{power}") for power in powers for digit in digits]
        for digits in (range(1, 10), (1, 2, 3, 5, 7), (1, 2, 5), (1, 3))
    ]
    choices += [[10.0**p for p in powers if p % step == 0] for step in range(1, len(powers) + 1)]
    choices = [[tick for tick in ticks if low <= tick <= high] for ticks in choices]
    ticks = next(ticks for ticks in (*choices, []) if len(ticks) <= most)
    if len(own) > 1 and np.diff(np.log(own)).min() * (most + 1) >= math.log(high / low):
        ticks = [*own]
        axis.set_minor_locator(NullLocator())
    elif len(ticks) < 2:  # the range is so short that the axis is as good as linear
        ticks = [float(f"{tick:.3g}") for tick in np.geomspace(low, high, 5)[1::2]]
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_major_formatter(FuncFormatter(lambda number, _: plain(number) + unit))
    axis.set_minor_formatter(NullFormatter())
