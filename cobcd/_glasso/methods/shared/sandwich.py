"""Products X M and M X M, for a symmetric X that lives on the free set."""

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._kernels.lanes import LANES, at
from cobcd._kernels.vectors import Indices, add_rows, dot, index

from .free_set import FreeSet


class Sandwich:
    def __init__(self, free: FreeSet, d: int) -> None:
        self._free = free
        #: Where each row of the lower triangle starts in the free set.
        self.starts = np.searchsorted(free.rows, np.arange(d + 1, dtype=np.int32))
        #: The last product X M.
        self.U = np.zeros((d, d))
        self.scratch = np.empty((LANES, d))
        self._members = np.empty(d, np.int32)
        # The entries of a column of the lower triangle complete the row of the same number.
        self._by_column = np.argsort(free.cols.astype(np.min_scalar_type(d)), kind="stable")
        self._column_starts = np.concatenate([[0], np.cumsum(np.bincount(free.cols))])

    def multiply(self, M: Array, x: Array) -> None:
        """Set U = X M."""
        _multiply(
            self._free, x, self.starts, self._by_column, self._column_starts,
            M, self._members, self.scratch[0], self.U,
        )  # fmt: skip

    def __call__(self, M: Array, x: Array) -> Array:
        """Return the free entries of M X M. U is overwritten."""
        out = np.empty(len(x))
        self.multiply(M, x)
        _sample_product(self._free, self.starts, M, self.U, self.scratch, out)
        return out


@kernel
def _multiply(
    free: FreeSet, x: Array, starts: np.ndarray, by_column: np.ndarray, column_starts: np.ndarray,
    M: Array, members: Indices, values: Array, out: Array,
) -> None:  # fmt: skip
    """Set out = X M, both (d, d), where X is symmetric with the values x on the free set.

    `starts` indexes the free set by row, and `by_column` with `column_starts` by column. `members`
    and `values` are room for d numbers.
    """
    d = len(out)
    for i in range(d):
        k = index(0)
        for e in range(starts[i], starts[i + 1]):
            members[k], values[k] = free.cols[e], x[e]
            k += x[e] != 0.0
        for e in by_column[column_starts[i] + 1 : column_starts[i + 1]]:
            members[k], values[k] = free.rows[e], x[e]
            k += x[e] != 0.0
        for j in range(d):
            out[i, j] = 0.0
        add_rows(at(out, i * d), d, at(M, 0), d, at(members, 0), at(values, 0), k)


@kernel
def _sample_product(
    free: FreeSet, starts: np.ndarray, M: Array, U: Array, columns: Array, out: Array
) -> None:
    """out = the free entries of the symmetric M U. Columns of U are read a cache line at a time."""
    for first in range(0, len(M), LANES):
        width = min(LANES, len(M) - first)
        for m in range(len(M)):
            for c in range(width):
                columns[c, m] = U[m, np.uintp(first + c)]
        for e in range(starts[first], starts[first + width]):
            out[e] = dot(at(M[free.cols[e]], 0), at(columns[free.rows[e] - first], 0), len(M))
