"""Who ends lowest. Every figure is of the point at which a run ended."""

from functools import lru_cache
from typing import Any

import pandas as pd

from ..results import PROBLEM, Results
from ..results.kinds import KINDS, subsets_of, within
from ..results.runs import (
    FAILURES,
    by_problem,
    count_problems,
    first_points,
    runs_on,
    timely_points,
)
from ..results.ties import estimate, is_clear, ranks, typical
from .text import counted, listed, show, show_gap, show_interval, show_ms
from .view import Figure, View, as_level, curves_figure, leaders, ranking_table, solver_curve

GAP_TARGETS = [0.5, 0.1, 0.03, 0.01, 3e-3, 1e-3, 3e-4, 1e-4]
#: Shares of the targets that are this close are a tie.
_SAME_SHARE = 0.02
#: A log axis shows smaller gaps as this.
_LEAST_GAP = 1e-5
NO_GAP = "A gap needs a best known point, or a second solver to compare with."


def runs_with_targets(results: Results, subset: str) -> pd.DataFrame:
    """Add the time to each of `GAP_TARGETS`, and the `share` of them that the run reached."""
    return within(_with_targets(results), subset)


@lru_cache(maxsize=2)
def _with_targets(results: Results) -> pd.DataFrame:
    runs, points = runs_on(results), timely_points(results)
    firsts = {gap: first_points(runs, points[points["gap"] <= gap]) for gap in GAP_TARGETS}
    runs = pd.concat([runs, pd.DataFrame({gap: firsts[gap]["time"] for gap in firsts})], axis=1)
    reached = pd.DataFrame({gap: firsts[gap]["gap"].notna() for gap in firsts})  # even untimed
    has_gap = runs.groupby(PROBLEM)["gap"].transform("count") > 0
    is_failed = runs["ending"].isin(FAILURES)
    return runs.assign(
        share=reached.mean(axis=1).where(has_gap),
        # So that one problem cannot decide a mean.
        gap=runs["gap"].clip(upper=1.0).mask(is_failed),
        f1_edges=runs["f1_edges"].mask(is_failed),
        is_failed=is_failed,
    )


@lru_cache(maxsize=8)
def by_depth(results: Results, subset: str) -> pd.DataFrame:
    """Rank by the share of (problem, target) pairs reached. A skipped problem reaches none."""
    runs = runs_with_targets(results, subset)
    if runs.empty:
        return pd.DataFrame()
    rows = [
        {
            "solver": solver,
            "share": own["share"].mean(),
            "seconds": typical(own["time"]),
            "gap": estimate(own["gap"]).between(0, 1),
            "rounded_gap": round(own["gap"].mean(), 4),
            "f1": own["f1_edges"].mean(),
            "skipped": int((own["ending"] == "skipped").sum()),
            "failed": int(own["is_failed"].sum()),
        }
        | {kind: own.loc[own["kind"] == kind, "gap"].mean() for kind in KINDS}
        for solver, own in runs.groupby("solver")
    ]
    keys = {"share": False, "rounded_gap": True, "failed": True, "skipped": True, "solver": True}
    ranking = pd.DataFrame(rows).sort_values([*keys], ascending=[*keys.values()], ignore_index=True)
    shares = by_problem(runs, "share")
    places = ranks(
        list(ranking["solver"]), lambda a, b: is_clear(shares[a] - shares[b], _SAME_SHARE)
    )
    return ranking.assign(rank=places)


def scope(results: Results, subset: str) -> str:
    runs = runs_with_targets(results, subset)
    n_without = count_problems(runs[runs["share"].isna()])
    lacking = f"; {n_without} with no gap" * bool(n_without)
    return f"{counted(count_problems(runs), 'problem')} ({subset}{lacking})"


def has_gaps(results: Results, subset: str = "all") -> bool:
    return bool(runs_on(results, subset)["gap"].notna().any())


_COLUMNS: dict[str, Any] = {
    "targets": lambda row: show(100 * row["share"], ".1f", " %"),
    "ms": lambda row: show_ms(row["seconds"]),
    "gap": lambda row: show_gap(row["gap"].mean),
    "F1": lambda row: show(row["f1"], ".2f"),
    "skipped": "skipped",
    "failed": "failed",
}


class OverProblems(View):
    menus = ("problems",)

    def choices(self, results: Results) -> list[list[str]]:
        return [subsets_of(results.finals)]


class Leaderboard(OverProblems):
    """The table of `cobcd rank`."""

    type = "table"

    def figure(self, results: Results, *choice: Any) -> Figure:
        title = (
            f"Who ends lowest, on {scope(results, *choice)}\n"
            "The share of the gaps 0.5 to 1e-4 reached; then ms, gap and F1 where a run ended"
        )
        return ranking_table(title, by_depth(results, *choice), _COLUMNS)


class Depth(OverProblems):
    type = "table"

    def choices(self, results: Results) -> list[list[str]]:
        among = ("non-convex", "mild", "steep", "l0", "l1", "hard", "all")
        subsets = subsets_of(results.finals, among)
        return [[subset for subset in subsets if has_gaps(results, subset)] or ["all"]]

    def figure(self, results: Results, *choice: Any) -> Figure:
        ranking, kinds = by_depth(results, *choice), _kinds_in(results, *choice)
        columns = {name: _COLUMNS[name] for name in ("targets", "gap")}
        columns["interval"] = lambda row: show_interval(row["gap"], ".3f")
        if len(kinds) > 1:
            columns |= {kind: lambda row, kind=kind: show_gap(row[kind]) for kind in kinds}
        columns |= {name: _COLUMNS[name] for name in ("ms", "skipped", "failed")}
        legend = "The mean gap where a run ended" + ", also by kind of penalty" * (len(kinds) > 1)
        title = f"Who ends lowest, on {scope(results, *choice)}\n"
        return ranking_table(title + (legend if kinds else NO_GAP), ranking, columns)


class Tradeoff(OverProblems):
    def figure(self, results: Results, *choice: Any) -> Figure:
        data = []
        for row in by_depth(results, *choice).itertuples():
            misses = {"skipped": row.skipped, "failed on": row.failed}
            note = ", ".join(f"{what} {count}" for what, count in misses.items() if count)
            x, y = [row.seconds], [max(row.gap.mean, _LEAST_GAP)]
            data.append(solver_curve(results, row.solver, x, y, note=note))
        title = f"Final gap against time, lower left is best\n{scope(results, *choice)}"
        data = [as_level(results, line) for line in data]
        return curves_figure(title, "seconds a run", "mean final gap", data, "loglog")


def _kinds_in(results: Results, subset: str) -> list[str]:
    runs = runs_on(results, subset)
    return [kind for kind in KINDS if runs.loc[runs["kind"] == kind, "gap"].notna().any()]


def who_ends_lowest(results: Results, subset: str) -> str:
    if not has_gaps(results, subset):
        return NO_GAP
    ranking = by_depth(results, subset)
    best, names = ranking.iloc[0], leaders(ranking)
    verb = "ends lowest," if len(ranking) > 1 else "ends"
    sentence = f"{best['solver']} {verb} at a mean gap of {best['gap'].mean:.2g}."
    if len(names) > 1:
        sentence += f" It ties with {listed(names[1:])}."
    plain = results.solvers.query("variant != '' and method != 'search'").index
    gaps = ranking[ranking["solver"].isin(plain)][["mild", "steep"]].median().dropna()
    if len(gaps) and len(ranking) == 1:
        sentence += f" By kind of penalty: {', '.join(f'{k} {g:.2g}' for k, g in gaps.items())}."
    elif len(gaps):
        parts = " and ".join(f"{gap:.2g} on {kind} penalties" for kind, gap in gaps.items())
        sentence += f" Reweighting typically stops at {parts}."
    return sentence
