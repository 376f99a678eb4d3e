"""A metric along the run of each solver."""

from typing import Any

import pandas as pd

from ..results import Results
from .view import METRICS, Figure, View, curve, solver_style

_ABOVE_BEST = "objective above the best found"
_LEAST = "least stationarity so far"  # the stationarity itself jumps whenever an edge dies
_METRICS = {
    _LEAST: "stationarity",
    "stationarity": "stationarity",
    "gap": "gap",
    _ABOVE_BEST: "value",
    "objective Ψ": "value",
    **METRICS,
}
_AXES = {"seconds": "time", "iterations": "iterations"}
_FLOOR = 1e-12  # a log axis cannot show zero
_FLOORS = {"gap": 1e-6}


class Convergence(View):
    menus = ("dataset", "problem", "metric", "against")

    def choices(self, results: Results) -> list[list[str]]:
        # Every metric is listed, measured or not, because config.yml's tabs name them.
        return [results.datasets, results.problems, list(_METRICS), list(_AXES)]

    def figure(self, results: Results, *choice: Any) -> Figure:
        dataset, problem, metric, against = choice
        title, points = results.of_problem(dataset, problem)
        points = points[~points["is_untimed"]]
        y = points[_METRICS[metric]]
        if metric == _ABOVE_BEST:
            y = y - y.groupby(points["idx_rep"]).transform("min")
        if metric == _LEAST:
            y = y.groupby([points["solver"], points["idx_rep"]]).cummin()
        vanishes = metric in ("gap", _LEAST, "stationarity", _ABOVE_BEST)
        points = points.assign(
            x=points[_AXES[against]], y=y.clip(lower=_FLOORS.get(metric, _FLOOR)) if vanishes else y
        )
        data = []
        for solver, own in results.curves(points):
            x, y = _median_curve(own)
            data += curve(solver, x[x > 0], y[x > 0], **solver_style(results, solver))
        return {
            "title": f"{title}\n{dataset}",
            "xlabel": against,
            "ylabel": metric,
            "scale": "loglog" if vanishes else "semilog-x",
            "data": data,
        }


def _median_curve(points: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Take the median over repetitions, point by point; a finished one keeps its last point."""
    # The start comes before any iteration, and would stretch the axes by its huge residual.
    points = (
        points[points["iterations"] != 0] if len(points) > points["idx_rep"].nunique() else points
    )
    if points["idx_rep"].nunique() <= 1:
        return points["x"], points["y"]
    numbered = points.assign(point=points.groupby("idx_rep").cumcount())
    wide = numbered.pivot(index="point", columns="idx_rep", values=["x", "y"]).ffill()
    return wide["x"].median(axis=1), wide["y"].median(axis=1)
