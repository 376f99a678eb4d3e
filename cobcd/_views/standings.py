"""What every solver did on every problem, and the two rankings that follow from it."""

from functools import lru_cache

import numpy as np
import pandas as pd

from .endings import NEAR_LIMIT
from .results import PROBLEM, Results

SUBSETS = ("all", "non-convex", "l1")
GAP_TARGETS = [0.5, 0.1, 0.03, 0.01, 3e-3, 1e-3, 3e-4, 1e-4]
#: Added to times before their geometric mean is taken, so that the tiniest do not decide it.
SHIFT = 0.01
#: A point this far past its run's limit does not count.
_PAST_LIMIT = 1.1
_RUN = [*PROBLEM, "solver"]


@lru_cache(maxsize=2)
def _counted(results: Results) -> pd.DataFrame:
    points = results.points
    return points[~(points["time"] > _PAST_LIMIT * points["max_time"]) & ~points["is_untimed"]]


def _first_time(results: Results, runs: pd.DataFrame, is_reached: pd.Series) -> np.ndarray:
    """Return when each of the runs first had such a point, or NaN."""
    times = _counted(results)[is_reached].groupby(_RUN)["time"].min()
    return times.reindex(pd.MultiIndex.from_frame(runs[_RUN])).to_numpy()


@lru_cache(maxsize=2)
def _all_runs(results: Results) -> pd.DataFrame:
    """Return a row for each problem and each solver, even one that left no result there.

    So that skipping gains nothing, such a run has the gap of the empty graph, which is the most
    that any run counts for, and takes the problem's `limit`. A column named by a target holds the
    time to that gap.
    """
    points, counted = results.points, _counted(results)
    spent = points.groupby(_RUN).agg(
        longest=("time", "max"),
        total=("time", "sum"),
        counts_iterations=("iterations", "count"),
        own_limit=("max_time", "max"),
    )
    last = counted.drop_duplicates(_RUN, keep="last").set_index(_RUN)
    solvers = pd.DataFrame({"solver": results.solvers.index.union(results.failures["solver"])})
    runs = points[PROBLEM].drop_duplicates().merge(solvers.drop_duplicates(), how="cross")
    runs = runs.join(spent, on=_RUN).join(last[["gap", "f1_edges", "time", "is_trivial"]], on=_RUN)
    for target in GAP_TARGETS:
        runs[target] = _first_time(results, runs, counted["gap"] <= target)

    problems = runs.groupby(PROBLEM)
    runs["limit"] = (
        problems["own_limit"].transform("max").fillna(problems["longest"].transform("max"))
    )
    runs["has_gap"] = problems["gap"].transform("count") > 0
    has_truth = problems["f1_edges"].transform("count") > 0
    runs["f1_edges"] = runs["f1_edges"].fillna(0.0).where(has_truth)
    # A curve of fresh runs also ends when they have together used up the time.
    used = runs["longest"].where(runs["counts_iterations"] > 0, runs["total"])
    runs["is_cut_off"] = used >= NEAR_LIMIT * runs["own_limit"]
    keys = runs[["dataset", "family", "reg", "solver"]]
    has_raised = keys.merge(results.failures, how="left", indicator=True)["_merge"].eq("both")
    runs["is_skipped"] = runs["longest"].isna() & ~has_raised.to_numpy()
    runs["is_failed"] = ~runs["is_skipped"] & (runs["longest"].isna() | (runs["gap"] == np.inf))
    runs["gap"] = runs["gap"].fillna(1.0).clip(upper=1.0).where(runs["has_gap"])
    runs["time"] = runs["time"].where(~runs["is_cut_off"]).fillna(runs["limit"])
    return runs


def runs_on(results: Results, subset: str) -> pd.DataFrame:
    runs = _all_runs(results)
    return runs if subset == "all" else runs[is_l1(runs["family"]) == (subset == "l1")]


def is_l1(families: pd.Series | pd.Index) -> pd.Series:
    return families.str.split().str[0] == "l1"


def count_problems(runs: pd.DataFrame) -> int:
    return len(runs.drop_duplicates(PROBLEM))


def _shifted_mean(seconds: pd.DataFrame | pd.Series) -> float:
    return float(np.exp(np.log(seconds.to_numpy() + SHIFT).mean()) - SHIFT)


def by_gap(results: Results, subset: str) -> pd.DataFrame:
    """Rank by the share of (problem, target) pairs reached, and then by the time to them."""
    runs = runs_on(results, subset)
    rows = [
        {
            "solver": solver,
            "share": own[GAP_TARGETS].notna().to_numpy().mean(),
            "seconds": _shifted_mean(own[GAP_TARGETS].T.fillna(own["limit"])),
            "run_seconds": _shifted_mean(own["time"]),
            "gap": own["gap"].mean(),
            "f1": own["f1_edges"].mean(),
            "skipped": own["is_skipped"].sum(),
            "failed": own["is_failed"].sum(),
        }
        for solver, own in runs[runs["has_gap"]].groupby("solver")
    ]
    if not rows:
        return pd.DataFrame()
    return pd.DataFrame(rows).sort_values(
        ["share", "seconds", "solver"], ascending=[False, True, True]
    )


def with_stationarity(results: Results, subset: str, target: float) -> pd.DataFrame:
    """Add each run's `seconds` to that stationarity, below the empty graph, and its `outcome`."""
    runs, counted = runs_on(results, subset).copy(), _counted(results)
    is_stationary = (counted["stationarity"] <= target) & (counted["runs_off"] != 1)
    runs["seconds"] = _first_time(results, runs, is_stationary & ~counted["is_trivial"])
    outcomes = {
        "solved": runs["seconds"].notna(),
        "trivial": ~np.isnan(_first_time(results, runs, is_stationary)),
        "skipped": runs["is_skipped"],
        "cut off": runs["is_cut_off"],
    }
    runs["outcome"] = np.select(list(outcomes.values()), list(outcomes), "failed")
    return runs


def by_stationarity(results: Results, subset: str, target: float) -> pd.DataFrame:
    """Rank by the problems solved, and then by the time to that; unsolved ones take the limit."""
    rows = [
        {"solver": solver, "seconds": _shifted_mean(own["seconds"].fillna(own["limit"]))}
        | {"gap": own["gap"].mean()}
        | {
            outcome: (own["outcome"] == outcome).sum()
            for outcome in ("solved", "trivial", "cut off", "failed", "skipped")
        }
        for solver, own in with_stationarity(results, subset, target).groupby("solver")
    ]
    if not rows:
        return pd.DataFrame()
    return pd.DataFrame(rows).sort_values(
        ["solved", "seconds", "solver"], ascending=[False, True, True]
    )
