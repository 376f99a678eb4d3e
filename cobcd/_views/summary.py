"""What each solver spent to reach a stationarity, and what it got."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.loop import FULL_SOLVE
from .results import Results, last_points
from .view import Figure, View

_FINALS = {"final stationarity": "stationarity", "Ψ": "value", "F1": "f1", "NMSE": "nmse"}
_GAINS = ["speed-up", "in iterations", "over inner_rtol", "in its iterations"]
_COLUMNS = ["problem", "solver", "ms", "iterations", *_GAINS, *_FINALS]
_NONE = "–"


class Cost(NamedTuple):
    seconds: float
    iterations: float


class Summary(View):
    type = "table"
    menus = ("dataset", "stationarity")

    def choices(self, results: Results) -> list[list[str]]:
        return [results.datasets, results.targets]

    def figure(self, results: Results, *choice: Any) -> Figure:
        dataset, target = choice
        rows = []
        for problem in results.problems:
            title, points = results.of_problem(dataset, problem)
            runs = dict(list(points.groupby("solver")))
            costs = {solver: _cost(own, float(target)) for solver, own in runs.items()}
            for solver in results.solvers.index if runs else []:
                if solver in runs:
                    cells = _cost_cells(costs[solver])
                    for baselines in baselines_of(results, solver):
                        rivals = [costs[name] for name in baselines if name in costs]
                        cells += _gain_cells(costs[solver], min(rivals, default=None))
                    cells += _final_cells(runs[solver])
                else:
                    cells = ["skipped or failed"] + [_NONE] * (len(_COLUMNS) - 3)
                rows.append([title, solver, *cells])
        title = f"Cost of stationarity {target}; gain over full solves, and over inner_rtol"
        finals = results.finals
        if (finals.loc[finals["variant"] != "", "tol"] < float(target)).any():
            title += " (overstated where the full solves had a tighter tol)"
        return {"title": f"{title}\n{dataset}", "columns": _COLUMNS, "data": rows}


def baselines_of(results: Results, solver: str) -> tuple[list[str], list[str]]:
    """Return the solvers that differ only in solving each majorant: in full, and to inner_rtol."""
    solvers, own = results.solvers, results.solvers.loc[solver]
    if own["variant"] != "cobcd" or own["inner_iter"] >= FULL_SOLVE:
        return [], []
    alike = solvers[
        (solvers["method"] == own["method"])
        & (solvers["settings"] == own["settings"])
        & (solvers["variant"] != "")
        & (solvers["inner_iter"] >= FULL_SOLVE)
    ]
    is_inexact = alike["inner_rtol"] > 0
    return list(alike.index[~is_inexact]), list(alike.index[is_inexact])


def _cost(points: pd.DataFrame, target: float) -> Cost:
    """Return the medians over repetitions; inf where the target was not reached."""
    costs = []
    for _, run in points.groupby("idx_rep"):
        reached = run.loc[run["stationarity"] <= target, ["time", "iterations"]]
        costs.append(min(reached.to_numpy().tolist(), default=(math.inf, math.inf)))
    return Cost(*np.median(costs, axis=0))


def _cost_cells(cost: Cost) -> list[Any]:
    seconds, iterations = cost
    if seconds == math.inf:
        return ["not reached", _NONE]
    milliseconds = round(1000 * seconds) if seconds >= 0.01 else round(1000 * seconds, 1)
    return [milliseconds, _NONE if math.isnan(iterations) else round(iterations)]


def _gain_cells(cost: Cost, baseline: Cost | None) -> list[str]:
    if baseline is None or cost.seconds == math.inf:
        return [_NONE, _NONE]
    if baseline.seconds == math.inf:
        return ["baseline not reached", _NONE]
    pairs = zip(baseline, cost, strict=True)
    return [f"{theirs / ours:.1f}×" if ours > 0 else _NONE for theirs, ours in pairs]


def _final_cells(points: pd.DataFrame) -> list[Any]:
    stationarity, *others = last_points(points)[list(_FINALS.values())].median()
    if not math.isfinite(stationarity):
        return ["indefinite"] + [_NONE] * len(others)
    # The minus sign keeps benchopt from reading this as a number and printing 0.0000.
    cells: list[Any] = [f"{stationarity:.1e}".replace("-", "−")]
    return cells + [round(value, 4) if math.isfinite(value) else _NONE for value in others]
