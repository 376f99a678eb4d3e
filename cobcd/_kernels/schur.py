"""Replace a column of Θ, and follow its inverse through the Schur complement.

With w the column j of W, Q = W - wwᵀ/w_j is Θ₁₁⁻¹ bordered by zeros. With s = S_jj + Λ_jj
and the column written θ₁₂ = -β/s, Θ_jj = 1/s + βᵀQβ/s², the Schur complement is 1/s > 0,
the majorant is a lasso in β with matrix Q, and the new inverse is Q + vvᵀ/s for v = (Qβ, s).

These rank-one terms wait in `Pending` and reach W a panel at a time, through BLAS 3. A W that
fits in the cache takes them at once instead.
"""

from typing import NamedTuple

from .._core.checks import Array
from .jit import helper, inner
from .lanes import LANES, at, keep_loops_plain, load, store
from .vectors import add_rows, index, padded
from .working_set import WorkingSet, gather_rows, multiply_members


class Pending(NamedTuple):
    """The current matrix is W + Σ_m scales[m] * vectors[m] vectors[m]ᵀ. Rows are padded."""

    W: Array
    vectors: Array
    scales: Array
    gathered: Array  # room for the vectors' entries at the members
    factors: Array  # room for a number a term


class PrimalSweep(NamedTuple):
    """A majorant, and the Θ whose columns are being replaced."""

    S: Array
    Lambda: Array
    Theta: Array


@helper
def open_column(
    work: WorkingSet, pending: Pending, sweep: PrimalSweep, j: int, n_done: int
) -> tuple[int, int]:
    """Begin column j, the `n_done`-th since W was last updated; return (m, k).

    Pending term m is set to -wwᵀ/w_j, which turns the current inverse into Q. The column's k
    non-zeros become the working set.
    """
    m = 2 * n_done % len(pending.scales)  # with room for one column's terms only, none waits
    stride, s = pending.W.shape[1], sweep.S[j, j] + sweep.Lambda[j, j]
    vectors, factors = at(pending.vectors, 0), at(pending.factors, 0)
    w, row = at(vectors, m * stride), at(sweep.Theta, j * work.d)
    for i in range(0, stride, LANES):
        store(w, i, load(pending.W, j * stride + i))
    for term in range(m):
        factors[term] = pending.scales[term] * vectors[term * stride + j]
    add_rows(w, stride, vectors, stride, work.counting, factors, m)
    pending.scales[m] = -1.0 / w[j]
    k = index(0)
    for i in range(work.d):
        work.members[k], work.beta[k] = i, -s * row[i]
        k += (row[i] != 0.0) & (i != j)
    return m, k


@inner
def gather_pending(work: WorkingSet, k: int, pending: Pending, n_terms: int) -> None:
    """Gather the members' block of the current matrix."""
    keep_loops_plain()
    stride, width, members = pending.W.shape[1], padded(k), work.members
    gathered, factors = at(pending.gathered, 0), at(pending.factors, 0)
    gather_rows(work.block, at(pending.W, 0), stride, members, k, members, k)
    gather_rows(gathered, at(pending.vectors, 0), stride, work.counting, n_terms, members, k)
    for a in range(k):
        for term in range(n_terms):
            factors[term] = pending.scales[term] * gathered[term * width + a]
        add_rows(at(work.block, a * width), width, gathered, width, work.counting, factors, n_terms)


@inner
def multiply_pending(work: WorkingSet, k: int, pending: Pending, n_terms: int) -> None:
    """Set `work.product` to the current matrix times β."""
    keep_loops_plain()
    stride, vectors, factors = pending.W.shape[1], at(pending.vectors, 0), at(pending.factors, 0)
    multiply_members(work.product, work, k, at(pending.W, 0), stride)
    for term in range(n_terms):
        overlap = 0.0
        for a in range(k):
            overlap += vectors[term * stride + work.members[a]] * work.beta[a]
        factors[term] = pending.scales[term] * overlap
    add_rows(work.product, padded(work.d), vectors, stride, work.counting, factors, n_terms)


@helper
def close_column(
    work: WorkingSet, k: int, pending: Pending, m: int, sweep: PrimalSweep, j: int
) -> None:
    """Write the column of Θ, and make term m + 1 turn Q into the new inverse."""
    d, s = work.d, sweep.S[j, j] + sweep.Lambda[j, j]
    row, column = at(sweep.Theta, j * d), at(sweep.Theta, j)
    for i in range(d):  # zeros write to the diagonal: no branch, and no needless cache miss
        column[(j + (i - j) * (row[i] != 0.0)) * d] = row[i] = 0.0
    quadratic = 0.0
    for a in range(k):
        i = work.members[a]
        row[i] = column[i * d] = -work.beta[a] / s
        quadratic += work.beta[a] * work.product[i]
    row[j] = (1.0 + quadratic / s) / s
    v = at(pending.vectors, (m + 1) * pending.vectors.shape[1])
    for i in range(0, d, LANES):
        store(v, i, load(work.product, i))
    v[j], pending.scales[m + 1] = s, 1.0 / s
    if len(pending.scales) == 2:
        w, stride = at(pending.vectors, 0), pending.W.shape[1]
        for i in range(d):
            row, down, up = at(pending.W, i * stride), pending.scales[0] * w[i], v[i] / s
            for c in range(0, d, LANES):
                store(row, c, load(row, c) + down * load(w, c) + up * load(v, c))
