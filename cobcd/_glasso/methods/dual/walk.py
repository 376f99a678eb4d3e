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
from cobcd._kernels.jit import helper, kernel
from cobcd._kernels.lanes import LANES, at, keep_loops_plain, load, store
from cobcd._kernels.vectors import Indices, aligned_zeros, index, mirror_upper
from cobcd._kernels.working_set import Buffers, make_buffers
from cobcd._linalg import Entries, Iterate, scatter

from ...problem import DenseProblem
from ...problem.dense import largest_residual, linear_sums
from .regressions import Regressions, empty_regressions, read_entries
from .step import FORCING
from .sweeps import sweep_columns

MAX_SIZE = 128
#: Alphas for one call. A selector may stop early, and beyond this size a wasted alpha costs more
#: than many calls.
_SMALL_SIZE, _SMALL_BATCH, _BATCH = 64, 25, 2
_MAX_SWEEPS = 100
#: Sweeps beyond the first few are slow ones, and are over-relaxed.
_PLAIN_SWEEPS, _RELAXATION = 3, 1.3


class Station(NamedTuple):
    """A certified solution."""

    iterate: Iterate
    precision: Array
    covariance: Array
    stationarity: float
    history: Array


class _Solutions(NamedTuple):
    """A row for each alpha. Row 0 is the solution before them."""

    rows: Indices
    cols: Indices
    values: Array
    counts: Indices
    precisions: Array
    covariances: Array
    figures: Array  # Ψ before, Ψ after, log det Θ and the stationarity


class Walk:
    def __init__(self, problem: DenseProblem, tol: float) -> None:
        d = problem.d
        self._problem, self._tol = problem, tol
        self._factors = problem.with_penalty(L1(1.0)).weights_at_zero()
        self._buffers, self._work = make_buffers(problem.unit), aligned_zeros(d, d)
        self._W, self._fitted = aligned_zeros(d, d), empty_regressions(d, d)

    def stations(self, alphas: list[float], start: Iterate) -> Iterator[Station]:
        """Yield the solutions at positive alphas, from `start`, until one fails."""
        d, last = self._problem.d, start
        self._W[:, :d], previous = start.W, math.inf
        self._fitted.counts.fill(0)
        size = _SMALL_BATCH if d <= _SMALL_SIZE else _BATCH
        for first in range(0, len(alphas), size):
            batch = np.array([previous, *alphas[first : first + size]])
            out = _solutions_after(last, len(batch))
            n_solved = _walk(
                self._problem.S, self._factors, self._problem.unit, batch, self._tol, self._W,
                self._fitted, self._buffers, np.empty((d, d)), self._work, out,
            )  # fmt: skip
            counts, figures = out.counts.tolist(), out.figures.tolist()
            for m in range(1, n_solved):
                n, (_, _, logdet, stationarity) = counts[m], figures[m]
                entries = Entries(out.rows[m, :n], out.cols[m, :n], out.values[m, :n])
                last = Iterate(entries, logdet, None)
                matrices = out.precisions[m], out.covariances[m]
                yield Station(last, *matrices, stationarity, out.figures[m, :2])
            if n_solved < len(batch):
                return
            previous = batch[-1]


def _solutions_after(start: Iterate, count: int) -> _Solutions:
    d, size = start.entries.d, len(start.entries.values)
    shape = count, d * (d + 1) // 2
    rows, cols, values = np.empty(shape, np.int32), np.empty(shape, np.int32), np.empty(shape)
    rows[0, :size], cols[0, :size], values[0, :size] = start.entries
    matrices = np.zeros((count, d, d)), np.empty((count, d, d))
    figures = np.full((count, 4), start.logdet)
    return _Solutions(rows, cols, values, np.full(count, size, np.int32), *matrices, figures)


@helper
def _entries(out: _Solutions, m: int) -> Entries:
    n = out.counts[m]
    return Entries(out.rows[m][:n], out.cols[m][:n], out.values[m][:n])


@helper
def _invert(Theta: Array, work: Array, W: Array) -> float:
    """Invert by Gauss and Jordan; return log det Θ, or NaN if a pivot shows it is not definite."""
    d, stride, logdet = len(Theta), work.shape[1], 0.0
    for i in range(d):
        for j in range(d):
            work[i, j] = Theta[i, j]
    for p in range(d):
        pivot = at(work, p * stride)
        if not pivot[p] > 0.0:
            return np.nan
        logdet += math.log(pivot[p])
        scale, pivot[p] = 1.0 / pivot[p], 1.0
        for j in range(0, d, LANES):
            store(pivot, j, scale * load(pivot, j))
        for i in range(d):
            row = at(work, i * stride)
            factor = row[p]
            if factor != 0.0 and i != p:
                for j in range(0, d, LANES):
                    store(row, j, load(row, j) - factor * load(pivot, j))
                row[p] = -factor * scale
    for i in range(d):
        for j in range(i, d):
            W[i, j] = work[i, j]
    mirror_upper(W)
    return logdet


@kernel
def _walk(
    S: Array, factors: Array, unit: Array, alphas: Array, tol: float, W: Array,
    fitted: Regressions, buffers: Buffers, Lambda: Array, work: Array, out: _Solutions,
) -> int:  # fmt: skip
    """Solve at `alphas[1:]`, with W feasible for `alphas[0]`; return the first that fails."""
    keep_loops_plain()
    d, goal = len(S), tol
    for m in range(1, len(alphas)):
        share = alphas[m] / alphas[m - 1]
        if m == 1 and share == 0.0:  # a new start: keep as much of W - S as is feasible
            share = 1.0
            for i in range(d):
                for j in range(i):
                    gap, room = abs(W[i, j] - S[i, j]), alphas[m] * factors[i, j]
                    share = min(share, room / gap) if gap > room else share
        for i in range(d):
            for j in range(d):
                Lambda[i, j] = alphas[m] * factors[i, j]
                W[i, j] = S[i, j] + share * (W[i, j] - S[i, j])
            W[i, i], fitted.unrest[i] = S[i, i] + Lambda[i, i], np.inf
        linear, magnitude = linear_sums(S, Lambda, _entries(out, m - 1))
        before, rounding = linear - out.figures[m - 1, 2], ROUNDING * magnitude
        scale, is_solved = min(1.0 - share + tol, 0.05), False
        for count in range(_MAX_SWEEPS):
            relaxation = 1.0 if count < _PLAIN_SWEEPS else _RELAXATION
            _, change, _, schur = sweep_columns(
                S, Lambda, W, fitted, buffers, index(0), FORCING * scale, 0.0, relaxation
            )
            if not change < np.inf:
                break
            scale = max(min(change, schur, 0.05), 1e-13)
            if change > goal:
                continue
            room = Entries(out.rows[m], out.cols[m], out.values[m])
            out.counts[m] = read_entries(fitted, W, work[0], room)
            entries, Theta = _entries(out, m), out.precisions[m]
            for i in range(d):
                fitted.unrest[i] = np.inf
                for j in range(d):
                    Theta[i, j] = 0.0
            scatter(entries, Theta)
            logdet = _invert(Theta, work, out.covariances[m])
            residual = largest_residual(S, out.covariances[m], Lambda, unit, entries)
            after = linear_sums(S, Lambda, entries)[0] - logdet
            # The next try aims at the change that would have passed this time.
            goal = min(0.5 * change * tol / residual, 3 * tol) if residual > 0.0 else goal
            is_solved = residual <= tol and after <= before + rounding
            if is_solved:
                figures = out.figures[m]
                figures[0], figures[1], figures[2], figures[3] = before, after, logdet, residual
                goal = max(goal, 0.01 * tol)
                break
        if not is_solved:
            return m
    return len(alphas)
