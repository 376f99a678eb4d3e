"""LDLᵀ factorisation and inverse of a very sparse Θ.

Variables of low degree are eliminated one by one; the dense core that remains goes to LAPACK.
The plan is made on the graph alone and is dropped as soon as it would not pay. A general
sparse solver shows its fill-in only after spending the time on it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.checks import Array
from .._kernels.jit import helper, kernel
from .._kernels.lanes import LANES, at, lowest_bit
from .._kernels.vectors import Indices, add_rows, add_scaled, index, mirror_upper
from .dense_factor import DenseFactor, factor_dense
from .entries import Entries
from .threads import blas_threads_for

Bits = NDArray[np.uint64]

_MIN_SIZE = 250
#: A plan must eliminate a third of the variables. It is tried if so many have this degree or less.
_LOW_DEGREE = 12
_MAX_DEGREE = 48
# The inverse of a chain decays into subnormal numbers, which are slow on most processors.
_NEGLIGIBLE = 1e-200


class Elimination(NamedTuple):
    """Step t eliminates `order[t]`, then joined to `neighbours[starts[t] : starts[t + 1]]`."""

    order: Indices  # the eliminated variables, then the core
    rank: Indices  # the inverse permutation
    starts: Indices
    neighbours: Indices

    def factor(self, entries: Entries) -> "SparseFactor | None":
        n_steps = len(self.starts) - 1
        n_core = len(self.order) - n_steps
        pivots, columns = np.zeros(n_steps), np.zeros(self.starts[-1])
        core = np.zeros((n_core, n_core))
        if not _eliminate(self, entries, pivots, columns, core):
            return None
        with blas_threads_for(n_core):
            core_factor = factor_dense(core)
        return None if core_factor is None else SparseFactor(self, pivots, columns, core_factor)


class SparseFactor:
    def __init__(self, plan: Elimination, pivots: Array, columns: Array, core: DenseFactor) -> None:
        self._plan, self._pivots, self._columns, self._core = plan, pivots, columns, core
        self.logdet = core.logdet + float(np.log(pivots).sum())

    def invert(self) -> Array:
        """Return the exactly symmetric inverse, by solving LDLᵀW = I on whole rows."""
        plan, n_steps = self._plan, len(self._pivots)
        core = plan.order[n_steps:]
        with blas_threads_for(len(core)):
            inverse = self._core.invert()
        # The core's columns need only the backward solve. By symmetry they give its rows.
        W = np.zeros((len(plan.order),) * 2)
        _write_core(plan, inverse, W)
        del inverse, self._core
        _solve_backward(plan, self._columns, self._pivots, W)
        _turn_core_columns(plan, W)
        _solve_forward(plan, self._pivots, self._columns, W)
        _solve_backward(plan, self._columns, self._pivots, W)
        mirror_upper(W)
        return W


def plan_elimination(entries: Entries) -> Elimination | None:
    """Return a minimum-degree plan, or None where a dense factorisation is faster."""
    d = entries.d
    if d < _MIN_SIZE or 2 * len(entries.values) > _MAX_DEGREE * d:
        return None
    degrees = np.bincount(entries.rows) + np.bincount(entries.cols) - 2
    if 3 * np.count_nonzero(degrees <= _LOW_DEGREE) < d:
        return None
    order, starts = np.empty(d, np.int32), np.zeros(d + 1, np.int32)
    rank, neighbours = np.full(d, -1, np.int32), np.empty(d * _MAX_DEGREE, np.int32)
    graph = np.zeros((d, (d + 63) // 64), np.uint64)
    plan = Elimination(order, rank, starts, neighbours)
    n_steps = _order_by_degree(entries, graph, np.zeros(d, np.int32), plan)
    return Elimination(order, rank, starts[: n_steps + 1], neighbours) if 3 * n_steps >= d else None


@helper
def _connect(graph: Bits, degree: Indices, i: int, j: int) -> None:
    bit = np.uint64(1) << np.uint64(j % 64)
    if i != j and not graph[i, j // 64] & bit:
        graph[i, j // 64] |= bit
        degree[i] += 1


@helper
def _remove_vertex(graph: Bits, degree: Indices, plan: Elimination, v: int, step: int) -> None:
    """Record the neighbours of v that remain, and join them into a clique."""
    first = end = plan.starts[step]
    for word in range(graph.shape[1]):
        bits = graph[v, word]
        while bits:
            i = 64 * word + lowest_bit(bits)
            bits &= bits - np.uint64(1)
            if plan.rank[i] < 0:
                plan.neighbours[end] = i
                end += 1
    plan.order[step], plan.rank[v], plan.starts[step + 1] = v, step, end
    for i in plan.neighbours[first:end]:
        degree[i] -= 1
        for j in plan.neighbours[first:end]:
            _connect(graph, degree, i, j)


@kernel
def _order_by_degree(entries: Entries, graph: Bits, degree: Indices, plan: Elimination) -> int:
    """Fill `plan`, and return its number of steps. `graph` is a zeroed adjacency matrix of bits."""
    d = len(degree)
    for e in range(len(entries.values)):
        _connect(graph, degree, entries.rows[e], entries.cols[e])
        _connect(graph, degree, entries.cols[e], entries.rows[e])
    n_steps = 0
    for limit in range(1, min(_MAX_DEGREE, d // 20) + 1):
        for v in range(d):
            # One variable always stays, so that the core is never empty.
            if plan.rank[v] < 0 and degree[v] <= limit and n_steps < d - 1:
                _remove_vertex(graph, degree, plan, v, n_steps)
                n_steps += 1
    place = n_steps
    for v in range(d):
        if plan.rank[v] < 0:
            plan.order[place], plan.rank[v] = v, place
            place += 1
    return n_steps


@helper
def _add_entry(
    plan: Elimination, pivots: Array, columns: Array, core: Array, i: int, j: int, value: float
) -> None:
    """Add `value` at (i, j), which is stored with whichever of the two goes first."""
    if plan.rank[i] > plan.rank[j]:
        i, j = j, i
    step, n_steps = plan.rank[i], len(pivots)
    if step >= n_steps:
        core[step - n_steps, plan.rank[j] - n_steps] += value
    elif i == j:
        pivots[step] += value
    else:
        for p in range(plan.starts[step], plan.starts[step + 1]):
            if plan.neighbours[p] == j:
                columns[p] += value
                break


@kernel
def _eliminate(
    plan: Elimination, entries: Entries, pivots: Array, columns: Array, core: Array
) -> bool:
    """Fill D, L and the upper triangle of the core's Schur complement."""
    for e in range(len(entries.values)):
        _add_entry(plan, pivots, columns, core, entries.rows[e], entries.cols[e], entries.values[e])
    for step in range(len(pivots)):
        if not pivots[step] > 0.0:
            return False
        end = plan.starts[step + 1]
        for p in range(plan.starts[step], end):
            ratio = columns[p] / pivots[step]
            for q in range(p, end):
                i, j = plan.neighbours[p], plan.neighbours[q]
                _add_entry(plan, pivots, columns, core, i, j, -ratio * columns[q])
            columns[p] = ratio
    return True


@helper
def _scale_and_flush(row: Array, scale: float, negligible: float) -> None:
    for i in range(len(row)):
        row[i] = row[i] * scale if abs(row[i]) > negligible else 0.0


@kernel
def _write_core(plan: Elimination, inverse: Array, W: Array) -> None:
    core = plan.order[len(W) - len(inverse) :]
    for a in range(len(core)):
        for b in range(len(core)):
            W[core[a], core[b]] = inverse[a, b]


@kernel
def _turn_core_columns(plan: Elimination, W: Array) -> None:
    """Copy them to the core's rows, and leave the identity in the other rows."""
    n_steps = len(plan.starts) - 1
    for first in range(0, n_steps, LANES):
        steps = plan.order[first : min(first + LANES, n_steps)]
        for c in plan.order[n_steps:]:
            for v in steps:
                W[c, v] = W[v, c]
        for v in steps:
            for i in range(len(W)):
                W[v, i] = i == v


@kernel
def _solve_forward(plan: Elimination, pivots: Array, columns: Array, X: Array) -> None:
    """Replace X, of shape (d, d), by -D⁻¹L⁻¹X, but leave the core's rows as they are."""
    for step in range(len(pivots)):
        row = X[plan.order[step]]
        for p in range(plan.starts[step], plan.starts[step + 1]):
            if plan.rank[plan.neighbours[p]] < len(pivots):
                add_scaled(at(X, plan.neighbours[p] * len(X)), -columns[p], at(row, 0), len(X))
        _scale_and_flush(row, -1.0 / pivots[step], _NEGLIGIBLE)


@kernel
def _solve_backward(plan: Elimination, columns: Array, pivots: Array, X: Array) -> None:
    """Solve LᵀY = -X in place for the eliminated rows. The core's rows must hold their solution."""
    width = X.shape[1]
    for step in range(len(pivots) - 1, -1, -1):
        row, first = X[plan.order[step]], plan.starts[step]
        rows, count = at(plan.neighbours, first), index(plan.starts[step + 1] - first)
        add_rows(at(row, 0), width, at(X, 0), width, rows, at(columns, first), count)
        _scale_and_flush(row, -1.0, _NEGLIGIBLE / pivots[step])
