"""The paper's question: what a method gains on each rung, from restarted solves to CO-BCD."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..results import Problem, Results
from ..results.kinds import CONVEX
from ..results.ladder import METHOD_NAMES, RUNGS, pairs_of, rungs_of
from ..results.runs import by_problem
from ..results.ties import Estimate, estimate, log_seconds, typical
from .speed import stationary_runs
from .styles import solver_style
from .text import NONE, counted, show_factor, show_interval, show_ms, show_ratio
from .view import Figure, View, rounded


class Gain(NamedTuple):
    solver: str
    baseline: str
    method: str
    #: The rungs of the solver and of its baseline.
    rungs: tuple[str, str]
    #: What the two are called: by their rungs, or by their names where several share a rung.
    names: tuple[str, str]
    is_whole: bool
    #: Of each problem that both solved: the costs of the baseline and of the solver.
    seconds: pd.DataFrame
    iterations: pd.DataFrame
    #: The problems that each of the two did not solve.
    misses: tuple[int, int]
    n_problems: int

    @property
    def label(self) -> str:
        return " over ".join(self.names)

    @property
    def lack(self) -> str:
        """Say why it gives no verdict, or nothing. A lone problem that was posed has its ratio."""
        if len(self.seconds) > 1 or not any(self.misses):
            return ""
        return f"no verdict: both solved {len(self.seconds)} of {self.n_problems}"

    @property
    def factor(self) -> Estimate:
        """How many times fewer seconds the solver took."""
        return _ratio(log_seconds(self.seconds))

    @property
    def factor_in_iterations(self) -> Estimate:
        return _ratio(np.log(self.iterations.clip(lower=1)))


def _ratio(logs: pd.DataFrame) -> Estimate:
    return estimate(logs.iloc[:, 0] - logs.iloc[:, 1]).exp()


@lru_cache(maxsize=16)
def gains(results: Results, target: float, subset: str = "non-convex") -> list[Gain]:
    """Return the gains of each method's ladder, on the problems that need reweighting."""
    runs = stationary_runs(results, subset, target)
    runs = runs[~runs["kind"].isin([*CONVEX, "l0"])]
    if runs.empty:
        return []
    seconds, iterations = by_problem(runs, "time"), by_problem(runs, "iterations")
    methods, rungs, found = results.solvers["method"], rungs_of(results.solvers), []
    names = rungs.mask(pd.concat([methods, rungs], axis=1).duplicated(keep=False), rungs.index)
    for solver, baseline, is_whole in pairs_of(results.solvers):
        pair, method = [baseline, solver], METHOD_NAMES.get(methods[solver], methods[solver])
        both, misses = seconds[pair].dropna(), tuple(seconds[pair].isna().sum())
        costs = both, iterations.loc[both.index, pair], misses, len(seconds)
        sides = (rungs[solver], rungs[baseline]), (names[solver], names[baseline])
        found.append(Gain(solver, baseline, method, *sides, is_whole, *costs))
    return found


def _caveat(results: Results, target: float) -> str:
    is_tighter = (results.finals.loc[results.finals["variant"] != "", "tol"] < target).any()
    return " Overstated where the full solves had a tighter tol." * bool(is_tighter)


def _meanings(results: Results) -> list[str]:
    run = set(rungs_of(results.solvers))
    return [f"{rung}: {meaning}" for rung, meaning in RUNGS.items() if rung in run]


class Gains(View):
    type = "bar_chart"
    menus = ("stationarity",)

    def choices(self, results: Results) -> list[list[str]]:
        return [results.targets]

    def figure(self, results: Results, *choice: Any) -> Figure:
        return ladder_figure(results, *choice)


def ladder_figure(results: Results, target: str, subset: str = "non-convex") -> Figure:
    title = "This needs a *-cobcd solver beside its *-reweighted one: try `make run`"
    if found := gains(results, float(target), subset):
        title = f"The ladder: how many times sooner each rung reaches stationarity {target}\n"
        title += "Geometric means, with 95 % intervals." + _caveat(results, float(target))
    data = [_bar(results, gain) for gain in found]
    return {"title": title, "ylabel": "times faster", "data": data, "key": _meanings(results)}


def _bar(results: Results, gain: Gain) -> dict[str, Any]:
    """benchopt draws the first four fields, and we all."""
    factor, (theirs, ours) = gain.factor, (gain.seconds.iloc[:, k] for k in (0, 1))
    costs = f"in iterations {show_factor(gain.factor_in_iterations)}; "
    costs += f"{show_ms(typical(theirs))} → {show_ms(typical(ours))} ms"
    return {
        "label": f"{gain.method}, {gain.label}",
        "y": [] if gain.lack else rounded([factor.mean]),
        "color": solver_style(results, gain.solver)["color"],
        "text": "no verdict" if gain.lack else show_factor(factor),
        "method": gain.method,
        "solvers": [gain.solver, gain.baseline],
        "names": gain.names,
        "interval": [] if show_interval(factor) == NONE else rounded(factor[1:]),
        "each": rounded(theirs / ours),
        "problems": [
            f"{results.name_of(Problem(*problem))}, draw {draw}" for *problem, draw in ours.index
        ],
        "is_whole": gain.is_whole,
        "costs": "" if gain.lack else costs,
        "count": f"{len(ours)} of " * any(gain.misses) + counted(gain.n_problems, "problem"),
        "misses": "misses {} → {}".format(*gain.misses) * any(gain.misses),
    }


def ladder_table(results: Results, target: str, subset: str = "all") -> Figure:
    data = [
        [
            gain.method, "in all, " * gain.is_whole + gain.label,
            "no verdict" if gain.lack else show_factor(gain.factor),
            NONE if gain.lack else show_factor(gain.factor_in_iterations), len(gain.seconds),
            "{} → {}".format(*gain.misses) if any(gain.misses) else 0,
        ]
        for gain in gains(results, float(target), subset)
    ]  # fmt: skip
    return {
        "title": f"The ladder, to stationarity {target}, on the non-convex problems "
        "that both solved",
        "columns": ["method", "gain", "in seconds", "in iterations", "problems", "misses"],
        "data": data,
        "key": [*_meanings(results), f"Intervals are at 95 %.{_caveat(results, float(target))}"],
    }


def what_cobcd_gains(results: Results, target: str, subset: str = "all") -> str:
    """Say it for each baseline, so that the kinder one never stands alone."""
    found = gains(results, float(target), subset)

    def factors(*rungs: str) -> str:
        return ", ".join(
            f"{gain.method if gain.names == rungs else gain.label} "
            + (f"({gain.lack})" if gain.lack else f"{show_ratio(gain.factor.mean)}×")
            for gain in found
            if gain.rungs == rungs
        )

    over = {rung: factors("CO-BCD", rung) for rung in RUNGS}
    parts = "; ".join(f"over {rung} solves, {said}" for rung, said in over.items() if said)
    said = {
        "CO-BCD's speed-up": parts,
        "Acceleration over CO-BCD": factors("accelerated", "CO-BCD"),
    }
    lone = ", on one problem" * any(gain.n_problems == 1 for gain in found)
    return " ".join(f"{what}{lone}: {figures}." for what, figures in said.items() if figures)
