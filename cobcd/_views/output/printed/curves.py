"""Panels of curves, above one legend."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Sheet
from matplotlib.lines import Line2D
from matplotlib.path import Path

from ...questions import styles
from ...questions.request import Panels
from ...questions.view import Curve, Figure, in_legend
from .parts import LINE, Heights, log_ticks, width_of, wrapped

_CORNERS = [(-1, 1), (1, 1), (-1, -1), (1, -1), (-1, 1)]
_SHAPES = {
    styles.CIRCLE: "o",
    styles.SQUARE: "s",
    styles.DIAMOND: "D",
    styles.PLUS: "P",
    styles.CROSS: "X",
    styles.UP: "^",
    styles.DOWN: "v",
    styles.LEFT: "<",
    styles.RIGHT: ">",
    styles.PENTAGON: "p",
    styles.STAR: "*",
    styles.THIN_DIAMOND: "d",
    styles.HOURGLASS: Path(_CORNERS, closed=True),
    styles.BOWTIE: Path(np.fliplr(_CORNERS), closed=True),
}
#: These look smaller or larger than the others at one size.
_SIZES = {styles.STAR: 6.5, styles.PLUS: 5.5, styles.CROSS: 5.5, styles.DIAMOND: 3.8}
_SIZES |= {styles.SQUARE: 4.0, styles.HOURGLASS: 4.0, styles.BOWTIE: 4.0}
_DASHES = {"solid": "-", "dash": (0, (3.5, 1.5)), "dot": ":", "dashdot": "-."}
_DASHES |= {"longdash": (0, (7, 1.5))}
_ARROW = Path([(0, 0), (0, 1), (-0.3, 0.65), (0, 1), (0.3, 0.65)], [1, 2, 1, 2, 2])
#: A curve has a marker at each point, up to this many.
_MOST_MARKERS = 8
#: Inches: the least width of a panel, and what an entry of the legend takes beside its text.
_PANEL, _HANDLE = 1.5, 0.5


def draw_curves(sheet: Sheet, panels: Panels) -> Heights:
    width = sheet.get_figwidth()
    is_turned = _PANEL * len(panels[0]) > width and len(panels[0]) > len(panels)
    if is_turned:
        panels = [[*column] for column in zip(*panels, strict=True)]
    n_rows, n_columns = len(panels), len(panels[0])
    grid = sheet.subplots(n_rows, n_columns, squeeze=False)
    own_width = width / n_columns
    firsts: dict[tuple[str, str], Axes] = {}
    for (row, column), ax in np.ndenumerate(grid):
        panel = panels[row][column]
        for share, key in ((ax.sharex, "xlabel"), (ax.sharey, "ylabel")):
            if (first := firsts.setdefault((key, panel[key]), ax)) is not ax:
                share(first)
        _draw_panel(ax, panel)
    own_height = min(0.68 * own_width, 3.0) if grid.size == 1 else min(0.9 * own_width, 2.0)
    for (row, column), ax in np.ndenumerate(grid):
        panel = panels[row][column]
        if ax.get_xscale() == "log":
            log_ticks(ax.xaxis, max(3, int(2.2 * own_width)), panel.get("xticks", ()))
        if ax.get_yscale() == "log":
            log_ticks(ax.yaxis, max(4, int(3.2 * own_height)))
        # What a neighbour already says is not said again.
        if row == n_rows - 1 or panels[row + 1][column]["xlabel"] != panel["xlabel"]:
            ax.set_xlabel(wrapped(panel["xlabel"], own_width - 0.3))
        if column == 0 or panels[row][column - 1]["ylabel"] != panel["ylabel"]:
            ax.set_ylabel(wrapped(panel["ylabel"], own_height - 0.2))
        if grid.size > 1 and (row == 0 or is_turned):
            ax.set_title(wrapped(panel["heading"], own_width - 0.3))
    legend = _legend(sheet, [line for row in panels for panel in row for line in panel["data"]])
    return 1.2 * n_rows + legend, own_height * n_rows + legend


def _look(line: Curve) -> dict[str, Any]:
    fill, shape = divmod(line["marker"], styles.OPEN)
    return {
        "color": line["color"],
        "linestyle": _DASHES[line["dash"]],
        "linewidth": 1.0,
        "marker": "" if "level" in line else _SHAPES[shape],
        "markersize": _SIZES.get(shape, 4.6),
        "markeredgewidth": 0.7,
        "markerfacecolor": "white" if fill * styles.OPEN == styles.OPEN else line["color"],
        "markerfacecoloralt": "white",
        "fillstyle": "left" if fill * styles.OPEN == styles.PARTLY_FILLED else "full",
    }


def _draw_panel(ax: Axes, panel: Figure) -> None:
    ax.set_xscale("linear" if panel["scale"] == "semilog-y" else "log")
    ax.set_yscale("linear" if panel["scale"] == "semilog-x" else "log")
    ax.grid()
    for k, line in enumerate(panel["data"]):
        if "level" in line:
            ax.axhline(line["level"], **_look(line))
        elif line["x"]:
            x, y, marked = _with_markers(line, k)
            ax.plot(x, y, markevery=marked, **_look(line))
        if line.get("y_low"):
            band = line["x"], line["y_low"], line["y_high"]
            ax.fill_between(*band, color=line["color"], alpha=0.15, linewidth=0)
        if missed := line.get("missed"):
            alone: dict[str, Any] = _look(line) | {"linestyle": ""}
            arrow: dict[str, Any] = {"marker": _ARROW, "markersize": 20, "fillstyle": "none"}
            ax.plot(missed["x"], missed["y"], **alone | arrow)
            ax.plot(missed["x"], missed["y"], **alone)
            ax.set_ymargin(0.1)


def _with_markers(line: Curve, k: int) -> tuple[Any, Any, list[int] | None]:
    """Stagger the markers of long curves, so that those of curves that coincide both show."""
    x, y = line["x"], line["y"]
    if len(x) <= _MOST_MARKERS and "times" not in line:
        return x, y, None
    wanted = x[0] * (x[-1] / x[0]) ** ((np.arange(4) + (0.37 * k + 0.3) % 1) / 4)
    places = np.searchsorted(x, wanted).clip(max=len(x) - 1)
    if "times" not in line:
        return x, y, sorted({*places.tolist(), len(x) - 1})
    # A profile holds between its corners too, and may have none for long.
    x, y = np.insert(x, places, wanted), np.insert(y, places, np.take(y, places))
    return x, y, (places + np.arange(len(places))).tolist()


def _legend(sheet: Sheet, lines: list[Curve]) -> float:
    """Put it below, in as many columns as fit, and return its height."""
    entries = {(line.get("solver"), in_legend(line)): line for line in lines}
    room = sheet.get_figwidth() - 0.1
    texts = [wrapped(text, room - _HANDLE) for _, text in entries]
    widths = [width_of(text) + _HANDLE for text in texts]

    def fits(n_columns: int) -> bool:
        return sum(map(max, np.array_split(widths, n_columns))) <= room

    n_columns = max(filter(fits, range(1, len(texts) + 1)), default=1)
    n_columns = math.ceil(len(texts) / math.ceil(len(texts) / n_columns))
    legend = sheet.legend(
        [Line2D([], [], **_look(line), alpha=_presence(line)) for line in entries.values()],
        ["x"] * len(texts),  # matplotlib would drop a label that begins with "_"
        loc="outside lower center",
        ncols=n_columns if fits(n_columns) else 1,
        frameon=False,
        handlelength=2.8,
        handletextpad=0.5,
        columnspacing=1.0,
        labelspacing=0.25,
        borderpad=0.0,
        borderaxespad=0.3,
    )
    for entry, text in zip(legend.get_texts(), texts, strict=True):
        entry.set_text(text)
    n_lines = np.array_split([text.count("\n") + 1 for text in texts], n_columns)
    return LINE * max(map(sum, n_lines)) + 0.1


def _presence(line: Curve) -> float:
    """An entry with nothing drawn has no sample, which a reader would look for."""
    return float(bool(line["x"] or "level" in line or "missed" in line))
