"""Which solver to use: every solver on every problem, as a table and as a performance profile."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .results import PROBLEM, Results
from .view import Figure, View, curve, solver_style

_SUBSETS = ("all", "non-convex", "l1")
#: A run that ends this near its time limit was cut off, and one this far past it does not count.
_NEAR_LIMIT, _PAST_LIMIT = 0.95, 1.1
#: Final values of Ψ that are this close, relatively, are equal.
_SAME_VALUE = 1e-4
_COLUMNS = ["solver", "solved", "cut off", "failed", "mean time ratio", "fastest", "lowest Ψ"]


@lru_cache(maxsize=16)
def standings(results: Results, target: float) -> pd.DataFrame:
    """Return a row for each problem and each solver that takes problems of its family.

    `outcome` is "solved", "cut off" or "failed". `ratio` is the time over the problem's best. An
    unsolved run counts at its limit there, as a lower bound; with no best, the ratio is NaN.
    """
    points = results.points
    in_time = ~(points["time"] > _PAST_LIMIT * points["max_time"])
    reached = points["time"].where((points["stationarity"] <= target) & in_time)
    runs = (
        points.assign(seconds=reached)
        .groupby([*PROBLEM, "solver"])
        .agg(
            seconds=("seconds", "min"),
            longest=("time", "max"),
            total=("time", "sum"),
            counts_iterations=("iterations", "count"),
            limit=("max_time", "max"),
            value=("value", "last"),
        )
        .reset_index()
    )
    # A solver that has run elsewhere in a family, but left no result here, failed here.
    expected = runs[PROBLEM].drop_duplicates().merge(runs[["family", "solver"]].drop_duplicates())
    runs = expected.merge(runs, how="left")
    problems = runs.groupby(PROBLEM)

    # A curve of fresh runs also ends when they have together used up the time.
    spent = runs["longest"].where(runs["counts_iterations"] > 0, runs["total"])
    is_solved = runs["seconds"].notna()
    is_cut_off = spent >= _NEAR_LIMIT * runs["limit"]
    runs["outcome"] = np.select([is_solved, is_cut_off], ["solved", "cut off"], "failed")
    limit = runs["limit"].fillna(problems["limit"].transform("max"))
    charged = runs["seconds"].fillna(limit.fillna(problems["longest"].transform("max")))
    runs["ratio"] = (charged / problems["seconds"].transform("min")).clip(lower=1.0)
    lowest = problems["value"].transform("min")
    runs["is_lowest"] = runs["value"] <= lowest + _SAME_VALUE * lowest.abs().clip(lower=1.0)
    runs["is_lowest"] &= np.isfinite(runs["value"])
    return runs


def _subset(results: Results, subset: str, target: str) -> tuple[pd.DataFrame, int]:
    """Return the standings on those problems, and how many there are."""
    runs = standings(results, float(target))
    if subset != "all":
        runs = runs[(runs["family"].str.split().str[0] == "l1") == (subset == "l1")]
    return runs, len(runs.drop_duplicates(PROBLEM))


class _OverAllProblems(View):
    menus = ("problems", "stationarity")

    def choices(self, results: Results) -> list[list[str]]:
        return [list(_SUBSETS), results.targets]


class Leaderboard(_OverAllProblems):
    type = "table"

    def figure(self, results: Results, *choice: Any) -> Figure:
        runs, n_problems = _subset(results, *choice)
        ranked = []
        for solver, own in runs.groupby("solver"):
            solved, cut_off, failed = (
                int((own["outcome"] == outcome).sum())
                for outcome in ("solved", "cut off", "failed")
            )
            mean = float(np.exp(np.log(own["ratio"]).mean()))
            is_bound = (own["ratio"].notna() & (own["outcome"] != "solved")).any()
            ratio = "–" if np.isnan(mean) else "≥ " * int(is_bound) + f"{float(f'{mean:.2g}'):g}×"
            fastest = int(((own["ratio"] == 1) & (own["outcome"] == "solved")).sum())
            cells = [f"{solved} of {len(own)}", cut_off, failed, ratio, fastest]
            ranked.append(((-solved, mean, solver), [solver, *cells, int(own["is_lowest"].sum())]))
        return {
            "title": f"Problems solved to stationarity {choice[1]}, of {n_problems} ({choice[0]})\n"
            "Geometric mean of time over the best time; an unsolved run counts at its limit",
            "columns": _COLUMNS,
            "data": [row for _, row in sorted(ranked)],
        }


class Profile(_OverAllProblems):
    """Dolan and Moré's performance profile."""

    def figure(self, results: Results, *choice: Any) -> Figure:
        runs, n_problems = _subset(results, *choice)
        solved = runs[runs["outcome"] == "solved"]
        end, data = 2 * solved["ratio"].max(), []
        for solver in results.solvers.index[results.solvers.index.isin(runs["solver"])]:
            ratios = np.sort(solved.loc[solved["solver"] == solver, "ratio"].to_numpy())
            corners = np.unique([1.0, *ratios])
            shares = np.searchsorted(ratios, corners, side="right") / n_problems
            x, y = [*np.repeat(corners, 2)[1:], end], np.repeat(shares, 2)
            data += curve(solver, x, y, **solver_style(results, solver))
        return {
            "title": f"Performance profile at stationarity {choice[1]}\n"
            f"{n_problems} problems ({choice[0]})",
            "xlabel": "τ",
            "ylabel": "share solved within τ times the best time",
            "scale": "semilog-x",
            "data": data,
        }
