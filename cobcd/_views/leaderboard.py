"""Which solver to use: every solver on every problem, as tables and as plots."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .results import PROBLEM, Results
from .standings import GAP_TARGETS, SUBSETS, by_gap, by_stationarity, count_problems, runs_on
from .view import Figure, View, curve, solver_style

#: A log axis shows smaller gaps, and a ratio of times takes shorter ones, as this.
_LEAST_GAP, _LEAST_SECONDS = 1e-5, 1e-4


def show_ms(seconds: float) -> str:
    return f"{float(f'{1000 * seconds:.{3 if seconds >= 0.1 else 2}g}'):g}"


def show_gap(gap: float) -> str:
    return "–" if math.isnan(gap) else f"{gap:.4f}"


def _table(title: str, ranking: pd.DataFrame, columns: dict[str, Any]) -> Figure:
    """`columns` gives each heading its cell, as a function of a row. benchopt sorts by rank."""
    rows = enumerate(ranking.to_dict("records"), 1)
    data = [[rank, row["solver"], *(cell(row) for cell in columns.values())] for rank, row in rows]
    return {"title": title, "columns": ["#", "solver", *columns], "data": data}


def _counts(*names: str) -> dict[str, Any]:
    return {name: lambda row, name=name: int(row[name]) for name in names}


class _OverAllProblems(View):
    menus = ("problems",)

    def choices(self, results: Results) -> list[list[str]]:
        return [list(SUBSETS)]

    def scope(self, results: Results, subset: str) -> str:
        runs = runs_on(results, subset)
        n_old = count_problems(runs[~runs["has_gap"]])
        left_out = f"; {n_old} from an older release have no gap" * bool(n_old)
        return f"{count_problems(runs) - n_old} problems ({subset}){left_out}"


class Leaderboard(_OverAllProblems):
    type = "table"

    def figure(self, results: Results, *choice: Any) -> Figure:
        columns = {
            "targets": lambda row: f"{100 * row['share']:.1f} %",
            "ms": lambda row: show_ms(row["seconds"]),
            "gap": lambda row: show_gap(row["gap"]),
            "F1": lambda row: "–" if math.isnan(row["f1"]) else f"{row['f1']:.2f}",
            **_counts("skipped", "failed"),
        }
        title = (
            f"Who ends lowest, on {self.scope(results, *choice)}\n"
            "Share of the gaps 0.5 to 1e-4 reached; ms to them, a miss at the limit"
        )
        return _table(title, by_gap(results, *choice), columns)


class Stationarity(View):
    """The paper's question: who stops first."""

    type = "table"
    menus = ("problems", "stationarity")

    def choices(self, results: Results) -> list[list[str]]:
        return [list(SUBSETS), results.targets]

    def figure(self, results: Results, *choice: Any) -> Figure:
        subset, target = choice
        columns = {
            **_counts("solved"),
            "ms": lambda row: show_ms(row["seconds"]),
            "gap": lambda row: show_gap(row["gap"]),
            **_counts("trivial", "cut off", "failed", "skipped"),
        }
        title = (
            f"Who reaches stationarity {target} first, on "
            f"{count_problems(runs_on(results, subset))} problems ({subset})\n"
            "A run no lower than the empty graph is trivial, and has solved nothing"
        )
        return _table(title, by_stationarity(results, subset, float(target)), columns)


class Tradeoff(_OverAllProblems):
    def figure(self, results: Results, *choice: Any) -> Figure:
        data = []
        for row in by_gap(results, *choice).itertuples():
            if row.solver in results.solvers.index:  # or it failed everywhere
                x, y = max(row.run_seconds, _LEAST_SECONDS), max(row.gap, _LEAST_GAP)
                data += curve(row.solver, [x], [y], **solver_style(results, row.solver))
        return {
            "title": f"Final gap against time, lower left is best\n{self.scope(results, *choice)}",
            "xlabel": "seconds a run",
            "ylabel": "mean final gap",
            "scale": "loglog",
            "data": data,
        }


class Profile(_OverAllProblems):
    """Dolan and Moré's performance profile, over the pairs of a problem and a target."""

    def figure(self, results: Results, *choice: Any) -> Figure:
        runs = runs_on(results, *choice)
        runs = runs[runs["has_gap"]]
        times = runs[GAP_TARGETS].clip(lower=_LEAST_SECONDS)
        ratios = times / times.groupby([runs[key] for key in PROBLEM]).transform("min")
        end, data = 2 * ratios.max().max(), []
        for solver in results.solvers.index if len(runs) else []:
            own = np.sort(ratios[runs["solver"] == solver].to_numpy().ravel())
            corners = np.unique([1.0, *own[~np.isnan(own)]])
            shares = np.searchsorted(own, corners, side="right") / len(own)
            x, y = [*np.repeat(corners, 2)[1:], end], np.repeat(shares, 2)
            data += curve(solver, x, y, **solver_style(results, solver))
        return {
            "title": f"Performance profile over the gaps\n{self.scope(results, *choice)}",
            "xlabel": "τ",
            "ylabel": "share reached within τ times the best time",
            "scale": "semilog-x",
            "data": data,
        }
