"""The paper's question: what a method gains on each rung, from restarted solves to CO-BCD."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..results import Results
from ..results.kinds import CONVEX
from ..results.ladder import METHOD_NAMES, RUNGS, pairs_of, rungs_of
from ..results.runs import by_problem
from ..results.ties import Estimate, estimate, log_seconds, typical
from .speed import stationary_runs
from .text import NONE, aligned, counted, show_factor, show_interval, show_ms, show_ratio
from .view import Figure, View, solver_style


class Gain(NamedTuple):
    solver: str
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

    @property
    def label(self) -> str:
        return " over ".join(self.names)

    @property
    def factor(self) -> Estimate:
        """How many times fewer seconds the solver took."""
        return _ratio(log_seconds(self.seconds))

    @property
    def factor_in_iterations(self) -> Estimate:
        return _ratio(np.log(self.iterations.clip(lower=1)))


def _ratio(logs: pd.DataFrame) -> Estimate:
    return estimate(logs.iloc[:, 0] - logs.iloc[:, 1]).exp()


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
        if len(both := seconds[pair].dropna()):
            costs = both, iterations.loc[both.index, pair], tuple(seconds[pair].isna().sum())
            sides = (rungs[solver], rungs[baseline]), (names[solver], names[baseline])
            found.append(Gain(solver, method, *sides, is_whole, *costs))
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
        (target,) = choice
        title = "This needs a *-cobcd solver beside its *-reweighted one: try `make run`"
        if found := gains(results, float(target)):
            title = f"The ladder: how many times sooner each rung reaches stationarity {target}\n"
            title += "Geometric means, with 95 % intervals." + _caveat(results, float(target))
        data = [_bar(gain, solver_style(results, gain.solver)["color"]) for gain in found]
        return {"title": title, "ylabel": "times faster", "data": data, "key": _meanings(results)}


def _bar(gain: Gain, colour: str) -> dict[str, Any]:
    """benchopt draws the first four fields, and the report all."""
    factor, (theirs, ours) = gain.factor, (gain.seconds.iloc[:, k] for k in (0, 1))
    note = f"{show_ms(typical(theirs))} → {show_ms(typical(ours))} ms"
    note += f" on {counted(len(ours), 'problem')}"
    return {
        "label": f"{gain.method}, {gain.label}",
        "y": [factor.mean],
        "color": colour,
        "text": show_factor(factor),
        "interval": [] if show_interval(factor) == NONE else list(factor[1:]),
        "each": (theirs / ours).round(4).tolist(),
        "iterations": show_factor(gain.factor_in_iterations),
        "is_whole": gain.is_whole,
        "note": note + "; misses {} → {}".format(*gain.misses) * any(gain.misses),
    }


def ladder_lines(results: Results, target: str, subset: str = "all") -> list[str]:
    """Return the ladder as a table for the terminal, and an empty line; or nothing."""
    if not (found := gains(results, float(target), subset)):
        return []
    rows = [
        [
            gain.method, "in all, " * gain.is_whole + gain.label, show_factor(gain.factor),
            show_factor(gain.factor_in_iterations), len(gain.seconds),
            "{} → {}".format(*gain.misses) if any(gain.misses) else 0,
        ]
        for gain in found
    ]  # fmt: skip
    heading = ["method", "gain", "in seconds", "in iterations", "problems", "misses"]
    title = f"The ladder, to stationarity {target}, on the non-convex problems that both solved"
    key = f"Intervals are at 95 %.{_caveat(results, float(target))}"
    return [title, *aligned([heading, *rows], [0, 1, 2, 3]), *_meanings(results), key, ""]


def what_cobcd_gains(results: Results, target: str, subset: str = "all") -> str:
    """Say it for each baseline, so that the kinder one never stands alone."""
    found = gains(results, float(target), subset)

    def factors(*rungs: str) -> str:
        return ", ".join(
            f"{gain.method if gain.names == rungs else gain.label} {show_ratio(gain.factor.mean)}×"
            for gain in found
            if gain.rungs == rungs
        )

    over = {rung: factors("CO-BCD", rung) for rung in RUNGS}
    parts = "; ".join(f"over {rung} solves, {said}" for rung, said in over.items() if said)
    said = {
        "CO-BCD's speed-up": parts,
        "Acceleration over CO-BCD": factors("accelerated", "CO-BCD"),
    }
    return " ".join(f"{what}: {figures}." for what, figures in said.items() if figures)
