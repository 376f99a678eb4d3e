"""The dual method along an l1 path, compiled whole.

With a hundred variables a solve takes less time than the Python around it. So one kernel
carries W and the regressions from alpha to alpha, and takes one dual step at each: it sweeps until
Θ is definite, no worse than the last, and stationary by the measure that every run uses. An alpha
at which that fails is left to an ordinary run.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import ROUNDING
from cobcd._core.penalties import L1
from cobcd._kernels.blocks import invert
from cobcd._kernels.jit import helper, inner, kernel
from cobcd._kernels.lanes import at, keep_loops_plain
from cobcd._kernels.vectors import Indices, aligned_zeros, fill, index, padded
from cobcd._kernels.working_set import Buffers, make_buffers
from cobcd._linalg import Entries, Iterate

from ...problem import DenseProblem
from ...problem.dense import largest_residual, linear_sums
from .progress import next_relaxation
from .regressions import Regressions, empty_regressions, read_entries
from .step import FIRST_CHANGE, FORCING
from .sweeps import sweep_columns
from .variable import WarmStart

#: Up to this size a selector gains 1.4 to 3×. At 128 it gains nothing.
MAX_SIZE = 100
#: Alphas for one call. A selector may stop early, and beyond this size a wasted alpha costs more
#: than many calls.
_SMALL_SIZE, _SMALL_BATCH, _BATCH = 64, 25, 2
_MAX_SWEEPS = 100


class _Solutions(NamedTuple):
    """A row for each alpha. Row 0 is the solution before them."""

    rows: Indices
    cols: Indices
    values: Array
    counts: Indices
    precisions: Array
    covariances: Array
    figures: Array  # Ψ before, Ψ after, log det Θ, the stationarity and the sweeps


class CompiledPath:
    """A path that begins at the problem's own alpha."""

    def __init__(self, problem: DenseProblem, tol: float, max_sweeps: int | None = None) -> None:
        d = problem.d
        self._max_sweeps = min(_MAX_SWEEPS, _MAX_SWEEPS if max_sweeps is None else int(max_sweeps))
        self._problem, self._tol = problem, tol
        self._factors = problem.with_penalty(L1(1.0)).weights_at_zero()
        self._buffers, self._work = make_buffers(problem.unit), aligned_zeros(d + 2, d)

    def solve(self, alphas: list[float], start: Iterate) -> Iterator[tuple[Iterate, Array, Array]]:
        """Yield each solution from `start`, its Θ as an array and its figures, until one fails."""
        d, last, previous = self._problem.d, start, alphas[0]
        warm = WarmStart(self._problem, start, previous * self._factors)
        W, fitted = warm.matrix(warm.feasible_share(), may_be_single=False), empty_regressions(d, d)
        size = _SMALL_BATCH if d <= _SMALL_SIZE else _BATCH
        for first in range(0, len(alphas), size):
            batch = np.array([previous, *alphas[first : first + size]])
            out = _solutions_after(last, len(batch))
            n_solved = _solve_path(
                self._problem.S, self._factors, self._problem.unit, batch, self._tol,
                self._max_sweeps, W, fitted, self._buffers, np.empty((d, d)), self._work, out,
            )  # fmt: skip
            for m, n in enumerate(out.counts[1:n_solved].tolist(), 1):
                entries = Entries(out.rows[m, :n], out.cols[m, :n], out.values[m, :n])
                last = Iterate(entries, float(out.figures[m, 2]), out.covariances[m])
                yield last, out.precisions[m], out.figures[m]
            if n_solved < len(batch):
                return
            previous = batch[-1]


def _solutions_after(start: Iterate, count: int) -> _Solutions:
    d, size = start.entries.d, len(start.entries.values)
    shape = count, d * (d + 1) // 2
    rows, cols, values = np.empty(shape, np.int32), np.empty(shape, np.int32), np.empty(shape)
    rows[0, :size], cols[0, :size], values[0, :size] = start.entries
    matrices = np.empty((count, d, d)), np.empty((count, d, d))
    figures = np.full((count, 5), start.logdet)
    return _Solutions(rows, cols, values, np.full(count, size, np.int32), *matrices, figures)


@helper
def _entries(out: _Solutions, m: int) -> Entries:
    n = out.counts[m]
    return Entries(out.rows[m][:n], out.cols[m][:n], out.values[m][:n])


@inner
def _invert_entries(entries: Entries, Theta: Array, work: Array, W: Array) -> float:
    """Fill Θ and W, and return log det Θ, or NaN if it is not definite. `work` has d + 2 rows."""
    keep_loops_plain()
    d, logdet = len(Theta), 0.0
    block, width, pivots = at(work, 0), padded(d), at(work, d * work.shape[1])
    fill(block, 0.0, d * width)
    for e in range(len(entries.values)):
        i, j = entries.rows[e], entries.cols[e]
        block[i * width + j] = block[j * width + i] = entries.values[e]
    for i in range(d):
        for j in range(d):
            Theta[i, j] = block[i * width + j]
    if not invert(block, d, pivots):
        return np.nan
    for i in range(d):
        logdet += math.log(pivots[i])
        for j in range(i + 1):
            W[i, j] = W[j, i] = block[i * width + j]
    return logdet


@kernel
def _solve_path(
    S: Array, factors: Array, unit: Array, alphas: Array, tol: float, max_sweeps: int, W: Array,
    fitted: Regressions, buffers: Buffers, Lambda: Array, work: Array, out: _Solutions,
) -> int:  # fmt: skip
    """Solve at `alphas[1:]` into the rows of `out`; return the place of the first that fails.

    S and `factors`, which is Λ at α = 1, are (d, d). W and `fitted` come in feasible for
    `alphas[0]`, and are updated. `Lambda` (d, d) and `work` (d + 2 padded rows) are room.
    """
    keep_loops_plain()
    d, goal = len(S), tol
    for m in range(1, len(alphas)):
        share = alphas[m] / alphas[m - 1]
        for i in range(d):
            for j in range(d):
                Lambda[i, j] = alphas[m] * factors[i, j]
                W[i, j] = S[i, j] + share * (W[i, j] - S[i, j])
            W[i, i], fitted.staleness[i] = S[i, i] + Lambda[i, i], np.inf
        linear, magnitude = linear_sums(S, Lambda, _entries(out, m - 1))
        before, rounding = linear - out.figures[m - 1, 2], ROUNDING * magnitude
        scale = min(1.0 - share + tol, FIRST_CHANGE) if share < 1.0 else FIRST_CHANGE
        relaxation, change, is_solved = 1.0, np.inf, False
        for n_sweeps in range(1, max_sweeps + 1):
            last_change = change
            _, change, _, schur = sweep_columns(
                S, Lambda, W, fitted, buffers, index(0), FORCING * scale, 0.0, relaxation
            )
            if not change < np.inf:
                break
            scale = max(min(change, schur, FIRST_CHANGE), 1e-13)
            relaxation = next_relaxation(relaxation, last_change, change)
            if change > goal:
                continue
            room = Entries(out.rows[m], out.cols[m], out.values[m])
            out.counts[m] = read_entries(fitted, W, work[0], room)
            entries = _entries(out, m)
            fitted.staleness[:] = np.inf
            logdet = _invert_entries(entries, out.precisions[m], work, out.covariances[m])
            residual = largest_residual(S, out.covariances[m], Lambda, unit, entries)
            after = linear_sums(S, Lambda, entries)[0] - logdet
            # The next try aims at the change that would have passed this time.
            goal = min(0.5 * change * tol / residual, 3 * tol) if residual > 0.0 else goal
            is_solved = residual <= tol and after <= before + rounding
            if is_solved:
                figures = out.figures[m]
                figures[0], figures[1], figures[2], figures[3] = before, after, logdet, residual
                figures[4], goal = n_sweeps, max(goal, 0.01 * tol)
                break
        if not is_solved:
            return m
    return len(alphas)
