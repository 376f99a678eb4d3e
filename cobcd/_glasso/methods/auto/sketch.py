"""A rough non-convex run on few variables, compiled whole. It serves a selector's scores.

There three quarters of an ordinary run go to Python. This takes the same sweeps with momentum, but
reads the penalty from a table, whose error of about 1e-3 also enters the stationarity. It has no
safeguard: whatever is not plain sailing is left to an ordinary run.
"""

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import helper, kernel
from cobcd._kernels.lanes import keep_loops_plain
from cobcd._kernels.vectors import aligned_zeros, index
from cobcd._kernels.working_set import Buffers, make_buffers
from cobcd._linalg import Entries, Iterate, empty_entries

from ...problem import DenseProblem
from ...problem.dense import largest_residual
from ...problem.penalty_table import PenaltyTable, Prices, look_up, open_table, tabulate
from ...problem.runaway import SUSPECT
from ..dual.panels import Panel, make_panel, sweep_columns
from ..dual.progress import next_relaxation
from ..dual.regressions import Regressions, empty_regressions, fill_regressions, read_entries
from ..dual.step import FIRST_CHANGE, FORCING, UNSETTLING
from ..dual.sweeps import SCHUR_FLOOR
from ..dual.variable import WarmStart
from ..dual.walk import invert_entries
from .momentum import Track, advance, empty_track
from .policy import FEW_SWEEPS, LATE_PERIOD, LATE_TRY, MANY_SWEEPS

_TABLE_BITS, _TABLE_OCTAVES = 4, 14
_MAX_TRIES = 8


def sketch(problem: DenseProblem, start: Iterate, tol: float) -> tuple[Iterate, Array] | None:
    """Return a point whose stationarity is about `tol`, and its Θ as an array."""
    d, room = problem.d, problem.d * (problem.d + 1) // 2
    at_zero, fitted = problem.weights_at_zero(), empty_regressions(d, d)
    if 2 * len(start.entries.values) <= d * d:
        fill_regressions(start.entries, fitted)
    W = WarmStart(problem, start, at_zero).matrix(1.0, may_be_single=False)
    out, (Lambda, Theta, inverse) = empty_entries(room), np.empty((3, d, d))
    count, logdet = _sketch(
        problem.S, at_zero, problem.unit, tabulate(problem, _TABLE_BITS, _TABLE_OCTAVES), tol,
        start.entries, W, fitted, make_buffers(problem.unit), make_panel(d), empty_track(room),
        empty_track(room), out, Lambda, Theta, inverse, aligned_zeros(d + 2, d),
    )  # fmt: skip
    if not count or (Theta.diagonal() * problem.variances).max() > SUSPECT:
        return None
    return Iterate(out.head(count), logdet, inverse), Theta


@helper
def _head(entries: Entries, count: int) -> Entries:
    return Entries(entries.rows[:count], entries.cols[:count], entries.values[:count])


@helper
def _move_weights(
    point: Entries, prices: Prices, unit: Array, Lambda: Array, unrest: Array
) -> float:
    worst = 0.0
    for e in range(len(point.values)):
        i, j = index(point.rows[e]), index(point.cols[e])
        weight = look_up(prices, i, j, point.values[e])[1]
        change = abs(weight - Lambda[i, j]) * unit[i] * unit[j]
        unrest[i], unrest[j] = max(unrest[i], change), max(unrest[j], change)
        Lambda[i, j] = Lambda[j, i] = weight
        worst = max(worst, change)
    return worst


@kernel
def _sketch(
    S: Array, at_zero: Array, unit: Array, table: PenaltyTable, tol: float, point: Entries,
    W: Array, fitted: Regressions, buffers: Buffers, panel: Panel, old: Track, new: Track,
    out: Entries, Lambda: Array, Theta: Array, inverse: Array, work: Array,
) -> tuple[int, float]:  # fmt: skip
    """Return the number of entries in `out`, or 0 on a failure, and log det Θ."""
    keep_loops_plain()
    d, prices, logdet = len(S), open_table(table), np.nan
    change, scale, relaxation, goal = FIRST_CHANGE, FIRST_CHANGE, 1.0, 0.7 * tol
    for n_tries in range(1, _MAX_TRIES):
        for i in range(d):
            for j in range(d):
                Lambda[i, j] = at_zero[i, j]
        _move_weights(point, prices, unit, Lambda, fitted.unrest)
        if logdet == logdet and largest_residual(S, inverse, Lambda, unit, point) <= tol:
            return len(point.values), logdet
        goal *= 0.5 if change <= goal else 1.0
        for e in range(len(point.values)):  # the momentum begins anew
            old.cols[e], old.states[e, 2], old.states[e, 3] = point.cols[e], 0.0, 0.0
            old.states[e, 0] = old.states[e, 1] = abs(point.values[e])
        budget, is_last = d * (MANY_SWEEPS if n_tries > 1 else FEW_SWEEPS), False
        for count in range(10 * MANY_SWEEPS):
            if is_last or not count:
                fitted.unrest[:] = np.inf
            last_change = change
            _, change, n_updates, schur = sweep_columns(
                S, Lambda, W, fitted, buffers, panel, index(0), FORCING * scale, SCHUR_FLOOR,
                relaxation,
            )  # fmt: skip
            if not change < np.inf:
                return 0, np.nan
            budget, scale = budget - n_updates, min(change, schur, FIRST_CHANGE)
            relaxation = next_relaxation(relaxation, last_change, change)
            if is_last:
                break
            if n_tries < LATE_TRY or count % LATE_PERIOD == 0:
                moves = _head(out, advance(fitted, old, new, out))
                weight_change = _move_weights(moves, prices, unit, Lambda, fitted.unrest)
                relaxation = 1.0 if weight_change > UNSETTLING * change else relaxation
                change, old, new = max(change, weight_change), new, old
                if change <= goal:
                    break
                is_last = budget <= 0
        point = _head(out, read_entries(fitted, W, work[0], out))
        logdet = invert_entries(point, Theta, work, inverse)
    return 0, np.nan
