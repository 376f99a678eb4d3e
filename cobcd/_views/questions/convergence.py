"""A metric along the run of each solver: of one draw, or the median and the range over all."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..results import Problem, Results
from ..results.kinds import CONVEX
from ..results.runs import runs_on
from .view import METRICS as QUALITIES
from .view import Curve, Figure, View, as_level, curves_figure, solver_curve

_ABOVE_BEST = "objective above the best found"
_LEAST = "least stationarity so far"  # the stationarity itself jumps whenever an edge dies
METRICS = {
    _LEAST: "least",
    "stationarity": "stationarity",
    "gap": "gap",
    _ABOVE_BEST: "excess",
    "objective Ψ": "value",
    **QUALITIES,
    "edges": "n_edges",
}
#: Those that the report offers.
MAIN_METRICS = [name for name in METRICS if name not in ("stationarity", _ABOVE_BEST)]
AXES = {"seconds": "time", "iterations": "iterations"}
#: These go to zero, which a log axis cannot show.
_FLOORS = {"least": 1e-12, "stationarity": 1e-12, "excess": 1e-12, "gap": 1e-6}
#: A median is taken at so many costs at most.
_MOST_POINTS = 48

Run = dict[str, Array]


class Convergence(View):
    menus = ("dataset", "problem", "metric", "against")

    def choices(self, results: Results) -> list[list[str]]:
        # Every metric is listed, measured or not, because config.yml's tabs name them.
        return [results.datasets, results.problems, list(METRICS), list(AXES)]

    def figure(self, results: Results, *choice: Any) -> Figure:
        dataset, entry, metric, against = choice
        title, problem = results.problem_at(dataset, entry)
        figure = convergence_figure(results, problem, metric, against)
        return figure | {"title": f"{title}\n{dataset}"}


def convergence_figure(
    results: Results, problem: Problem, metric: str, against: str, draw: int | None = None
) -> Figure:
    column, solvers = METRICS[metric], _runs_of(results, problem, draw)
    data = [
        _curve(results, solver, runs, note, AXES[against], column)
        for solver, (runs, note) in solvers.items()
    ]
    n_draws = max((len(runs) for runs, _ in solvers.values()), default=0)
    title = f"Convergence on {results.name_of(problem)}" if data else "It was not run"
    title += f"\nThe median of {n_draws} draws, and their range" * (n_draws > 1)
    scale = "loglog" if column in _FLOORS else "semilog-x"
    return curves_figure(title, against, metric, data, scale)


@lru_cache(maxsize=2)
def _runs_of(
    results: Results, problem: Problem, draw: int | None
) -> dict[str, tuple[list[Run], str]]:
    """Return each solver's run on each draw, and a note on its misses."""
    ends, points = problem.rows_of(runs_on(results)), results.points_of(problem)
    ends = ends if draw is None else ends[ends["idx_rep"] == draw]
    points = points[~points["is_untimed"]]
    points = points.assign(
        least=points.groupby(["solver", "idx_rep"])["stationarity"].cummin(),
        excess=points["value"] - points.groupby("idx_rep")["value"].transform("min"),
    )
    columns = {name: points[name].to_numpy(float) for name in {*METRICS.values(), *AXES.values()}}
    places = points.groupby(["solver", "idx_rep"]).indices
    found = {}
    for solver, own in results.by_solver(ends):
        # A draw that it was not run on is no miss of its median, but one that failed is.
        rows = [places.get((solver, k), []) for k in own.loc[own["ending"] != "skipped", "idx_rep"]]
        runs = [{name: values[kept] for name, values in columns.items()} for kept in rows]
        found[solver] = [*map(_drawn_part, runs)], _misses(own)
    return found


def _drawn_part(run: Run) -> Run:
    times = run["time"]
    # A peer starts afresh for each point. One is left out if a tighter run took less time.
    is_kept = times <= np.minimum.accumulate(times[::-1])[::-1]
    # The start comes before any iteration, and would stretch the axes by its huge residual.
    is_kept[:-1] &= run["iterations"][:-1] != 0
    return {name: values[is_kept] for name, values in run.items()}


def _misses(ends: pd.DataFrame) -> str:
    has_converged = ends["ending"] == "converged"
    is_trivial = has_converged & ends["is_trivial"].eq(True) & ~ends["kind"].isin(CONVEX)
    counts = ends["ending"].mask(is_trivial, "trivial")[is_trivial | ~has_converged].value_counts()
    return ", ".join(
        ending + f" in {count} of {len(ends)}" * (count < len(ends))
        for ending, count in sorted(counts.items())
    )


def _curve(results: Results, solver: str, runs: list[Run], note: str, x: str, y: str) -> Curve:
    if runs and all(len(run[x]) and np.isnan(run[x]).all() for run in runs):
        note = "counts no iterations"
    lines = []
    for run in runs:
        is_drawn = (run[x] > 0) & np.isfinite(run[y])
        lines.append((run[x][is_drawn], run[y][is_drawn].clip(min=_FLOORS.get(y, -np.inf))))
    fields: dict[str, Any] = {"note": note, "digits": 10 if y == "value" else 4}
    if len(lines) > 1:
        costs, low, middle, high = _over_draws(lines, worst=-np.inf if "f1" in y else np.inf)
        line = solver_curve(results, solver, costs, middle, y_low=low, y_high=high, **fields)
    else:
        costs, values = lines[0] if lines else (np.empty(0), np.empty(0))
        line = solver_curve(results, solver, costs, values, **fields)
    line = as_level(results, line)
    if "level" in line and y in ("least", "stationarity"):  # of which it has all or nothing
        del line["level"]
        line["note"] = "takes no time"
    return line


def _over_draws(lines: list[tuple[Array, Array]], worst: float) -> tuple[Array, ...]:
    """Return costs, and the least, the median and the largest of what the draws had by then.

    A draw that has ended keeps its last value. One that has no point yet counts as the worst.
    """
    costs = np.unique(np.concatenate([x for x, _ in lines]))
    if len(costs) > _MOST_POINTS:
        wanted = np.geomspace(costs[0], costs[-1], _MOST_POINTS)
        costs = np.unique(costs[np.searchsorted(costs, wanted).clip(max=len(costs) - 1)])
    had = np.array([np.append(worst, y)[np.searchsorted(x, costs, "right")] for x, y in lines])
    is_there = np.isfinite(had)
    low, high = (
        had.min(0, where=is_there, initial=np.inf),
        had.max(0, where=is_there, initial=-np.inf),
    )
    return costs, low, np.median(had, axis=0), high
