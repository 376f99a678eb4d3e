"""What each solver spent to reach a stationarity, and what it got."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..results import Results, last_points
from ..results.ladder import pairs_of, rungs_of
from .text import NONE, show_ratio
from .view import Figure, View

_FINALS = {
    "Ψ": "value",
    "gap": "gap",
    "F1": "f1_edges",
    "NMSE": "nmse",
    "stationarity": "stationarity",
}
#: The columns of CO-BCD's gain over each rung, in seconds and in iterations.
_GAINS = {
    "warm": ("speed-up", "in iterations"),
    "inexact": ("over inner_rtol", "in its iterations"),
    "restarted": ("over restarted", "in their iterations"),
}
_COLUMNS = ["problem", "solver", "Ψ", "gap", "ms", "iterations", *_GAINS["warm"], "F1", "NMSE"]
_COLUMNS += ["stationarity", *_GAINS["inexact"], *_GAINS["restarted"]]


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
        rows: list[dict[str, Any]] = []
        rungs = rungs_of(results.solvers)
        baselines = defaultdict(list)
        for pair in pairs_of(results.solvers):
            if rungs[pair.solver] == "CO-BCD":
                baselines[pair.solver, rungs[pair.baseline]].append(pair.baseline)
        for entry in results.problems:
            title, problem = results.problem_at(dataset, entry)
            failed = {*problem.rows_of(results.failures)["solver"]}
            runs = dict(results.by_solver(results.points_of(problem)))
            costs = {solver: _cost(own, float(target)) for solver, own in runs.items()}
            for solver in results.roster.index if runs or failed else []:
                row = {"problem": title, "solver": solver}
                if solver in runs:
                    row |= zip(("ms", "iterations"), _cost_cells(costs[solver]), strict=True)
                    for rung, names in _GAINS.items():
                        rivals = (costs[b] for b in baselines[solver, rung] if b in costs)
                        rival = min(rivals, default=None)
                        row |= zip(names, _gain_cells(costs[solver], rival), strict=True)
                    row |= _final_cells(runs[solver])
                else:
                    row["ms"] = "failed" if solver in failed else "skipped"
                rows.append(row)
        columns = [name for name in _COLUMNS if any(row.get(name, NONE) != NONE for row in rows)]
        data = [[row.get(name, NONE) for name in columns] for row in rows]
        title = (
            f"Cost of stationarity {target}, with the gain over each baseline; then how it ended"
        )
        finals = results.finals
        if (finals.loc[finals["variant"] != "", "tol"] < float(target)).any():
            title += " (overstated where the full solves had a tighter tol)"
        return {"title": f"{title}\n{dataset}", "columns": columns, "data": data}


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
        return ["not reached", NONE]
    milliseconds = round(1000 * seconds) if seconds >= 0.01 else round(1000 * seconds, 1)
    return [milliseconds, NONE if math.isnan(iterations) else round(iterations)]


def _gain_cells(cost: Cost, baseline: Cost | None) -> list[str]:
    if baseline is None or cost.seconds == math.inf:
        return [NONE, NONE]
    if baseline.seconds == math.inf:
        return ["baseline not reached", NONE]
    pairs = zip(baseline, cost, strict=True)
    return [f"{show_ratio(theirs / ours)}×" if ours > 0 else NONE for theirs, ours in pairs]


def _final_cells(points: pd.DataFrame) -> dict[str, Any]:
    finals = last_points(points)[list(_FINALS.values())].median().set_axis(list(_FINALS))
    if not math.isfinite(finals["stationarity"]):
        return {"Ψ": "indefinite"}
    cells = {name: round(value, 4) for name, value in finals.items() if math.isfinite(value)}
    # The minus sign keeps benchopt from reading this as a number and printing 0.0000.
    return cells | {"stationarity": f"{finals['stationarity']:.1e}".replace("-", "−")}
