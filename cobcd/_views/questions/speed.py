"""Who reaches a stationarity first: real times, with the misses counted beside them."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..results import Results
from ..results.kinds import CONVEX, subsets_of, within, without_l0
from ..results.runs import by_problem, count_problems, first_points, runs_on, timely_points
from ..results.ties import Estimate, estimate, is_clear, log_seconds, ranks, typical
from .text import counted, listed, show_gap, show_interval, show_ms, show_ratio
from .view import Figure, View, leaders, ranking_table

MISSES = ("trivial", "at its tol", "no time", "cut off", "failed", "skipped")
#: Two runs of one solver differ by this much, as a logarithm.
_SAME_TIME = math.log(1.1)
_LIMITS = ("out of time", "max_reweights", "max_runs")
#: A solver goes on if its runs end this many times later than they reach their tolerance.
_GOES_ON = 1.5


def stationary_runs(results: Results, subset: str, target: float) -> pd.DataFrame:
    """Add each run's `outcome`. Its costs and `gap` become those of its first such point.

    `end` is the time at which it ended.
    """
    return within(_stationary_runs(results, target), subset)


@lru_cache(maxsize=8)
def _stationary_runs(results: Results, target: float) -> pd.DataFrame:
    runs, points = runs_on(results), timely_points(results)
    points = points[(points["stationarity"] <= target) & (points["runs_off"] != 1)]
    # With l1 there is one critical point, however few its edges.
    first = first_points(runs, points[~points["is_trivial"] | points["kind"].isin(CONVEX)])
    is_cut_off, has_converged = runs["ending"].isin(_LIMITS), runs["ending"] == "converged"
    outcomes = {
        "solved": first["time"].notna(),
        "no time": first["value"].notna(),  # an answer that came without its seconds
        "trivial": first_points(runs, points)["value"].notna()
        | (runs["is_trivial"].eq(True) & ~is_cut_off & ~has_converged),
        "skipped": runs["ending"] == "skipped",
        "at its tol": has_converged & (runs["stationarity"] > target),
        "cut off": is_cut_off | has_converged,  # the latter only after its limit
    }
    outcome = np.select(list(outcomes.values()), list(outcomes), "failed")
    return runs.assign(end=runs["time"], **first[["time", "iterations", "gap"]], outcome=outcome)


@lru_cache(maxsize=8)
def by_speed(results: Results, subset: str, target: float) -> pd.DataFrame:
    """Rank by the problems solved, and then by the time on those that the leader solved too."""
    runs = without_l0(stationary_runs(results, subset, target))
    if runs.empty:
        return pd.DataFrame()
    logs = log_seconds(by_problem(runs, "time"))
    solved = logs.count()
    leader = logs.mean()[solved == solved.max()].fillna(0.0).idxmin()

    def relative(solver: str) -> Estimate:
        ratio = estimate(logs[solver] - logs[leader]).exp()
        return Estimate(ratio.mean, math.nan, math.nan) if solver == leader else ratio

    rows: list[dict[str, Any]] = [
        {"solver": solver, "seconds": typical(own["time"]), "gap": own["gap"].clip(upper=1).mean()}
        | {"relative": relative(solver)}
        | {outcome: int((own["outcome"] == outcome).sum()) for outcome in ("solved", *MISSES)}
        for solver, own in runs.groupby("solver")
    ]
    rows.sort(key=lambda row: (-row["solved"], np.nan_to_num(row["relative"].mean, nan=np.inf)))

    def is_ahead(first: str, second: str) -> bool:
        return solved[first] > solved[second] or is_clear(logs[second] - logs[first], _SAME_TIME)

    ranking = pd.DataFrame(rows)
    return ranking.assign(rank=ranks(list(ranking["solver"]), is_ahead))


class Stationarity(View):
    """The table of `cobcd rank --stationarity`."""

    type = "table"
    menus = ("problems", "stationarity")
    _columns = ("solved", "ms", "gap", *MISSES)

    def choices(self, results: Results) -> list[list[str]]:
        return [subsets_of(results.finals, ("all", "non-convex", *CONVEX)), results.targets]

    def figure(self, results: Results, *choice: Any) -> Figure:
        subset, target = choice
        ranking = by_speed(results, subset, float(target))
        cells: dict[str, Any] = {
            "ms": lambda row: show_ms(row["seconds"]),
            "relative": lambda row: show_ratio(row["relative"].mean),
            "interval": lambda row: show_interval(row["relative"]),
            "gap": lambda row: show_gap(row["gap"]),
        }
        columns = {name: cells.get(name, name) for name in self._columns}
        for rare in ("at its tol", "no time"):
            if ranking.empty or not ranking[rare].any():
                del columns[rare]
        title = (
            f"Who reaches stationarity {target} first, on {scope(results, subset)}\n"
            "The time to a run's first such point and the gap there, where solved; then the misses"
        )
        title = ". ".join([title, *who_goes_on(results, subset, float(target)).values()])
        return ranking_table(title, ranking, columns)


class Speed(Stationarity):
    _columns = ("solved", "ms", "relative", "interval", "gap", *MISSES)  # type: ignore[assignment]

    def choices(self, results: Results) -> list[list[str]]:
        return [speed_subsets(results), results.targets]


def speed_subsets(results: Results) -> list[str]:
    """The non-convex problems are the subject, so they come first."""
    return subsets_of(without_l0(results.finals), ("non-convex", *CONVEX, "mild", "steep", "all"))


def scope(results: Results, subset: str) -> str:
    runs = runs_on(results, subset)
    n_kept = count_problems(without_l0(runs))
    left_out = ", but for l0" * (n_kept < count_problems(runs))
    return f"{counted(n_kept, 'problem')} ({subset}{left_out})"


@lru_cache(maxsize=8)
def who_goes_on(results: Results, subset: str, target: float) -> dict[str, str]:
    """Return a sentence on each solver whose first such point is far from its last."""
    runs = without_l0(stationary_runs(results, subset, target)).query("outcome == 'solved'")
    points = timely_points(results)
    settled = first_points(runs, points[points["ending"] == "converged"])["time"]
    runs = runs.assign(settled=settled.fillna(runs["end"]))
    return {
        solver: f"{solver} goes on from there, and stops after {show_ms(typical(own['end']))} ms"
        for solver, own in runs[runs["iterations"].notna()].groupby("solver")
        if typical(own["end"]) > _GOES_ON * typical(own["settled"])
    }


def who_is_fastest(results: Results, subset: str, target: str) -> str:
    ranking = by_speed(results, subset, float(target))
    best, names = ranking.iloc[0], leaders(ranking)
    if not best["solved"]:
        return f"No solver reached stationarity {target}."
    share = f"{best['solved']} of {scope(results, subset)}"
    reached = (
        f"reaches stationarity {target} on {share}, typically in {show_ms(best['seconds'])} ms"
    )
    going_on = who_goes_on(results, subset, float(target))
    reached = ". ".join([reached, *(going_on[name] for name in names if name in going_on)])
    if len(ranking) == 1:
        return f"{best['solver']} {reached}."
    if len(names) > 1:
        return f"{listed(names)} tie for first. {names[0]} {reached}."
    return f"{best['solver']} comes first. It {reached}."
