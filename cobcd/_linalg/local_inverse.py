"""Columns of W = Θ⁻¹ where they are large, with a rigorous bound on all the rest.

Gauss-Seidel steps on Θz = e_j touch only a neighbourhood of j. Each lowers the energy of the error,
(w - z)ᵀΘ(w - z), by exactly r_k²/Θ_kk, and that energy starts at W_jj. So it is known without w,
and by Cauchy and Schwarz |W_ij - z_i| ≤ √(W_ii · energy) for every i.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._core.checks import Array
from .._kernels.jit import helper, kernel
from .._kernels.lanes import keep_loops_plain
from .._kernels.vectors import Indices
from .entries import Entries, empty_entries
from .sparse_inverse import SparseInverse

#: A column that takes more operations than this is solved exactly.
MAX_WORK = 200_000
#: Operations between two batches.
_CHUNK = 2**26
#: Allowed for the rounding of the energy, times the largest Θ_jj W_jj.
_ROUNDING = 1e-12
#: A direct solve also loses digits in step with the conditioning, but fewer.
_SOLVE_SHARE = 0.01


class _Rows(NamedTuple):
    starts: np.ndarray
    cols: Indices
    values: Array


class _Column(NamedTuple):
    """All zero between columns."""

    z: Array
    residual: Array
    is_touched: np.ndarray
    touched: Indices


class LocalInverse:
    def __init__(self, Theta: Entries, diagonal: Array, wanted: Entries) -> None:
        """Take the `diagonal` of W, and the pairs that are `wanted` however small they are."""
        d, matrix = Theta.d, Theta.to_sparse()
        self._Theta, self._pivots, self._diagonal = _rows(matrix), matrix.diagonal(), diagonal
        self._wanted, self._exact = _rows(wanted.graph(d)), SparseInverse(matrix, math.nan)
        self._column = _Column(np.zeros(d), np.zeros(d), np.zeros(d, bool), np.zeros(d, np.int32))

    def batches(self, rows: Indices, accuracy: float) -> Iterator[tuple[Entries, Array]]:
        """Yield entries of these rows left of the diagonal, and bounds on their errors.

        Each bound is at most `accuracy`, and an entry that is left out is within twice that of 0.
        """
        d, largest = len(self._diagonal), float(self._diagonal.max())
        rounding = _ROUNDING * largest * float((self._pivots * self._diagonal).max())
        goal, first = accuracy**2 / largest - rounding, 0
        energies, out = np.zeros(d), empty_entries(4 * d)
        while first < len(rows):  # each turn takes at least one row
            n_rows, count = _approximate(
                self._Theta, self._pivots, self._diagonal, self._wanted, rows[first:], goal,
                accuracy, MAX_WORK, self._column, energies, out,
            )  # fmt: skip
            found, done = out.select(np.arange(count)), rows[first : first + n_rows]
            yield found, np.sqrt(largest * (np.maximum(energies[found.rows], 0) + rounding))
            for j in done[~(energies[done] <= goal)]:
                yield self._exact_row(j, accuracy, _SOLVE_SHARE * rounding)
            first += n_rows

    def _exact_row(self, j: int, level: float, error: float) -> tuple[Entries, Array]:
        w = self._exact @ (np.arange(len(self._diagonal)) == j)
        is_listed = np.abs(w) > level
        is_listed[self._wanted.cols[self._wanted.starts[j] : self._wanted.starts[j + 1]]] = True
        cols = np.flatnonzero(is_listed[:j]).astype(np.int32)
        return Entries(np.full_like(cols, j), cols, w[cols]), np.full(len(cols), error)


def _rows(matrix: Any) -> _Rows:
    values = matrix.data.astype(float, copy=False)
    return _Rows(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), values)


@helper
def _relax(
    Theta: _Rows, pivots: Array, column: _Column, energy: float, goal: float, max_work: int
) -> tuple[float, int, int]:
    """Sweep over the touched variables; return the energy left, their count, and the work."""
    z, residual, is_touched, touched = column
    n_touched, work, level = 1, 0, 0.0
    while energy > goal and work < max_work:
        before, work = energy, work + n_touched
        for t in range(n_touched):
            k = touched[t]
            move = residual[k] / pivots[k]
            if move * residual[k] > level:
                energy, z[k] = energy - move * residual[k], z[k] + move
                work += Theta.starts[k + 1] - Theta.starts[k]
                for p in range(Theta.starts[k], Theta.starts[k + 1]):
                    i = Theta.cols[p]
                    residual[i] -= move * Theta.values[p]
                    if not is_touched[i]:
                        is_touched[i], touched[n_touched] = True, i
                        n_touched += 1
        level = 0.1 * (before - energy) / n_touched  # far weaker steps only widen the search
    return energy, n_touched, work


@kernel
def _approximate(
    Theta: _Rows, pivots: Array, diagonal: Array, wanted: _Rows, rows: Indices, goal: float,
    level: float, max_work: int, column: _Column, energies: Array, out: Entries,
) -> tuple[int, int]:  # fmt: skip
    """List the rows that reach the goal; return how many rows were taken, and how many entries."""
    keep_loops_plain()
    z, residual, is_touched, touched = column
    n_rows = count = total_work = 0
    while n_rows < len(rows) and total_work < _CHUNK and count + len(z) <= len(out.values):
        j = rows[n_rows]
        residual[j], is_touched[j], touched[0] = 1.0, True, j
        energy, n_touched, work = _relax(Theta, pivots, column, diagonal[j], goal, max_work)
        for p in range(wanted.starts[j], wanted.starts[j + 1] if energy <= goal else 0):
            i = wanted.cols[p]
            out.rows[count], out.cols[count], out.values[count] = j, i, z[i]
            count += i < j and abs(z[i]) <= level
        for t in range(n_touched):
            i = touched[t]
            out.rows[count], out.cols[count], out.values[count] = j, i, z[i]
            count += i < j and abs(z[i]) > level and energy <= goal
            z[i], residual[i], is_touched[i] = 0.0, 0.0, False
        energies[j], n_rows, total_work = energy, n_rows + 1, total_work + work
    return n_rows, count
