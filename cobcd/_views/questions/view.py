"""What a view is, and the styles that all views share."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex, to_rgb
from numpy.typing import ArrayLike

from ..._core.loop import FULL_SOLVE
from ..results import Results

#: benchopt's format: `title` and `data`, with `xlabel`, `ylabel` and `scale`, or `columns`.
Figure = dict[str, Any]

METRICS = {"F1": "f1_edges", "NMSE": "nmse", "held-out loss": "test_nll"}
PENALTY_COLOURS = {"log": "#0072B2", "sqrt": "#009E73", "mcp": "#D55E00", "scad": "#CC79A7"}
PENALTY_COLOURS |= {"atan": "#E69F00", "exp": "#56B4E9", "selo": "#8C564B", "sica": "#999933"}
PENALTY_COLOURS |= {"l0": "#000000"}

_METHOD_COLOURS = {
    "gista": "#D55E00",
    "quic": "#0072B2",
    "pglasso": "#009E73",
    "dual": "#CC79A7",
    "auto": "#000000",
    "gista-block": "#E6AB02",
    "glassofast": "#6A3D9A",
    "r-glasso": "#8C564B",
    "sklearn": "#7F7F7F",
    "skggm": "#17BECF",
    "gglasso": "#9BAA1D",
    "skglm": "#B15928",
    "pyhuge": "#E7298A",
    "search": "#E31A1C",
    "prox-gradient": "#FF7F00",
    "prox-coordinate": "#33A02C",
    "empty-graph": "#BBBBBB",
}
_SPARE_COLOURS = ["#053061", "#8E0152", "#00441B", "#7B68EE", "#543005", "#008080", "#B8860B"]
# Plotly's symbol numbers: circle, square, diamond, triangles, star; then cross, x and hourglass.
_FILLED_MARKERS, _CROSSED_MARKERS = [0, 1, 2, 5, 6, 17], [4, 3, 25]


class View(ABC):
    type: ClassVar[str] = "scatter"
    menus: ClassVar[tuple[str, ...]]

    @abstractmethod
    def choices(self, results: Results) -> list[list[str]]:
        """Return the entries of each menu. The first is the default."""

    @abstractmethod
    def figure(self, results: Results, *choice: Any) -> Figure:
        """Return the figure for one entry of each menu."""

    def figures(self, results: Results) -> Iterator[tuple[tuple[str, ...], Figure]]:
        for choice in itertools.product(*self.choices(results)):
            yield choice, self.figure(results, *choice)


def solver_style(results: Results, solver: str) -> dict[str, Any]:
    """One colour a method: darker if accelerated; paler and dashed or dotted if classical."""
    methods, variants = (results.solvers[key].tolist() for key in ("method", "variant"))
    row = results.solvers.index.get_loc(solver)
    method, variant = methods[row], variants[row]
    inner_iter = results.solvers["inner_iter"].iat[row]
    others = sorted(set(methods) - set(_METHOD_COLOURS))
    place = others.index(method) if method in others else 0
    colour = _METHOD_COLOURS.get(method, _SPARE_COLOURS[place % len(_SPARE_COLOURS)])
    alike = list(zip(methods, variants, strict=True))[:row].count((method, variant))
    paler = to_hex(tuple(0.55 * channel + 0.45 for channel in to_rgb(colour)))  # type: ignore[arg-type]
    if variant == "restarted":
        return {"color": paler, "marker": _FILLED_MARKERS[(alike + 3) % 6], "dash": "dot"}
    if variant and inner_iter >= FULL_SOLVE:
        alike *= variant == "reweighted"
        return {"color": paler, "marker": _CROSSED_MARKERS[alike % 3], "dash": "dash"}
    if variant == "accelerated":
        colour, alike = to_hex(tuple(0.6 * channel for channel in to_rgb(colour))), alike + 2  # type: ignore[arg-type]
    alike += (not variant) + (method in others) * (1 + place)  # peers have squares
    return {"color": colour, "marker": _FILLED_MARKERS[alike % len(_FILLED_MARKERS)]}


def ranking_table(title: str, ranking: pd.DataFrame, columns: dict[str, Any]) -> Figure:
    """`columns` gives each heading its cell: a field of a row, or a function of one."""
    data = [
        [
            row["rank"],
            row["solver"],
            *(cell(row) if callable(cell) else row[cell] for cell in columns.values()),
        ]
        for row in ranking.to_dict("records")
    ]
    return {"title": title, "columns": ["#", "solver", *columns], "data": data}


def leaders(ranking: pd.DataFrame) -> list[str]:
    return list(ranking.loc[ranking["rank"] == 1, "solver"])


def log_x_figure(title: str, xlabel: str, ylabel: str, data: list[dict[str, Any]]) -> Figure:
    return {"title": title, "xlabel": xlabel, "ylabel": ylabel, "scale": "semilog-x", "data": data}


def curve(label: str, x: ArrayLike, y: ArrayLike, **style: Any) -> list[dict[str, Any]]:
    """Return the curve through the finite points, in a list that is empty if there are none."""
    series = {"x": x, "y": y} | {key: style.pop(key) for key in ("y_low", "y_high") if key in style}
    points = np.array([np.asarray(values, dtype=float) for values in series.values()])
    points = points[:, np.isfinite(points).all(axis=0)]
    rounded = [[float(f"{value:.7g}") for value in values] for values in points]
    return [{"label": label, **dict(zip(series, rounded, strict=True)), **style}] * bool(
        points.size
    )
