"""Each column's regression on the others, β = -θ₁₂/Θ_jj, and the way to Θ and back."""

from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._kernels.lanes import keep_loops_plain
from cobcd._kernels.vectors import Indices
from cobcd._linalg import Entries, empty_entries

_FIRST_WIDTH = 64


class Regressions(NamedTuple):
    """Row j holds `counts[j]` members, in increasing order, and their coefficients."""

    counts: Indices
    members: Indices
    beta: Array
    diagonal: Array  # Θ_jj
    staleness: Array  # about how far the column would move if it were updated now
    is_fresh: np.ndarray  # set by an update, and cleared by whoever follows the updates


def empty_regressions(d: int, width: int = _FIRST_WIDTH) -> Regressions:
    shape = d, min(width, d)
    lists = np.zeros(d, np.int32), np.empty(shape, np.int32), np.empty(shape)
    return Regressions(*lists, np.zeros(d), np.full(d, np.inf), np.zeros(d, bool))


def widened(fitted: Regressions) -> Regressions:
    d, width = fitted.beta.shape
    wider = empty_regressions(d, 2 * width)
    wider.members[:, :width], wider.beta[:, :width] = fitted.members, fitted.beta
    return fitted._replace(members=wider.members, beta=wider.beta)


def regressions_from(Theta: Entries) -> Regressions:
    d, width = Theta.d, _FIRST_WIDTH
    if d > width:
        width = max(width, int((np.bincount(Theta.rows) + np.bincount(Theta.cols)).max()))
    fitted = empty_regressions(d, width)
    _fill_regressions(Theta, fitted)
    return fitted


def read_precision(fitted: Regressions, W: Array) -> Entries:
    entries = empty_entries(int(fitted.counts.sum()) + len(W))
    return entries.head(read_entries(fitted, W, np.empty(len(W)), entries))


@kernel
def _fill_regressions(Theta: Entries, out: Regressions) -> None:
    """Write each column of Θ into the empty `out`, as β = -θ₁₂/Θ_jj."""
    keep_loops_plain()
    for e in range(len(Theta.values)):
        if Theta.rows[e] == Theta.cols[e]:
            out.diagonal[Theta.rows[e]] = Theta.values[e]
    for e in range(len(Theta.values)):
        i, j = Theta.rows[e], Theta.cols[e]
        if i != j:
            for column, member in ((i, j), (j, i)):
                a = out.counts[column]
                out.members[column, a], out.counts[column] = member, a + 1
                out.beta[column, a] = -Theta.values[e] / out.diagonal[column]


@kernel
def read_entries(fitted: Regressions, W: Array, sums: Array, out: Entries) -> int:
    """Write Θ into `out`, and return its number of entries.

    Θ_ij comes from the later of its two columns, which saw the newer W. W is (d, d) with padded
    rows, and `sums` is room for d numbers.
    """
    keep_loops_plain()
    count = 0
    for i in range(len(W)):
        sums[i] = 0.0
        for a in range(fitted.counts[i]):
            j = fitted.members[i, a]
            if j < i:
                value = -fitted.beta[i, a] * fitted.diagonal[i]
                out.rows[count], out.cols[count], out.values[count] = i, j, value
                sums[i] += W[i, j] * value
                sums[j] += W[i, j] * value
                count += 1
        out.rows[count] = out.cols[count] = i
        count += 1
    # Choose the diagonal so that (WΘ)_ii = 1. That cancels the mismatch between columns
    # along W's leading eigenvectors, where it would cost the most.
    for e in range(count):
        i = out.rows[e]
        if i == out.cols[e]:
            out.values[e] = (1.0 - sums[i]) / W[i, i]
    return count
