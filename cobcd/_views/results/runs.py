"""What every solver did on every problem. Nothing is filled in where it left no result."""

from functools import lru_cache

import numpy as np
import pandas as pd

from .kinds import within
from .table import PROBLEM, RUN, Results

#: The endings of a run whose last point is no estimate.
FAILURES = ("error", "indefinite", "runs off")
#: A point this far past its run's own limit reaches nothing.
_PAST_LIMIT = 1.1


@lru_cache(maxsize=2)
def timely_points(results: Results) -> pd.DataFrame:
    points = results.points
    return points[~(points["time"] > _PAST_LIMIT * points["max_time"]) & ~points["is_untimed"]]


def first_points(runs: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Return for each of the runs its quickest of these points, or a row of NaN."""
    first = points.sort_values("time", kind="stable").drop_duplicates(RUN)
    return runs[RUN].merge(first, on=RUN, how="left").set_axis(runs.index)


@lru_cache(maxsize=2)
def _all_runs(results: Results) -> pd.DataFrame:
    """Add a row for each solver that left no result on a problem: "error" or "skipped"."""
    finals = results.finals
    solvers = pd.DataFrame({"solver": results.solver_names})
    runs = results.posed.merge(solvers, how="cross")
    runs = runs.merge(finals.drop(columns="kind"), on=RUN, how="left")
    raised = runs[[*results.failures]].merge(results.failures, how="left", indicator=True)
    absence = pd.Series(np.where(raised["_merge"] == "both", "error", "skipped"))
    return runs.assign(ending=runs["ending"].fillna(absence))


def runs_on(results: Results, subset: str = "all") -> pd.DataFrame:
    """Return the last point of each solver on each problem."""
    return within(_all_runs(results), subset)


def by_problem(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return a row for each problem, and a column for each solver."""
    return runs.pivot(index=PROBLEM, columns="solver", values=column).astype(float)


def count_problems(runs: pd.DataFrame) -> int:
    return len(runs.drop_duplicates(PROBLEM))
