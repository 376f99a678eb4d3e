"""The entries that a proximal step can move: Θ_ij ≠ 0 or |G_ij| > Λ_ij."""

from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._kernels.vectors import Indices, l1_residual
from cobcd._linalg import Entries, Iterate


class FreeSet(NamedTuple):
    """Vectors over the free entries of the lower triangle, in row-major order."""

    rows: Indices
    cols: Indices
    theta: Array
    gradient: Array
    weight: Array
    copies: Array  # 1 on the diagonal, 2 off it

    def entries(self, values: Array) -> Entries:
        return Entries(self.rows, self.cols, values)

    def select(self, mask: np.ndarray) -> "FreeSet":
        return FreeSet._make(vector[mask] for vector in self)

    def violations(self, unit: Array) -> Array:
        """Return |G| - Λ free of units, which is a zero's residual. `unit` holds 1/√S_ii."""
        return (np.abs(self.gradient) - self.weight) * unit[self.rows] * unit[self.cols]

    def inner(self, x: Array, y: Array) -> float:
        """Return the Frobenius product of the symmetric matrices with these entries."""
        return _inner(self.copies, x, y)

    def first_order_change(self, x: Array) -> float:
        """Return <G, X - Θ> + Σ Λ(|X| - |Θ|)."""
        return _first_order_change(self, x)

    def largest_residual(self, x: Array, gradient: Array, units: Array) -> float:
        """Return the stationarity of X for another gradient."""
        return _largest_residual(x, gradient, self.weight, units)


class Columns(NamedTuple):
    """For each column, its free entries off the diagonal: their rows and their places."""

    starts: np.ndarray
    rows: Indices
    places: Indices
    diagonal: Indices  # the place of each diagonal entry


def by_column(free: FreeSet, d: int) -> Columns:
    rows, places = np.empty((2, 2 * (len(free.theta) - d)), np.int32)
    columns = Columns(np.zeros(d + 1, np.intp), rows, places, np.empty(d, np.int32))
    _sort_by_column(free, columns)
    return columns


def find_free_set(S: Array, Lambda: Array, iterate: Iterate) -> FreeSet:
    capacity = len(iterate.entries.values) + _count_violations(S, iterate.W, Lambda)
    rows, cols = np.empty((2, capacity), np.int32)
    free = FreeSet(rows, cols, *np.empty((4, capacity)))
    count = _fill(S, iterate.W, Lambda, iterate.entries, free)
    return FreeSet._make(vector[:count] for vector in free)


@kernel
def _count_violations(S: Array, W: Array, Lambda: Array) -> int:
    count = 0
    for i in range(len(S)):
        for j in range(i):
            count += abs(S[i, j] - W[i, j]) > Lambda[i, j]
    return count


@kernel
def _fill(S: Array, W: Array, Lambda: Array, support: Entries, free: FreeSet) -> int:
    """Write the support and the entries with |G| > Λ into `free`; return their number."""
    count = e = 0
    for i in range(len(S)):
        for j in range(i + 1):
            listed = support.cols[e] == j
            gradient = S[i, j] - W[i, j]
            if listed or abs(gradient) > Lambda[i, j]:
                free.rows[count], free.cols[count] = i, j
                free.theta[count] = support.values[e] if listed else 0.0
                free.gradient[count], free.weight[count] = gradient, Lambda[i, j]
                free.copies[count] = 1.0 if i == j else 2.0
                count += 1
                e += listed
    return count


@kernel
def _sort_by_column(free: FreeSet, columns: Columns) -> None:
    starts = columns.starts
    for e in range(len(free.theta)):
        i, j = free.rows[e], free.cols[e]
        if i == j:
            columns.diagonal[i] = e
        else:
            starts[i] += 1
            starts[j] += 1
    for i in range(len(columns.diagonal)):
        starts[i + 1] += starts[i]
    for e in range(len(free.theta) - 1, -1, -1):
        i, j = free.rows[e], free.cols[e]
        if i != j:
            for column, row in ((i, j), (j, i)):
                starts[column] -= 1
                columns.rows[starts[column]], columns.places[starts[column]] = row, e


@kernel
def _inner(copies: Array, x: Array, y: Array) -> float:
    total = 0.0
    for e in range(len(x)):
        total += copies[e] * x[e] * y[e]
    return total


@kernel
def _first_order_change(free: FreeSet, x: Array) -> float:
    total = 0.0
    for e in range(len(x)):
        theta = free.theta[e]
        total += free.copies[e] * (
            free.gradient[e] * (x[e] - theta) + free.weight[e] * (abs(x[e]) - abs(theta))
        )
    return total


@kernel
def _largest_residual(x: Array, gradient: Array, weight: Array, units: Array) -> float:
    worst = 0.0
    for e in range(len(x)):
        worst = max(worst, l1_residual(x[e], gradient[e], weight[e]) * units[e])
    return worst
