"""Dolan and Moré's performance profile, over the pairs of a problem and a target gap."""

from typing import Any

import numpy as np

from ..results import PROBLEM, Results
from .depth import GAP_TARGETS, OverProblems, runs_with_targets, scope
from .view import Figure, curve, log_x_figure, solver_style

#: A ratio of times takes shorter ones as this.
_LEAST_SECONDS = 1e-4


class Profile(OverProblems):
    def figure(self, results: Results, *choice: Any) -> Figure:
        runs = runs_with_targets(results, *choice).dropna(subset="share")
        times = runs[GAP_TARGETS].clip(lower=_LEAST_SECONDS)
        ratios = times / times.groupby([runs[key] for key in PROBLEM]).transform("min")
        end, data = 2 * ratios.max().max(), []
        for solver in results.solvers.index if len(runs) else []:
            own = np.sort(ratios[runs["solver"] == solver].to_numpy().ravel())
            corners = np.unique([1.0, *own[~np.isnan(own)]])
            shares = np.searchsorted(own, corners, side="right") / len(own)
            x, y = [*np.repeat(corners, 2)[1:], end], np.repeat(shares, 2)
            data += curve(solver, x, y, **solver_style(results, solver))
        title = f"Performance profile over the gaps\n{scope(results, *choice)}"
        return log_x_figure(title, "τ", "share reached within τ times the best time", data)
