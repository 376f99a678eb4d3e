"""The ladder: a row for each gain, with a dot for each problem and their geometric mean."""

from itertools import groupby
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure as Sheet

from ...questions.request import Panels
from .parts import LINE, Heights, log_ticks, width_of, wrapped

#: Inches for the axis below the rows.
_AXIS = 0.5


def draw_gains(sheet: Sheet, panels: Panels) -> Heights:
    """The y axis counts lines of text, downwards."""
    bars, width = panels[0][0]["data"], sheet.get_figwidth()
    ax, top = sheet.subplots(), 0.0
    ax.set_xscale("log")
    rows: dict[float, tuple[str, str]] = {}
    headings = []
    for method, own in groupby(bars, lambda bar: bar["method"]):
        headings.append(len(rows))
        rows[top + 0.8], top = (wrapped(method, 0.44 * width), ""), top + 1.4
        for bar in own:
            name = " over ".join(bar["names"])
            count = bar["count"] * bool(bar["misses"] or not bar["interval"])
            texts = _in_lines([name, count], 0.44 * width), _in_lines([bar["text"]], 0.2 * width)
            height = max(text.count("\n") for text in texts) + 1.3
            _draw_row(ax, bar, top, height)
            rows[top + height / 2], top = texts, top + height
    ax.axvline(1, color="0.3", linewidth=0.7, linestyle=":")
    values = [1, 2, *(x for bar in bars for x in (*bar["each"], *bar["interval"]))]
    ax.set(xlim=(min(values) / 1.2, max(values) * 1.2), ylim=(top, 0), xlabel="times faster")
    left, right = zip(*rows.values(), strict=True)
    ax.set_yticks([*rows], left)
    for k in headings:
        ax.get_yticklabels()[k].set_fontweight("bold")
    figures = ax.secondary_yaxis("right")
    figures.set_yticks([*rows], right)
    for side, name in ((ax, "left"), (figures, "right")):
        side.tick_params(axis="y", length=0)
        side.spines[name].set_visible(False)
    room = width - max(map(width_of, left)) - max(map(width_of, right))
    log_ticks(ax.xaxis, max(3, int(2.8 * room)), unit="×")
    ax.grid(axis="x")
    return 0.85 * LINE * top + _AXIS, max(LINE * top + _AXIS, 1.2)


def _in_lines(parts: list[str], inches: float) -> str:
    if width_of(whole := ", ".join(filter(None, parts))) <= inches:
        return whole
    return "\n".join(wrapped(part, inches) for part in parts if part)


def _draw_row(ax: Axes, bar: dict[str, Any], top: float, height: float) -> None:
    y, colour = top + height / 2, bar["color"]
    if bar["is_whole"]:
        ax.axhspan(top, top + height, color="0.94", linewidth=0, zorder=0)
    dots: dict[str, Any] = {"markersize": 3, "markeredgewidth": 0, "alpha": 0.45}
    ax.plot(bar["each"], [y] * len(bar["each"]), "o", color=colour, **dots)
    ax.plot(bar["interval"], [y] * len(bar["interval"]), color="black", linewidth=1)
    mean: dict[str, Any] = {"markersize": 4.5, "markeredgecolor": "black", "markeredgewidth": 0.6}
    ax.plot(bar["y"], [y] * len(bar["y"]), "D", color=colour, **mean)
