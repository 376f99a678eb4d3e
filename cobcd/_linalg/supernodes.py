"""LDLᵀ of a large sparse matrix, and its inverse on the same pattern, with no d × d array.

Consecutive columns of L with the same rows form a supernode, stored as a dense panel with a row
DLᵀ for each column. The last supernode is the dense core, which goes to LAPACK.

The inverse is Takahashi's: from W = D⁻¹L⁻¹ + (I - Lᵀ)W, column c of W needs W only among the rows
of column c of L. Those form a clique of the factor's pattern, and come later in the order.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._core.checks import Array
from .._core.loop import Deadline
from .._kernels.jit import helper, kernel
from .._kernels.lanes import Pointer, at, keep_loops_plain
from .._kernels.vectors import Indices, add_rows, dot, index
from .dense_factor import DenseFactor, factor_dense
from .entries import Entries
from .ordering import Elimination, eliminate


class _Layout(NamedTuple):
    """Supernode s has columns `first[s] : first[s + 1]`. Its rows start with these."""

    first: np.ndarray
    owner: Indices  # each column's supernode
    row_starts: np.ndarray
    rows: Indices
    panel_starts: np.ndarray


class _Scratch(NamedTuple):
    counting: Indices
    places: Indices
    scales: Array
    front: Array


class Supernodes:
    """How to factorise any matrix on one pattern."""

    def __init__(self, pattern: Entries, deadline: Deadline) -> None:
        d, order = pattern.d, eliminate(pattern, deadline)
        n_steps, rank = len(order.continues), order.rank
        self._layout = first, owner, row_starts, rows, panel_starts = _lay_out(order)
        heights = np.diff(row_starts)
        keys = np.repeat(np.arange(len(heights)) * d, heights) + rows

        def place(low: np.ndarray, high: np.ndarray) -> np.ndarray:
            node = owner[low].astype(np.int64)
            row = np.searchsorted(keys, node * d + high) - row_starts[node]
            return panel_starts[node] + (low - first[node]) * heights[node] + row

        ends = rank[pattern.rows], rank[pattern.cols]
        self._places = place(np.minimum(*ends), np.maximum(*ends))
        self._pivots = place(np.arange(n_steps), np.arange(n_steps))
        self._tallest = int(heights[:-1].max(initial=1))
        self.core_size = d - n_steps
        self.n_bytes = 8 * (int(panel_starts[-1]) + self._tallest**2)

    def factor(self, values: Array) -> "SupernodalFactor | None":
        """Return the factor of the matrix with these entries, or None if it is not definite."""
        panels = np.zeros(self._layout.panel_starts[-1])
        panels[self._places] = values
        m = self._tallest
        counting = np.arange(m, dtype=np.int32)
        scratch = _Scratch(counting, np.empty_like(counting), np.empty(m), np.empty(m * m))
        if not _factor(self._layout, panels, scratch):
            return None
        core = factor_dense(panels[-(self.core_size**2) :].reshape(self.core_size, -1))
        if core is None:
            return None
        logdet = core.logdet + float(np.log(panels[self._pivots]).sum())
        return SupernodalFactor(self._layout, self._places, panels, scratch, core, logdet)


class SupernodalFactor(NamedTuple):
    layout: _Layout
    places: np.ndarray
    panels: Array
    scratch: _Scratch
    core: DenseFactor
    logdet: float

    def invert(self) -> Array:
        """Return the inverse on the pattern. It overwrites the factor, so call this once."""
        self.core.invert()
        _invert(self.layout, self.panels, self.scratch)
        return self.panels[self.places]


def _lay_out(order: Elimination) -> _Layout:
    d, n_steps = len(order.rank), len(order.continues)
    leaders = np.flatnonzero(~order.continues)
    cliques = order.rank[order.cliques[: order.starts[-1]]]
    below = sparse.csr_array((np.ones(len(cliques), bool), cliques, order.starts), (n_steps, d))
    own = sparse.eye_array(n_steps, d, dtype=bool, format="csr")
    core = sparse.csr_array(np.arange(d)[None] >= n_steps)
    rows = sparse.vstack([below[leaders] + own[leaders], core], format="csr").sorted_indices()
    first = np.concatenate([leaders, [n_steps, d]])
    widths, row_starts = np.diff(first), rows.indptr.astype(np.int64)
    owner = np.repeat(np.arange(len(widths), dtype=np.int32), widths)
    panel_starts = np.concatenate([[0], np.cumsum(widths * np.diff(row_starts))])
    return _Layout(first, owner, row_starts, rows.indices.astype(np.int32), panel_starts)


@helper
def _target(
    layout: _Layout, panels: Array, rows: Pointer, a: int, m: int, places: Pointer
) -> Pointer:
    """Return the panel row of column `rows[a]`, and set where it holds each of `rows[a:m]`."""
    node = layout.owner[rows[a]]
    first, start = layout.first[node], layout.row_starts[node]
    height = layout.row_starts[node + 1] - start
    if rows[a - 1] < first:  # else the places are those of the last call
        theirs, low = at(layout.rows, start), 0
        for b in range(a, m):
            high = min(rows[b] - first, height - 1)  # exact within the supernode's own columns
            low = high if theirs[high] == rows[b] else low
            while theirs[low] != rows[b]:  # a bisection, for a row that is there
                middle = (low + high + 1) >> 1
                low, high = (middle, high) if theirs[middle] <= rows[b] else (low, middle - 1)
            places[b] = low
    return at(panels, layout.panel_starts[node] + (rows[a] - first) * height)


@helper
def _node(layout: _Layout, panels: Array, node: int) -> tuple[Pointer, Pointer, int, int]:
    """Return a supernode's panel, its rows, and the counts of its columns and rows."""
    start = layout.row_starts[node]
    p, m = layout.first[node + 1] - layout.first[node], layout.row_starts[node + 1] - start
    return at(panels, layout.panel_starts[node]), at(layout.rows, start), p, m


@kernel
def _factor(layout: _Layout, panels: Array, scratch: _Scratch) -> bool:
    """Factorise all but the core, which is left as their Schur complement."""
    keep_loops_plain()
    counting, places = at(scratch.counting, 0), at(scratch.places, 0)
    scales, update = at(scratch.scales, 0), at(scratch.front, 0)
    for node in range(len(layout.first) - 2):
        P, rows, p, m = _node(layout, panels, node)
        for a in range(m):
            for c in range(min(a, p)):
                scales[c] = -P[c * m + a] / P[c * m + c]
            if a < p:
                add_rows(at(P, a * m + a), m - a, at(P, a), m, counting, scales, a)
                if not 0.0 < P[a * m + a] < np.inf:
                    return False
                continue
            for b in range(a, m):
                update[b] = 0.0
            add_rows(at(update, a), m - a, at(P, a), m, counting, scales, p)
            target = _target(layout, panels, rows, a, m, places)
            for b in range(a, m):
                target[places[b]] += update[b]
    return True


@kernel
def _invert(layout: _Layout, panels: Array, scratch: _Scratch) -> None:
    """Replace each panel by W's entries there. The core must already hold its own."""
    keep_loops_plain()
    counting, places = at(scratch.counting, 0), at(scratch.places, 0)
    scales, W = at(scratch.scales, 0), at(scratch.front, 0)
    for node in range(len(layout.first) - 3, -1, -1):
        P, rows, p, m = _node(layout, panels, node)
        for a in range(p, m):
            target = _target(layout, panels, rows, a, m, places)
            for b in range(a, m):
                W[a * m + b] = W[b * m + a] = target[places[b]]
        for c in range(p - 1, -1, -1):
            row, w, n = at(P, c * m + c), at(W, c * m + c + 1), index(m - c - 1)
            for b in range(n):
                scales[b], w[b] = -row[b + 1] / row[0], 0.0
            add_rows(w, n, at(w, m), m, counting, scales, n)
            row[0] = W[c * m + c] = 1.0 / row[0] + dot(scales, w, n)
            for b in range(n):
                row[b + 1] = W[(c + 1 + b) * m + c] = w[b]
