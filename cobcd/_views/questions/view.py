"""What a view is, and the plain data of its figures."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..results import Results
from ..results.kinds import EMPTY_GRAPH
from .styles import solver_style

#: benchopt's format: `title` and `data`, with `xlabel`, `ylabel` and `scale`, or `columns`.
Figure = dict[str, Any]
#: benchopt's `label`, `x`, `y` and style, and perhaps a band from `y_low` to `y_high`. Ours adds
#: `solver`; a `note` on its misses; `missed`, the x and y of runs that stopped short; and
#: `level`, a value that holds at every x. A curve with no points stands in the legend alone.
Curve = dict[str, Any]

METRICS = {"F1": "f1_edges", "NMSE": "nmse", "held-out loss": "test_nll"}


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


def curves_figure(
    title: str, xlabel: str, ylabel: str, data: list[Curve], scale: str = "semilog-x"
) -> Figure:
    return {"title": title, "xlabel": xlabel, "ylabel": ylabel, "scale": scale, "data": data}


def has_points(figure: Figure) -> bool:
    return any(line["x"] for line in figure["data"])


def rounded(values: ArrayLike, digits: int = 5) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in np.asarray(values, dtype=float).tolist()]


def curve(label: str, x: ArrayLike, y: ArrayLike, digits: int = 5, **fields: Any) -> Curve:
    """Return the curve through the finite points."""
    series = {"x": x, "y": y} | {
        key: fields.pop(key) for key in ("y_low", "y_high") if key in fields
    }
    points = np.array([np.asarray(values, dtype=float) for values in series.values()])
    points = points[:, np.isfinite(points).all(axis=0)]
    kept = {
        key: rounded(values, 5 if key == "x" else digits)
        for key, values in zip(series, points, strict=True)
    }
    return {"label": label, **kept, "note": "", **fields}


def solver_curve(results: Results, solver: str, x: ArrayLike, y: ArrayLike, **fields: Any) -> Curve:
    return curve(solver, x, y, solver=solver, **solver_style(results, solver), **fields)


def as_level(results: Results, line: Curve) -> Curve:
    """Draw the empty graph across the figure, since its time would stretch the axis."""
    is_baseline = results.roster.at[line["solver"], "method"] == EMPTY_GRAPH
    if not (is_baseline and line["y"] and len(results.roster) > 1):
        return line
    points: Curve = {key: [] for key in ("x", "y", "y_low", "y_high") if key in line}
    return line | points | {"level": line["y"][-1], "note": ""}


def in_legend(line: Curve) -> str:
    return line["label"] + f" ({line['note']})" * bool(line["note"])
