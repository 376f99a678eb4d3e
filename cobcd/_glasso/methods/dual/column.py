"""The update of one column of the dual variable W (Friedman et al. 2008), with no safeguard.

Column j solves min βᵀW₁₁β/2 - s₁₂ᵀβ + Σ Λ_i|β_i|, sets w₁₂ = W₁₁β, and reads
Θ_jj = 1/(W_jj - w₁₂ᵀβ) and θ₁₂ = -βΘ_jj. That costs O(d · non-zeros of the column).
"""

from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import helper, inner
from cobcd._kernels.lanes import Pointer, at, keep_loops_plain
from cobcd._kernels.lasso import solve_block
from cobcd._kernels.mirroring import move_row
from cobcd._kernels.vectors import index
from cobcd._kernels.working_set import (
    MAX_INTAKES,
    WorkingSet,
    admit,
    drop_zeros,
    gather_column,
    gather_rows,
    multiply_members,
)  # fmt: skip

from .regressions import Regressions

#: Why a column was not updated.
NO_ROOM, INDEFINITE = -1, -2


class DualSweep(NamedTuple):
    """Pointers to what all the columns of a sweep share, and its settings."""

    S: Pointer  # (d, d)
    Lambda: Pointer  # (d, d)
    W: Pointer  # (d, stride)
    stride: int
    # The fields of `Regressions`. Rows of `members` and `beta` are `width` apart.
    counts: Pointer
    members: Pointer
    beta: Pointer
    width: int
    diagonal: Pointer
    staleness: Pointer
    #: The accuracy of each column's lasso, free of units.
    tol: float
    #: The share of its Schur complement that a column keeps at least.
    floor: float
    #: A row of W moves this many times the way to its optimum.
    relaxation: float


@helper
def open_sweep(
    S: Array, Lambda: Array, W: Array, fitted: Regressions, tol: float, floor: float,
    relaxation: float,
) -> DualSweep:  # fmt: skip
    return DualSweep(
        at(S, 0), at(Lambda, 0), at(W, 0), W.shape[1], at(fitted.counts, 0),
        at(fitted.members, 0), at(fitted.beta, 0), fitted.beta.shape[1], at(fitted.diagonal, 0),
        at(fitted.staleness, 0), tol, floor, relaxation,
    )  # fmt: skip


@helper
def _solve_column(sweep: DualSweep, work: WorkingSet, k: int, j: int) -> int:
    """Solve column j's lasso from the k loaded coefficients; return its support's size."""
    W, stride, tol = sweep.W, sweep.stride, sweep.tol
    s, weights = at(sweep.S, j * work.d), at(sweep.Lambda, j * work.d)
    # W_ij sits on its bound exactly where column i has just chosen j, which predicts the support.
    size = admit(work, k, j, at(W, j * stride), s, weights, -0.5 * tol)
    for _ in range(MAX_INTAKES):
        if size > work.capacity:
            return NO_ROOM
        gather_rows(work.block, W, stride, work.members, size, work.members, size)
        gather_column(work, size, j, s, weights)
        if not solve_block(work, size, tol):
            return INDEFINITE
        k = drop_zeros(work.members, work.beta, size)
        multiply_members(work.product, work, k, W, stride)
        size = admit(work, k, j, work.product, s, weights, 2 * tol)
        if size == k:
            break
    return k if k <= sweep.width else NO_ROOM


@inner
def update_column(sweep: DualSweep, work: WorkingSet, j: int) -> float:
    """Replace row j of W, and column j's regression.

    Return the row's largest change, free of units, or `NO_ROOM` or `INDEFINITE` if it was not
    updated.
    """
    keep_loops_plain()
    members, beta = at(sweep.members, j * sweep.width), at(sweep.beta, j * sweep.width)
    row, unit, k = at(sweep.W, j * sweep.stride), work.unit, index(sweep.counts[j])
    for a in range(k):
        work.members[a], work.beta[a] = members[a], beta[a]
    k = _solve_column(sweep, work, k, j)
    if k < 0:
        return float(k)
    variance = sweep.S[j * work.d + j] + sweep.Lambda[j * work.d + j]
    schur, moved = variance, 0.0
    for a in range(k):
        # Entries on their bound take no part in the over-relaxation.
        i = work.members[a]
        schur -= work.beta[a] * work.product[i]
        moved = max(moved, abs(work.product[i] - row[i]) * unit[i])
        row[i], members[a], beta[a] = work.product[i], i, work.beta[a]
    # When weights fall, this column's new w₁₂ can make W indefinite until the others are updated
    # too. So W_jj is raised, for this sweep only, to keep the Schur complement above its floor.
    least = sweep.floor / sweep.diagonal[j] if sweep.floor * sweep.diagonal[j] > 0.0 else -np.inf
    ridge = max(least - schur, 0.0)
    if not schur + ridge > 0.0:
        return float(INDEFINITE)
    work.product[j] = variance + ridge
    moved = max(moved, max(abs(work.product[j] - row[j]), ridge) * unit[j]) * unit[j]
    row[j], sweep.counts[j], sweep.diagonal[j] = work.product[j], k, 1.0 / (schur + ridge)
    return max(moved, move_row(row, work.product, sweep.relaxation, unit, j, work.d))
