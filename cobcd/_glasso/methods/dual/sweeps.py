"""Column sweeps on the dual variable W (Friedman et al. 2008), with no safeguard.

Column j solves min βᵀW₁₁β/2 - s₁₂ᵀβ + Σ Λ_i|β_i|, sets w₁₂ = W₁₁β, and reads
Θ_jj = 1/(W_jj - w₁₂ᵀβ) and θ₁₂ = -βΘ_jj. A sweep costs O(d · non-zeros).
"""

import math
from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._kernels.jit import kernel
from cobcd._kernels.lasso import solve_block
from cobcd._kernels.vectors import PANEL, Indices, combine_rows, fill, mirror_panel, replace_row
from cobcd._kernels.working_set import (
    WorkingSet,
    admit,
    drop_zeros,
    fits,
    gather_block,
    gather_column,
    grown,
    make_working_set,
)
from cobcd._linalg import Entries, empty_entries

from ...problem import DenseProblem

#: The deadline and Ctrl-C are heeded after this many columns.
_CHUNK = 8 * PANEL
_MAX_INTAKES = 30
_NO_ROOM, _INDEFINITE = -1, -2


class Regressions(NamedTuple):
    """The coefficients β of every column, in compressed rows."""

    starts: np.ndarray
    members: Indices
    beta: Array


def _empty_regressions(d: int, capacity: int) -> Regressions:
    return Regressions(np.zeros(d + 1, np.intp), np.empty(capacity, np.int32), np.empty(capacity))


class DualSweeps:
    """W and the regressions, which carry over from sweep to sweep and across reweightings."""

    def __init__(self, problem: DenseProblem, W: Array, Theta: Entries | None = None) -> None:
        d = problem.d
        capacity = (min(d, 64) + 1) * d + (0 if Theta is None else 2 * len(Theta.values))
        self._problem = problem
        self._work = make_working_set(d)
        self._current = _empty_regressions(d, capacity)
        self._spare = _empty_regressions(d, capacity)
        self._diagonal = np.zeros(d)
        self.W = W
        if Theta is not None:
            _regressions_from(Theta, self._diagonal, self._current)

    def sweep(self, Lambda: Array, tol: float, deadline: Deadline) -> float:
        """Update every column; return the largest change of W, or inf if it lost definiteness."""
        S, unit, d = self._problem.S, self._problem.unit, self._problem.d
        first, change = 0, 0.0
        while first < d:  # each turn updates columns or doubles a buffer
            deadline.check()
            end = min(first + _CHUNK, d)
            first, moved = _sweep_columns(
                S, Lambda, unit, self.W, self._diagonal, self._current, self._spare,
                self._work, first, end, tol,
            )  # fmt: skip
            if not moved < math.inf:
                return math.inf
            change = max(change, moved)
            if first < end:
                self._make_room(first)
        self._current, self._spare = self._spare, self._current
        return change

    def smallest_schur_complement(self) -> float:
        """Return how close a column of W came to singular in the last sweep, free of units."""
        return 1.0 / float((self._diagonal * self._problem.S.diagonal()).max())

    def precision(self) -> Entries:
        """Return the symmetric Θ of the last sweep."""
        entries = empty_entries(self._current.starts[-1] + self._problem.d)
        count = _read_precision(self._current, self._diagonal, self.W, self._work.product, entries)
        return entries.head(count)

    def _make_room(self, column: int) -> None:
        starts, members, beta = self._spare
        if starts[column] + self._problem.d <= len(beta):
            self._work = grown(self._work)
        else:
            self._spare = Regressions(starts, np.tile(members, 2), np.tile(beta, 2))


@kernel
def _solve_column(
    s: Array, weights: Array, unit: Array, W: Array, work: WorkingSet, k: int,
    first: int, j: int, tol: float,
) -> int:  # fmt: skip
    """Solve column j's lasso from the k loaded coefficients; return its support's size."""
    # W_ij sits on its bound exactly where column i has just chosen j: a free guess.
    size = admit(work, k, j, W[j], s, weights, unit, -0.5 * tol)
    for _ in range(_MAX_INTAKES):
        if not fits(work, size):
            return _NO_ROOM
        for a in range(size):
            mirror_panel(W, work.members[a], first, j)
        gather_block(work, size, W)
        gather_column(work, size, j, s, weights, unit)
        if not solve_block(work, size, tol):
            return _INDEFINITE
        k = drop_zeros(work, size)
        combine_rows(work.product, W, work.members, work.beta, k)
        size = admit(work, k, j, work.product, s, weights, unit, 2 * tol)
        if size == k:
            break
    return k


@kernel
def _sweep_columns(
    S: Array, Lambda: Array, unit: Array, W: Array, diagonal: Array, old: Regressions,
    new: Regressions, work: WorkingSet, start: int, end: int, tol: float,
) -> tuple[int, float]:  # fmt: skip
    """Update columns from `start` on; return the next one and the largest change of W."""
    d, change, first, reached = len(S), 0.0, start, start
    for j in range(start, end):
        if new.starts[j] + d > len(new.beta):
            break
        k = old.starts[j + 1] - old.starts[j]
        for a in range(k):
            work.members[a] = old.members[old.starts[j] + a]
            work.beta[a] = old.beta[old.starts[j] + a]
        mirror_panel(W, j, first, j)
        k = _solve_column(S[j], Lambda[j], unit, W, work, k, first, j, tol)
        if k == _NO_ROOM:
            break
        schur = work.product[j] = S[j, j] + Lambda[j, j]
        for a in range(k):
            schur -= work.beta[a] * work.product[work.members[a]]
            new.members[new.starts[j] + a] = work.members[a]
            new.beta[new.starts[j] + a] = work.beta[a]
        if k == _INDEFINITE or not schur > 0.0:
            return j, np.inf
        new.starts[j + 1], diagonal[j], reached = new.starts[j] + k, 1.0 / schur, j + 1
        change = max(change, replace_row(W[j], work.product, unit) * unit[j])
        for p in range(first, j):
            W[p, j] = W[j, p]
        if reached - first == PANEL:
            for i in range(d):
                mirror_panel(W, i, first, reached)
            first = reached
    for i in range(d):
        mirror_panel(W, i, first, reached)
    return reached, change


@kernel
def _read_precision(
    regressions: Regressions, diagonal: Array, W: Array, sums: Array, out: Entries
) -> int:
    """Take Θ_ij from the later of its two columns, which saw the newer W."""
    count = 0
    for i in range(len(W)):
        for p in range(regressions.starts[i], regressions.starts[i + 1]):
            if regressions.members[p] > i:
                break
            out.rows[count], out.cols[count] = i, regressions.members[p]
            out.values[count] = -regressions.beta[p] * diagonal[i]
            count += 1
        out.rows[count], out.cols[count], out.values[count] = i, i, diagonal[i]
        count += 1
    # Choose the diagonal so that (WΘ)_ii = 1. That cancels the mismatch between columns
    # along W's leading eigenvectors, where it would cost the most.
    fill(sums, 0.0)
    for e in range(count):
        i, j = out.rows[e], out.cols[e]
        if i != j:
            sums[i] += W[i, j] * out.values[e]
            sums[j] += W[i, j] * out.values[e]
    for e in range(count):
        i = out.rows[e]
        if i == out.cols[e]:
            out.values[e] = (1.0 - sums[i]) / W[i, i]
    return count


@kernel
def _regressions_from(Theta: Entries, diagonal: Array, out: Regressions) -> None:
    """Set β = -θ₁₂/Θ_jj for every column, by a counting sort."""
    starts = out.starts
    for e in range(len(Theta.values)):
        i, j = Theta.rows[e], Theta.cols[e]
        if i == j:
            diagonal[i] = Theta.values[e]
        else:
            starts[i] += 1
            starts[j] += 1
    for i in range(len(diagonal)):
        starts[i + 1] += starts[i]
    for e in range(len(Theta.values) - 1, -1, -1):
        i, j = Theta.rows[e], Theta.cols[e]
        if i != j:
            for column, member in ((i, j), (j, i)):
                starts[column] -= 1
                out.members[starts[column]] = member
                out.beta[starts[column]] = -Theta.values[e] / diagonal[column]
