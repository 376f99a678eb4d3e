"""Products X M and M X M, for a symmetric X that lives on the free set and a symmetric M."""

from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import helper, kernel
from cobcd._kernels.lanes import LANES, Pointer, at, keep_loops_plain, load, spread, store
from cobcd._kernels.vectors import Indices, add_rows, aligned_zeros, dot, index

from .free_set import Columns, FreeSet, by_column

#: M X M is formed on this many columns at a time, so that they and their product stay in the cache.
_PANEL = 2 * LANES


class _NonZeros(NamedTuple):
    """Those of row i of X are at `starts[i] : starts[i + 1]`."""

    starts: np.ndarray
    cols: Indices
    values: Array


class Sandwich:
    def __init__(self, free: FreeSet, d: int) -> None:
        self._free, self.columns = free, by_column(free, d)
        room = 2 * len(free.theta)
        self._X = _NonZeros(np.zeros(d + 1, np.intp), np.empty(room, np.int32), np.empty(room))
        self._panels = aligned_zeros(2 * _PANEL + 1, max(d, _PANEL))

    def multiply(self, M: Array, x: Array, out: Array) -> None:
        """Set out = X M."""
        _list_non_zeros(self.columns, x, self._X)
        _multiply(self._X, M, out)

    def __call__(self, M: Array, x: Array) -> Array:
        """Return the free entries of M X M."""
        out = np.empty(len(x))
        _list_non_zeros(self.columns, x, self._X)
        _sample_product(self._free, self._X, M, self._panels, out)
        return out


@kernel
def _list_non_zeros(columns: Columns, x: Array, X: _NonZeros) -> None:
    keep_loops_plain()
    k = 0
    for i in range(len(columns.diagonal)):
        X.cols[k], X.values[k] = i, x[columns.diagonal[i]]
        k += 1
        for p in range(columns.starts[i], columns.starts[i + 1]):
            X.cols[k], X.values[k] = columns.rows[p], x[columns.places[p]]
            k += X.values[k] != 0.0
        X.starts[i + 1] = k


@kernel
def _multiply(X: _NonZeros, M: Array, out: Array) -> None:
    d = len(out)
    for i in range(d):
        for j in range(d):
            out[i, j] = 0.0
        first, count = X.starts[i], X.starts[i + 1] - X.starts[i]
        add_rows(at(out, i * d), d, at(M, 0), d, at(X.cols, first), at(X.values, first), count)


@helper
def _copy_panel(M: Pointer, d: int, first: int, panel: Pointer) -> None:
    """Copy the columns of M from `first` on into `panel`, whose rows have length `_PANEL`."""
    for m in range(d):
        row = at(M, m * d + first)
        if first + _PANEL <= d:
            store(panel, _PANEL * m, load(row, 0))
            store(panel, _PANEL * m + LANES, load(row, LANES))
        else:
            for c in range(d - first):
                panel[_PANEL * m + c] = row[c]


@kernel
def _sample_product(free: FreeSet, X: _NonZeros, M: Array, panels: Array, out: Array) -> None:
    """Set out to the free entries of M X M, for M of shape (d, d).

    `panels` has padded rows: `_PANEL` for some columns of X M, as many for those of M, and a spare.
    """
    keep_loops_plain()
    d, n, e = len(M), panels.shape[1], 0
    product, panel, spare = at(panels, 0), at(panels, _PANEL * n), at(panels, 2 * _PANEL * n)
    starts, cols, values = at(X.starts, 0), at(X.cols, 0), at(X.values, 0)
    for first in range(0, d, _PANEL):
        _copy_panel(at(M, 0), d, first, panel)
        for m in range(d):
            low = high = spread(0.0)
            for p in range(starts[m], starts[m + 1]):
                row = at(panel, _PANEL * index(cols[p]))
                low, high = low + values[p] * load(row, 0), high + values[p] * load(row, LANES)
            store(spare, 0, low)
            store(spare, LANES, high)
            for c in range(_PANEL):
                product[c * n + m] = spare[c]
        while e < len(out) and free.rows[e] < first + _PANEL:
            column = at(product, (free.rows[e] - first) * n)
            out[e] = dot(at(M, free.cols[e] * d), column, d)
            e += 1
