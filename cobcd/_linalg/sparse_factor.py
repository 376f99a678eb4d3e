"""LDLᵀ factorisation and inverse of a very sparse Θ.

Variables of low degree are eliminated one by one; the dense core that remains goes to LAPACK.
The plan is made on the graph alone, by `ordering`, and is dropped if it would not pay.
"""

from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .._core.loop import Deadline
from .._kernels.jit import helper, kernel
from .._kernels.lanes import LANES, at
from .._kernels.vectors import Indices, add_rows, add_scaled, index, mirror_upper
from .dense_factor import DenseFactor, factor_dense
from .entries import Entries
from .ordering import eliminate
from .threads import blas_threads_for

_MIN_SIZE = 250
#: A plan must eliminate a third of the variables. It is tried if so many have this degree or less.
_LOW_DEGREE = 12
_MAX_DEGREE = 48
# The inverse of a chain decays into subnormal numbers, which are slow on most processors.
_NEGLIGIBLE = 1e-200


class EliminationPlan(NamedTuple):
    """Step t eliminates `order[t]`, then joined to `neighbours[starts[t] : starts[t + 1]]`."""

    order: np.ndarray  # the eliminated variables, then the core
    rank: Indices  # the inverse permutation
    starts: np.ndarray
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
    def __init__(
        self, plan: EliminationPlan, pivots: Array, columns: Array, core: DenseFactor
    ) -> None:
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


def plan_elimination(entries: Entries) -> EliminationPlan | None:
    """Return a minimum-degree plan, or None where a dense factorisation is faster."""
    d = entries.d
    if d < _MIN_SIZE or 2 * len(entries.values) > _MAX_DEGREE * d:
        return None
    degrees = np.bincount(entries.rows) + np.bincount(entries.cols) - 2
    if 3 * np.count_nonzero(degrees <= _LOW_DEGREE) < d:
        return None
    rank, starts, cliques, _ = eliminate(entries, Deadline(), min(_MAX_DEGREE, d // 20))
    return (
        EliminationPlan(np.argsort(rank), rank, starts, cliques)
        if 3 * (len(starts) - 1) >= d
        else None
    )


@helper
def _add_entry(
    plan: EliminationPlan, pivots: Array, columns: Array, core: Array, i: int, j: int, value: float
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
    plan: EliminationPlan, entries: Entries, pivots: Array, columns: Array, core: Array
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
def _write_core(plan: EliminationPlan, inverse: Array, W: Array) -> None:
    core = plan.order[len(W) - len(inverse) :]
    for a in range(len(core)):
        for b in range(len(core)):
            W[core[a], core[b]] = inverse[a, b]


@kernel
def _turn_core_columns(plan: EliminationPlan, W: Array) -> None:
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
def _solve_forward(plan: EliminationPlan, pivots: Array, columns: Array, X: Array) -> None:
    """Replace X, of shape (d, d), by -D⁻¹L⁻¹X, but leave the core's rows as they are."""
    for step in range(len(pivots)):
        row = X[plan.order[step]]
        for p in range(plan.starts[step], plan.starts[step + 1]):
            if plan.rank[plan.neighbours[p]] < len(pivots):
                add_scaled(at(X, plan.neighbours[p] * len(X)), -columns[p], at(row, 0), len(X))
        _scale_and_flush(row, -1.0 / pivots[step], _NEGLIGIBLE)


@kernel
def _solve_backward(plan: EliminationPlan, columns: Array, pivots: Array, X: Array) -> None:
    """Solve LᵀY = -X in place for the eliminated rows. The core's rows must hold their solution."""
    width = X.shape[1]
    for step in range(len(pivots) - 1, -1, -1):
        row, first = X[plan.order[step]], plan.starts[step]
        rows, count = at(plan.neighbours, first), index(plan.starts[step + 1] - first)
        add_rows(at(row, 0), width, at(X, 0), width, rows, at(columns, first), count)
        _scale_and_flush(row, -1.0, _NEGLIGIBLE / pivots[step])
