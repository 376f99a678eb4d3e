"""What each solver spent to reach a stationarity, and what it got."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._core.loop import FULL_SOLVE
from .results import Results, last_points
from .view import Figure, View

_FINALS = {"final stationarity": "stationarity", "Ψ": "value", "F1": "f1", "NMSE": "nmse"}
_COLUMNS = ["problem", "solver", "ms", "iterations", "speed-up", "in iterations", *_FINALS]
_NONE = "–"


class Summary(View):
    type = "table"
    menus = ("dataset", "stationarity")

    def choices(self, results: Results) -> list[list[str]]:
        return [results.datasets, ["1e-4", "1e-6", "1e-2"]]

    def figure(self, results: Results, *choice: Any) -> Figure:
        dataset, target = choice
        rows = []
        for problem in results.problems:
            title, points = results.of_problem(dataset, problem)
            runs = dict(list(points.groupby("solver")))
            costs = {solver: _cost(own, float(target)) for solver, own in runs.items()}
            for solver in results.solvers.index:
                if solver in runs:
                    baseline = costs.get(_baseline(results, solver))
                    cells = _cost_cells(costs[solver], baseline) + _final_cells(runs[solver])
                else:
                    cells = ["skipped or failed"] + [_NONE] * (len(_COLUMNS) - 3)
                rows.append([title, solver, *cells])
        return {
            "title": f"Cost of stationarity {target}; gain over classical reweighting\n{dataset}",
            "columns": _COLUMNS,
            "data": rows,
        }


def _cost(points: pd.DataFrame, target: float) -> tuple[float, float]:
    """Return the median seconds and iterations to the target; inf where it was not reached."""
    costs = []
    for _, run in points.groupby("idx_rep"):
        reached = run.loc[run["stationarity"] <= target, ["time", "iterations"]]
        costs.append(reached.to_numpy()[0] if len(reached) else (math.inf, math.inf))
    seconds, iterations = np.median(costs, axis=0)
    return seconds, iterations


def _baseline(results: Results, solver: str) -> str:
    """Return the method's classical run: its `reweighted` solver, or its longest inner loop."""
    solvers = results.solvers
    method, variant = solvers.loc[solver, ["method", "variant"]]
    others = solvers[(solvers["method"] == method) & (solvers["inner_iter"] >= FULL_SOLVE)]
    usable = variant == "cobcd" and len(others) and others.index[-1] != solver
    return others.index[-1] if usable else ""


def _cost_cells(cost: tuple[float, float], baseline: tuple[float, float] | None) -> list[Any]:
    seconds, iterations = cost
    if seconds == math.inf:
        return ["not reached", _NONE, _NONE, _NONE]
    gains = [_NONE, _NONE]
    if baseline is not None and baseline[0] == math.inf:
        gains[0] = "baseline not reached"
    elif baseline is not None:
        pairs = zip(baseline, cost, strict=True)
        gains = [f"{theirs / ours:.1f}×" if ours > 0 else _NONE for theirs, ours in pairs]
    milliseconds = round(1000 * seconds) if seconds >= 0.01 else round(1000 * seconds, 1)
    return [milliseconds, _NONE if math.isnan(iterations) else round(iterations), *gains]


def _final_cells(points: pd.DataFrame) -> list[Any]:
    stationarity, *others = last_points(points)[list(_FINALS.values())].median()
    if not math.isfinite(stationarity):
        return ["indefinite"] + [_NONE] * len(others)
    # The minus sign keeps benchopt from reading this as a number and printing 0.0000.
    cells: list[Any] = [f"{stationarity:.1e}".replace("-", "−")]
    return cells + [round(value, 4) if math.isfinite(value) else _NONE for value in others]
