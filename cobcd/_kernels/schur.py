"""Replace a column of Θ, and follow its inverse through the Schur complement.

With w the column j of W, Q = W - wwᵀ/w_j is Θ₁₁⁻¹ bordered by zeros. With s = S_jj + Λ_jj
and the column written θ₁₂ = -β/s, Θ_jj = 1/s + βᵀQβ/s², the Schur complement is 1/s > 0,
the majorant is a lasso in β with matrix Q, and the new inverse is Q + vvᵀ/s for v = (Qβ, s).

These rank-one terms wait in `Pending` and reach W a panel at a time, through BLAS 3. A W that
fits in the cache takes them at once instead.
"""

from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .jit import inner
from .vectors import add_padded, add_scaled, combine_rows, fill, padded
from .working_set import WorkingSet, gather_block


class Pending(NamedTuple):
    """The current matrix is W + Σ_m scales[m] * vectors[m] vectors[m]ᵀ."""

    W: Array
    vectors: Array
    scales: Array


class Sweep(NamedTuple):
    """A majorant, and the Θ whose columns are being replaced."""

    S: Array
    Lambda: Array
    unit: Array
    Theta: Array


@inner
def open_column(
    work: WorkingSet, pending: Pending, sweep: Sweep, j: int, n_done: int
) -> tuple[int, int]:
    """Add the term m that turns the inverse into Q, and load the column's k members: (m, k)."""
    m = 2 * n_done % len(pending.scales)  # with room for one column's terms only, none waits
    Theta, s = sweep.Theta, sweep.S[j, j] + sweep.Lambda[j, j]
    w = pending.vectors[m]
    fill(w, 0.0)
    add_scaled(w, (1.0,), (pending.W[j],))
    for term in range(m):
        add_scaled(w, (pending.scales[term] * pending.vectors[term, j],), (pending.vectors[term],))
    pending.scales[m] = -1.0 / w[j]
    k = 0
    for i in range(len(Theta)):
        work.members[k], work.beta[k] = i, -s * Theta[j, i]
        k += (Theta[j, i] != 0.0) & (i != j)
    return m, k


@inner
def gather_pending(work: WorkingSet, k: int, pending: Pending, n_terms: int) -> None:
    """Gather the members' block of the current matrix."""
    gather_block(work, k, pending.W)
    stride, x, y = padded(k), work.scratch[0], work.scratch[1]
    fill(x[:stride], 0.0)
    fill(y[:stride], 0.0)
    # The count is odd: a pair for each column done, and the open column's own term.
    for term in range(0, n_terms, 2):
        other = min(term + 1, n_terms - 1)
        for a in range(k):
            i = np.uint32(work.members[a])
            x[a], y[a] = pending.vectors[term, i], pending.vectors[other, i]
        down, up = pending.scales[term], pending.scales[other] if other > term else 0.0
        for a in range(k):
            add_padded(work.block[a * stride :], (down * x[a], up * y[a]), (x, y), stride)


@inner
def multiply_pending(work: WorkingSet, k: int, pending: Pending, n_terms: int) -> None:
    """Set `work.product` to the current matrix times β."""
    combine_rows(work.product, pending.W, work.members, work.beta, k)
    for term in range(n_terms):
        vector, overlap = pending.vectors[term], 0.0
        for a in range(k):
            overlap += vector[work.members[a]] * work.beta[a]
        add_scaled(work.product, (pending.scales[term] * overlap,), (vector,))


@inner
def close_column(work: WorkingSet, k: int, pending: Pending, m: int, sweep: Sweep, j: int) -> None:
    """Write the column of Θ, and make term m + 1 turn Q into the new inverse."""
    Theta, s = sweep.Theta, sweep.S[j, j] + sweep.Lambda[j, j]
    row = Theta[j]
    # Zeros of the row write to the diagonal instead: no branch, and no needless cache miss.
    for i in range(len(Theta)):
        Theta[np.uintp(i if row[i] != 0.0 else j), j] = 0.0
    fill(row, 0.0)
    quadratic = 0.0
    for a in range(k):
        i = work.members[a]
        Theta[j, i] = Theta[i, j] = -work.beta[a] / s
        quadratic += work.beta[a] * work.product[i]
    Theta[j, j] = (1.0 + quadratic / s) / s
    v = pending.vectors[m + 1]
    for i in range(len(v)):
        v[i] = work.product[i]
    v[j] = s
    pending.scales[m + 1] = 1.0 / s
    if len(pending.scales) == 2:
        w, down, up = pending.vectors[0], pending.scales[0], pending.scales[1]
        for i in range(len(v)):
            add_scaled(pending.W[i], (down * w[i], up * v[i]), (w, v))
