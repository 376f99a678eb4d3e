"""Column updates of the dual variable W (Friedman et al. 2008), with no safeguard.

Column j solves min βᵀW₁₁β/2 - s₁₂ᵀβ + Σ Λ_i|β_i|, sets w₁₂ = W₁₁β, and reads
Θ_jj = 1/(W_jj - w₁₂ᵀβ) and θ₁₂ = -βΘ_jj. That costs O(d · non-zeros of the column).
"""

import math

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._kernels.jit import helper, kernel
from cobcd._kernels.lanes import Pointer, at, keep_loops_plain
from cobcd._kernels.lasso import solve_block
from cobcd._kernels.mirroring import move_row, note_replaced, refresh_rows
from cobcd._kernels.unrest import pass_on, skipping_level
from cobcd._kernels.vectors import index
from cobcd._kernels.working_set import (
    Buffers,
    WorkingSet,
    admit,
    drop_zeros,
    gather_column,
    gather_rows,
    grown,
    make_buffers,
    multiply_members,
    working_set,
)
from cobcd._linalg import Entries

from ...problem import DenseProblem
from .regressions import Regressions, empty_regressions, read_precision, regressions_from, widened

#: The deadline and Ctrl-C are heeded after about this many entries of W.
_CHUNK = 2**19
_MAX_INTAKES = 30
#: While weights move, a column keeps this share of its Schur complement from sweep to sweep.
_SCHUR_FLOOR = 0.5
_NO_ROOM, _INDEFINITE = -1, -2


class DualSweeps:
    """W and the regressions, which carry over from sweep to sweep and across reweightings."""

    def __init__(self, problem: DenseProblem, W: Array, Theta: Entries | None = None) -> None:
        self._problem, self.W = problem, W
        self._buffers = make_buffers(problem.unit)
        self.fitted = empty_regressions(problem.d) if Theta is None else regressions_from(Theta)
        self._floor = 0.0 if problem.is_convex else _SCHUR_FLOOR
        self.n_updates = 0
        #: How close a column of W came to singular when it was last updated, free of units.
        self.smallest_schur = 1.0

    def sweep(self, Lambda: Array, tol: float, relaxation: float, deadline: Deadline) -> float:
        """Update the restless columns; return the largest change of W, or inf if indefinite."""
        S, d = self._problem.S, self._problem.d
        first, change = 0, 0.0
        while first < d:  # each turn updates columns or doubles a buffer
            deadline.check()
            first, moved, n_updates, self.smallest_schur = sweep_columns(
                S, Lambda, self.W, self.fitted, self._buffers, first, tol, self._floor, relaxation
            )
            if not moved < math.inf:
                return math.inf
            change, self.n_updates = max(change, moved), self.n_updates + n_updates
            if first < d and not n_updates:
                self._make_room()
        return change

    def stir(self) -> None:
        """Have the next sweep update every column."""
        self.fitted.unrest.fill(np.inf)

    def precision(self) -> Entries:
        """Return the symmetric Θ of the last sweep."""
        return read_precision(self.fitted, self.W)

    def _make_room(self) -> None:
        if self.fitted.beta.shape[1] < min(self._buffers.capacity, self._problem.d):
            self.fitted = widened(self.fitted)
        else:
            self._buffers = grown(self._buffers)


@helper
def _solve_column(
    s: Pointer, weights: Pointer, W: Pointer, stride: int, work: WorkingSet, k: int, j: int,
    tol: float,
) -> int:  # fmt: skip
    """Solve column j's lasso from the k loaded coefficients; return its support's size."""
    # W_ij sits on its bound exactly where column i has just chosen j: a free guess.
    size = admit(work, k, j, at(W, j * stride), s, weights, -0.5 * tol)
    for _ in range(_MAX_INTAKES):
        if size > work.capacity:
            return _NO_ROOM
        refresh_rows(W, stride, work.members, size, work.recent)
        gather_rows(work.block, W, stride, work.members, size, work.members, size)
        gather_column(work, size, j, s, weights)
        if not solve_block(work, size, tol):
            return _INDEFINITE
        k = drop_zeros(work.members, work.beta, size)
        multiply_members(work.product, work, k, W, stride)
        size = admit(work, k, j, work.product, s, weights, 2 * tol)
        if size == k:
            break
    return k


@kernel
def sweep_columns(
    S: Array, Lambda: Array, matrix: Array, fitted: Regressions, buffers: Buffers, start: int,
    tol: float, floor: float, relaxation: float,
) -> tuple[int, float, int, float]:  # fmt: skip
    """Update columns from `start` on.

    Return the next column, the largest change of W, the count of updates and the smallest Schur
    complement.
    """
    keep_loops_plain()
    work, W, stride = working_set(buffers), at(matrix, 0), matrix.shape[1]
    d, width, unrest, unit = work.d, fitted.beta.shape[1], at(fitted.unrest, 0), work.unit
    level = skipping_level(unrest, d)
    change, n_updates, reached = 0.0, 0, d
    for j in range(start, d):
        if unrest[j] < level:
            continue
        members, beta = at(fitted.members, j * width), at(fitted.beta, j * width)
        s, weights, row = at(S, j * d), at(Lambda, j * d), at(W, j * stride)
        k = index(fitted.counts[j])
        for a in range(k):
            work.members[a], work.beta[a] = members[a], beta[a]
        refresh_rows(W, stride, at(work.counting, j), index(1), work.recent)
        k = _solve_column(s, weights, W, stride, work, k, j, tol)
        if k == _NO_ROOM or k > width or n_updates * d > _CHUNK:
            reached = j
            break
        schur, moved = s[j] + weights[j], 0.0
        for a in range(k):
            # Entries on their bound take no part in the over-relaxation.
            i = work.members[a]
            schur -= work.beta[a] * work.product[i]
            moved = max(moved, abs(work.product[i] - row[i]) * unit[i])
            row[i] = work.product[i]
        # Lighter weights can ask more of a column than the others allow yet. A passing ridge
        # keeps W definite until they have followed.
        least = floor / fitted.diagonal[j] if floor * fitted.diagonal[j] > 0.0 else -np.inf
        ridge = max(least - schur, 0.0)
        if k == _INDEFINITE or not schur + ridge > 0.0:
            return j, np.inf, n_updates, 0.0
        work.product[j] = s[j] + weights[j] + ridge
        moved = max(moved, max(abs(work.product[j] - row[j]), ridge) * unit[j]) * unit[j]
        row[j] = work.product[j]
        moved = max(moved, move_row(row, work.product, relaxation, unit, j, d))
        for a in range(k):
            members[a], beta[a] = work.members[a], work.beta[a]
        pass_on(unrest, work, k, j, moved, relaxation)
        unrest[j] = max(unrest[j], ridge * unit[j] * unit[j])
        fitted.counts[j], fitted.diagonal[j], fitted.is_fresh[j] = k, 1.0 / (schur + ridge), True
        change, n_updates = max(change, moved), n_updates + 1
        if note_replaced(W, stride, d, j, work.recent):
            refresh_rows(W, stride, work.counting, d, work.recent)
            work.recent[0] = 0
    refresh_rows(W, stride, work.counting, d, work.recent)
    work.recent[0] = 0
    inflation = 1.0
    for j in range(d):
        inflation = max(inflation, fitted.diagonal[j] / (unit[j] * unit[j]))
    return reached, change, n_updates, 1.0 / inflation
