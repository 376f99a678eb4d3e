"""Performance profiles: the share of the problems that a solver does within τ times the best time.

E. Dolan and J. Moré, Benchmarking optimization software with performance profiles, Mathematical
Programming 91, 2002.
"""

from typing import Any

import numpy as np
import pandas as pd

from ..results import PROBLEM, Results
from ..results.kinds import EMPTY_GRAPH, without_l0
from ..results.runs import by_problem
from ..results.ties import LEAST_SECONDS
from . import depth, speed
from .view import Curve, Figure, curves_figure, rounded, solver_curve

#: A ratio of times to a gap takes shorter ones as this, since a start may already have it.
_LEAST_SECONDS_TO_A_GAP = 1e-4
_RATIO = "τ, a factor of the best time"


class Profile(depth.OverProblems):
    """Over the pairs of a problem and a target gap."""

    def figure(self, results: Results, *choice: Any) -> Figure:
        runs = depth.runs_with_targets(results, *choice).dropna(subset="share")
        times = runs.pivot(index=PROBLEM, columns="solver", values=depth.GAP_TARGETS)
        times = times.stack(0, future_stack=True).clip(lower=_LEAST_SECONDS_TO_A_GAP)
        title = f"Performance profile over the gaps\n{depth.scope(results, *choice)}"
        return curves_figure(title, _RATIO, "share of the gaps reached", _curves(results, times))


def time_profile(results: Results, subset: str, target: str) -> Figure:
    """Over the problems, of the time to a stationarity."""
    runs = without_l0(speed.stationary_runs(results, subset, float(target)))
    baselines = results.roster.index[results.roster["method"] == EMPTY_GRAPH]
    times = by_problem(runs[~runs["solver"].isin(baselines)], "time").clip(lower=LEAST_SECONDS)
    title = (
        f"Performance profile of the times to stationarity {target}\n"
        f"{speed.scope(results, subset)}. The best time is that of the solvers shown"
    )
    return curves_figure(title, _RATIO, "share of the problems solved", _curves(results, times))


def _curves(results: Results, times: pd.DataFrame) -> list[Curve]:
    """Each keeps its `times`, from which the report draws it anew when solvers are hidden."""
    times = times.apply(rounded) if times.size else times
    ratios = times.div(times.min(axis=1), axis=0)
    end, data = 2 * ratios.fillna(1.0).to_numpy().max(initial=1.0), []
    for solver in results.roster.index.intersection(times.columns, sort=False):
        own = np.sort(ratios[solver].dropna())
        corners = np.unique([1.0, *own])
        shares = np.searchsorted(own, corners, side="right") / len(times)
        x, y = [*np.repeat(corners, 2)[1:], end], np.repeat(shares, 2)
        note = f"{len(own)} of {len(times)}" * (len(own) < len(times))
        seconds = [None if np.isnan(time) else time for time in times[solver]]
        data.append(solver_curve(results, solver, x, y, note=note, times=seconds))
    return data
