"""Column updates of the dual variable W (Friedman et al. 2008), with no safeguard.

Column j solves min βᵀW₁₁β/2 - s₁₂ᵀβ + Σ Λ_i|β_i|, sets w₁₂ = W₁₁β, and reads
Θ_jj = 1/(W_jj - w₁₂ᵀβ) and θ₁₂ = -βΘ_jj. That costs O(d · non-zeros of the column).
"""

import math

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._kernels.jit import inner, kernel
from cobcd._kernels.lasso import solve_block
from cobcd._kernels.vectors import (
    PANEL,
    add_recent,
    combine_rows,
    flush_recent,
    index,
    mirror_recent,
    replace_row,
)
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
from cobcd._linalg import Entries

from ...problem import DenseProblem
from .regressions import Regressions, empty_regressions, read_precision, regressions_from, widened

#: The deadline and Ctrl-C are heeded after about this many entries of W.
_CHUNK = 2**17
_MAX_INTAKES = 30
#: While weights move, a column keeps this share of its Schur complement from sweep to sweep.
_SCHUR_FLOOR = 0.5
_NO_ROOM, _INDEFINITE = -1, -2


class DualSweeps:
    """W and the regressions, which carry over from sweep to sweep and across reweightings."""

    def __init__(self, problem: DenseProblem, W: Array, Theta: Entries | None = None) -> None:
        self._problem, self.W = problem, W
        self._work = make_working_set(problem.d)
        self._fitted = empty_regressions(problem.d) if Theta is None else regressions_from(Theta)
        self._chunk = max(_CHUNK // problem.d // PANEL, 4) * PANEL
        self._floor = 0.0 if problem.is_convex else _SCHUR_FLOOR

    def sweep(self, Lambda: Array, tol: float, deadline: Deadline) -> float:
        """Update every column; return the largest change of W, or inf if it lost definiteness."""
        S, unit, d = self._problem.S, self._problem.unit, self._problem.d
        first, change = 0, 0.0
        while first < d:  # each turn updates columns or doubles a buffer
            deadline.check()
            end = min(first + self._chunk, d)
            first, moved = _sweep_columns(
                S, Lambda, unit, self.W, self._fitted, self._work, first, end, self._floor, tol
            )
            if not moved < math.inf:
                return math.inf
            change = max(change, moved)
            if first < end:
                self._make_room()
        return change

    def smallest_schur_complement(self) -> float:
        """Return how close a column of W came to singular in the last sweep, free of units."""
        return 1.0 / float((self._fitted.diagonal * self._problem.variances).max())

    def precision(self) -> Entries:
        """Return the symmetric Θ of the last sweep."""
        return read_precision(self._fitted, self.W)

    def _make_room(self) -> None:
        if self._fitted.beta.shape[1] < min(len(self._work.factor), self._problem.d):
            self._fitted = widened(self._fitted)
        else:
            self._work = grown(self._work)


@inner
def _solve_column(
    s: Array, weights: Array, unit: Array, W: Array, work: WorkingSet, k: int,
    n_recent: int, j: int, tol: float,
) -> int:  # fmt: skip
    """Solve column j's lasso from the k loaded coefficients; return its support's size."""
    # W_ij sits on its bound exactly where column i has just chosen j: a free guess.
    size = admit(work, k, j, W[j], s, weights, unit, -0.5 * tol)
    for _ in range(_MAX_INTAKES):
        if not fits(work, size):
            return _NO_ROOM
        for a in range(size):
            mirror_recent(W, work.members[a], work.recent, n_recent)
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
    S: Array, Lambda: Array, unit: Array, W: Array, fitted: Regressions,
    work: WorkingSet, start: int, end: int, floor: float, tol: float,
) -> tuple[int, float]:  # fmt: skip
    """Update columns from `start` on; return the next one and the largest change of W."""
    change, n_recent, reached = 0.0, index(0), end
    for j in range(start, end):
        k = index(fitted.counts[j])
        for a in range(k):
            work.members[a], work.beta[a] = fitted.members[j, a], fitted.beta[j, a]
        mirror_recent(W, j, work.recent, n_recent)
        k = _solve_column(S[j], Lambda[j], unit, W, work, k, n_recent, j, tol)
        if k == _NO_ROOM or k > fitted.beta.shape[1]:
            reached = j
            break
        schur = work.product[j] = S[j, j] + Lambda[j, j]
        for a in range(k):
            schur -= work.beta[a] * work.product[work.members[a]]
        # Lighter weights can ask more of a column than the others allow yet. A passing ridge
        # keeps W definite until they have followed.
        least = floor / fitted.diagonal[j] if floor * fitted.diagonal[j] > 0.0 else -np.inf
        ridge = max(least - schur, 0.0)
        schur, work.product[j] = schur + ridge, work.product[j] + ridge
        if k == _INDEFINITE or not schur > 0.0:
            return j, np.inf
        moved = max(replace_row(W[j], work.product, unit), ridge * unit[j]) * unit[j]
        for a in range(k):
            fitted.members[j, a], fitted.beta[j, a] = work.members[a], work.beta[a]
        fitted.counts[j], fitted.diagonal[j] = k, 1.0 / schur
        change, n_recent = max(change, moved), add_recent(W, j, work.recent, n_recent)
    flush_recent(W, work.recent, n_recent)
    return reached, change
