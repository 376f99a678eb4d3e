"""The numbers that a figure draws, as rows of a table. `report/saving.js` writes the same."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..questions.request import Panels
from ..questions.support import CELLS
from ..questions.view import Figure

Row = list[Any]


def number_rows(kind: str, panels: Panels) -> Iterator[Row]:
    flat = [panel for row in panels for panel in row]
    if kind == "gain":
        yield from _gains(flat[0])
    elif kind == "support":
        yield from _cells(flat[0])
    elif len(flat) == 1:
        yield ["series", flat[0]["xlabel"], flat[0]["ylabel"], "low", "high", "note"]
        yield from _points(flat[0])
    else:
        yield ["panel", "x axis", "y axis", "series", "x", "y", "low", "high", "note"]
        for panel in flat:
            names = [panel[key] for key in ("heading", "xlabel", "ylabel")]
            yield from ([*names, *row] for row in _points(panel))


def _points(figure: Figure) -> Iterator[Row]:
    for line in figure["data"]:
        label, note, blank = line["label"], line["note"], [None] * len(line["x"])
        columns = (line.get(key, blank) for key in ("x", "y", "y_low", "y_high"))
        yield from ([label, *point, note] for point in zip(*columns, strict=True))
        if not line["x"]:
            yield [label, None, line.get("level"), None, None, note]
        for x, y in zip(*line.get("missed", {"x": [], "y": []}).values(), strict=True):
            yield [label, x, None, y, None, "stopped short: a lower bound"]


def _gains(figure: Figure) -> Iterator[Row]:
    yield ["gain", "on", "times faster", "low", "high", "note"]
    for bar in figure["data"]:
        mean, interval = bar["y"] or [None], bar["interval"] or [None, None]
        yield [bar["label"], bar["count"], *mean, *interval, bar["misses"]]
        for problem, ratio in zip(bar["problems"], bar["each"], strict=True):
            yield [bar["label"], problem, ratio, None, None, ""]


def _cells(figure: Figure) -> Iterator[Row]:
    yield ["graph", "row", "column", "cell"]
    names = [*CELLS]
    for picture in figure["data"]:
        for row, column in np.argwhere(cells := picture["cells"]):
            yield [picture["label"], row, column, names[cells[row, column]]]
