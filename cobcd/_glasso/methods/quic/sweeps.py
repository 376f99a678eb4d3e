"""Solve QUIC's subproblem through its dual, a column at a time.

Write X = Θ + D and Δ = -WDW. The optimum has Δ - G ∈ Λ ∂|X| on the free set, and column j of
X = Θ - ΘΔΘ reads Wx = e_j - Δθ. Put β₀ = -θ₁₂/Θ_jj, β = -x₁₂/Θ_jj, r = Δ₁₁β₀, σ = 1/Θ_jj and
c = 2W_jj - σ, and eliminate x_j:

    δ₁₂ = Aβ + q,   A = W₁₁ - 2w₁₂w₁₂ᵀ/c,   q = r - w₁₂(σ + rᵀβ₀ - Δ_jj)/c.

So the best δ₁₂ comes from a lasso in β with matrix A. These sweeps are block coordinate ascent
on a concave quadratic. Unlike coordinate descent on D, they hardly slow down when W has a few
large eigenvalues, as real data do.
"""

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._kernels.jit import helper, kernel
from cobcd._kernels.lanes import Pointer, at, keep_loops_plain
from cobcd._kernels.lasso import solve_block
from cobcd._kernels.mirroring import mirror_row, move_row
from cobcd._kernels.staleness import pass_on, skipping_level
from cobcd._kernels.vectors import add_scaled, aligned_zeros, fill, index, padded
from cobcd._kernels.working_set import (
    MAX_INTAKES,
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

from ..shared.free_set import Columns, FreeSet

#: The deadline and Ctrl-C are heeded after this many columns.
_CHUNK = 128
_NO_ROOM = -1


class NewtonSweeps:
    def __init__(self, free: FreeSet, columns: Columns, W: Array, unit: Array) -> None:
        d, self._free, self._columns, self._W = len(W), free, columns, W
        self._Delta, self._vectors = aligned_zeros(d, d), aligned_zeros(4, d)
        self._buffers = make_buffers(unit)
        self._x = free.theta.copy()
        np.fill_diagonal(self._Delta, (free.gradient + free.weight)[columns.diagonal])  # for good
        self.mark_all_stale()

    def mark_all_stale(self) -> None:
        """Have the next sweep update every column."""
        self._vectors[3] = np.inf  # their staleness

    def sweep(self, tol: float, relaxation: float, deadline: Deadline) -> float:
        """Update the stale columns to `tol`; return the largest change of Δ, free of units."""
        d, first, change = len(self._W), 0, 0.0
        while first < d:  # each turn updates columns or doubles the buffers
            deadline.check()
            end = min(first + _CHUNK, d)
            first, moved = _sweep_columns(
                self._free, self._columns, self._W, self._Delta, self._x,
                self._vectors, self._buffers, first, end, tol, relaxation,
            )  # fmt: skip
            change = float(np.maximum(change, moved))
            if first < end:
                self._buffers = grown(self._buffers)
        return change

    def target(self) -> Array:
        """Return the entries of X. Each comes from the later of its two columns."""
        _set_diagonal(self._free, self._columns, self._W, self._Delta, self._x)
        return self._x.copy()


@helper
def _load(work: WorkingSet, columns: Columns, values: Array, j: int, sigma: float) -> int:
    """Make the column's non-zeros the working set, as regression coefficients."""
    k = index(0)
    for p in range(columns.starts[j], columns.starts[j + 1]):
        value = values[columns.places[p]]
        work.members[k], work.beta[k] = columns.rows[p], -sigma * value
        k += value != 0.0
    return k


@helper
def _overlap(work: WorkingSet, k: int, vector: Pointer) -> float:
    total = 0.0
    for a in range(k):
        total += work.beta[a] * vector[work.members[a]]
    return total


@helper
def _solve_column(
    s: Pointer, weights: Pointer, W: Pointer, scale: float, work: WorkingSet, size: int, j: int,
    tol: float,
) -> int:  # fmt: skip
    """Solve the lasso with A = W - scale · wwᵀ; leave Aβ in `work.product`."""
    d, members, gathered, k = work.d, work.members, work.scratch, index(0)
    w = at(W, j * d)
    for _ in range(MAX_INTAKES):
        if size > work.capacity:
            return _NO_ROOM
        gather_rows(work.block, W, d, members, size, members, size)
        gather_rows(gathered, w, d, work.counting, index(1), members, size)
        width = padded(size)
        for a in range(size):
            add_scaled(at(work.block, a * width), -scale * gathered[a], gathered, width)
        gather_column(work, size, j, s, weights)
        solve_block(work, size, tol)
        k = drop_zeros(members, work.beta, size)
        multiply_members(work.product, work, k, W, d)
        add_scaled(work.product, -scale * _overlap(work, k, w), w, d)
        size = admit(work, k, j, work.product, s, weights, 2 * tol)
        if size == k:
            break
    return k


@kernel
def _sweep_columns(
    free: FreeSet, columns: Columns, inverse: Array, dual: Array, x: Array, vectors: Array,
    buffers: Buffers, start: int, end: int, tol: float, relaxation: float,
) -> tuple[int, float]:  # fmt: skip
    """Update the stale columns from `start` to `end` - 1; return the next, and Δ's largest change.

    `inverse` is W, of shape (d, d), and `dual` is Δ, with padded rows. x holds the free entries of
    Θ + D. `vectors` has four padded rows: room for q, s and the weights, and then the staleness.
    """
    keep_loops_plain()
    work, W, Delta, stride = working_set(buffers), at(inverse, 0), at(dual, 0), dual.shape[1]
    d, n = work.d, vectors.shape[1]
    q, s, weights = at(vectors, 0), at(vectors, n), at(vectors, 2 * n)
    staleness = at(vectors, 3 * n)
    change, reached, level = 0.0, end, skipping_level(staleness, d)
    for j in range(start, end):
        if staleness[j] < level:
            continue
        w, delta = at(W, j * d), at(Delta, j * stride)
        sigma = 1.0 / free.theta[columns.diagonal[j]]
        c = 2.0 * w[j] - sigma
        k = _load(work, columns, free.theta, j, sigma)
        multiply_members(q, work, k, Delta, stride)
        add_scaled(q, (delta[j] - sigma - _overlap(work, k, q)) / c, w, d)

        fill(s, 0.0, d)
        fill(weights, np.inf, d)  # outside the free set
        for p in range(columns.starts[j], columns.starts[j + 1]):
            i, e = columns.rows[p], columns.places[p]
            s[i], weights[i] = free.gradient[e] - q[i], free.weight[e]
            work.product[i] = delta[i] - q[i]  # a guess of Aβ, for the first intake
        size = _load(work, columns, x, j, sigma)
        size = admit(work, size, j, work.product, s, weights, -0.5 * tol)
        k = _solve_column(s, weights, W, 2.0 / c, work, size, j, tol)
        if k == _NO_ROOM:
            reached = j
            break

        fill(s, 0.0, d)
        for a in range(k):
            s[work.members[a]] = -work.beta[a] / sigma
        for p in range(columns.starts[j], columns.starts[j + 1]):
            x[columns.places[p]] = s[columns.rows[p]]
        add_scaled(q, 1.0, work.product, d)
        q[j], moved = delta[j], 0.0
        for a in range(k):  # entries on their bound take no part in the over-relaxation
            i = work.members[a]
            moved, delta[i] = max(moved, abs(q[i] - delta[i]) * work.unit[i] * work.unit[j]), q[i]
        moved = max(moved, move_row(delta, q, relaxation, work.unit, j, d))
        change = max(change, moved)
        pass_on(staleness, work.unit, work.members, work.beta, k, j, moved, relaxation)
        mirror_row(Delta, stride, d, j)
    return reached, change


@kernel
def _set_diagonal(free: FreeSet, columns: Columns, W: Array, Delta: Array, x: Array) -> None:
    """Make (WX + ΔΘ)_jj = 1, which cancels the columns' mismatch where it would cost the most."""
    for j in range(len(W)):
        total = 1.0 - Delta[j, j] * free.theta[columns.diagonal[j]]
        for p in range(columns.starts[j], columns.starts[j + 1]):
            i, e = columns.rows[p], columns.places[p]
            total -= W[j, i] * x[e] + Delta[j, i] * free.theta[e]
        x[columns.diagonal[j]] = total / W[j, j]
