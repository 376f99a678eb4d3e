"""The paper's question: what a method gains from CO-BCD over classical reweighting."""

from typing import Any, NamedTuple

import pandas as pd

from .._core.loop import FULL_SOLVE
from .results import Results
from .runs import by_problem
from .speed import stationary_runs
from .text import NONE, counted, show_interval, show_ms, show_ratio
from .ties import Estimate, estimate, log_seconds, typical
from .view import Figure, View, solver_style

METHOD_NAMES = {"gista": "G-ISTA", "quic": "QUIC", "pglasso": "P-GLasso"}
_PLAIN = "CO-BCD"


class Gain(NamedTuple):
    solver: str
    method: str
    #: How the baseline solves a majorant, or "CO-BCD".
    baseline: str
    #: Of each problem that both solved: the seconds of the baseline and of the solver.
    seconds: pd.DataFrame
    #: The problems that each of the two did not solve.
    misses: tuple[int, int]

    @property
    def is_acceleration(self) -> bool:
        return self.baseline == _PLAIN

    @property
    def factor(self) -> Estimate:
        logs = log_seconds(self.seconds)
        return estimate(logs.iloc[:, 0] - logs.iloc[:, 1]).exp()


def baselines_of(results: Results, solver: str) -> tuple[list[str], list[str]]:
    """Return the solvers that differ only in solving each majorant: in full, and to inner_rtol."""
    solvers, own = results.solvers, results.solvers.loc[solver]
    if own["variant"] != "cobcd" or own["inner_iter"] >= FULL_SOLVE:
        return [], []
    alike = solvers[
        (solvers["method"] == own["method"])
        & (solvers["settings"] == own["settings"])
        & (solvers["variant"] != "")
        & (solvers["inner_iter"] >= FULL_SOLVE)
    ]
    is_inexact = alike["inner_rtol"] > 0
    return list(alike.index[~is_inexact]), list(alike.index[is_inexact])


def gains(results: Results, target: float, subset: str = "non-convex") -> list[Gain]:
    """Return a gain for each solver and baseline, on the problems that need reweighting."""
    runs, solvers, found = stationary_runs(results, subset, target), results.solvers, []
    runs = runs[~runs["kind"].isin(["l1", "l0"])]
    seconds = by_problem(runs, "time")
    for solver in solvers.index if len(runs) else []:
        method, variant = solvers.loc[solver, ["method", "variant"]]
        name = METHOD_NAMES.get(method, method)
        if ((solvers["method"] == method) & (solvers["variant"] == variant)).sum() > 1:
            name += solver.removeprefix(f"{method}-{variant}")
        for baseline, how in _baselines(results, solver).items():
            pair = seconds[[baseline, solver]]
            if len(both := pair.dropna()):
                found.append(Gain(solver, name, how, both, tuple(pair.isna().sum())))
    order = [*METHOD_NAMES, *solvers["method"]]

    def place(gain: Gain) -> tuple[int, bool]:
        return order.index(solvers.loc[gain.solver, "method"]), gain.is_acceleration

    return sorted(found, key=place)


def _baselines(results: Results, solver: str) -> dict[str, str]:
    """Return what each is called. That of an accelerated solver is the same one without it."""
    solvers, own = results.solvers, results.solvers.loc[solver]
    if own["variant"] == "accelerated":
        keys = ["method", "settings", "inner_iter"]
        is_plain = (solvers[keys] == own[keys]).all(axis=1) & (solvers["variant"] == "cobcd")
        return dict.fromkeys(solvers.index[is_plain], _PLAIN)
    rtols = solvers.loc[sum(baselines_of(results, solver), []), "inner_rtol"]
    return {
        name: f"solves to {rtol:g} of the residual" if rtol else "full solves"
        for name, rtol in rtols.items()
    }


class Gains(View):
    type = "bar_chart"
    menus = ("stationarity",)

    def choices(self, results: Results) -> list[list[str]]:
        return [results.targets]

    def figure(self, results: Results, *choice: Any) -> Figure:
        (target,) = choice
        title = f"How many times faster CO-BCD reaches stationarity {target} than reweighting"
        if not (found := gains(results, float(target))):
            title = "This needs a *-cobcd solver beside its *-reweighted one: try `make run`"
        title += ", and what acceleration adds" * any(gain.is_acceleration for gain in found)
        if found and (results.finals["tol"] < float(target)).any():
            title += "\nOverstated where the full solves had a tighter tol"
        data = [_bar(gain, solver_style(results, gain.solver)["color"]) for gain in found]
        return {"title": title, "ylabel": "times faster", "data": data}


def _bar(gain: Gain, colour: str) -> dict[str, Any]:
    """benchopt draws the first four fields, and the report all."""
    factor, (theirs, ours) = gain.factor, (gain.seconds.iloc[:, k] for k in (0, 1))
    interval = show_interval(factor)
    note = f"{show_ms(typical(theirs))} → {show_ms(typical(ours))} ms"
    note += f" on {counted(len(ours), 'problem')}"
    return {
        "label": f"{gain.method}{' accelerated' * gain.is_acceleration} over {gain.baseline}",
        "y": [factor.mean],
        "color": colour,
        "text": f"{show_ratio(factor.mean)}×" + f" ({interval})" * (interval != NONE),
        "interval": [] if interval == NONE else list(factor[1:]),
        "each": (theirs / ours).round(4).tolist(),
        "note": note + "; misses {} → {}".format(*gain.misses) * any(gain.misses),
    }


def what_cobcd_gains(results: Results, target: str, subset: str = "all") -> str:
    """Say it for each baseline, so that the kinder one never stands alone."""
    by_baseline: dict[str, list[str]] = {}
    for gain in gains(results, float(target), subset):
        factor = f"{gain.method} {show_ratio(gain.factor.mean)}×"
        by_baseline.setdefault(gain.baseline, []).append(factor)
    further = ", ".join(by_baseline.pop(_PLAIN, []))
    parts = "; ".join(f"over {name}, {', '.join(found)}" for name, found in by_baseline.items())
    said = {"CO-BCD's speed-up": parts, "Acceleration over CO-BCD": further}
    return " ".join(f"{what}: {figures}." for what, figures in said.items() if figures)
