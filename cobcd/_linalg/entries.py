"""A symmetric matrix as the list of its lower triangle's non-zeros."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._core.checks import Array
from .._kernels.jit import kernel
from .._kernels.vectors import Indices


class Entries(NamedTuple):
    """Entries with cols <= rows in row-major order. The diagonal is always listed."""

    rows: Indices
    cols: Indices
    values: Array

    @property
    def d(self) -> int:
        return int(self.rows[-1]) + 1

    def with_values(self, values: Array) -> "Entries":
        return Entries(self.rows, self.cols, values)

    def select(self, keep: np.ndarray) -> "Entries":
        return Entries(self.rows[keep], self.cols[keep], self.values[keep])

    def head(self, count: int) -> "Entries":
        return Entries(self.rows[:count], self.cols[:count], self.values[:count])

    def without_zeros(self) -> "Entries":
        kept = empty_entries(len(self.values))
        return kept.head(_copy_non_zeros(self, kept))

    def to_dense(self) -> Array:
        M = np.zeros((self.d, self.d))
        scatter(self, M)
        return M

    def to_sparse(self) -> Any:
        """Return the whole matrix as a SciPy array."""
        return self._mirrored(self.values, self.d)

    def graph(self, d: int) -> Any:
        """Return the adjacency matrix of the listed pairs, in any order and with any values."""
        return self._mirrored(np.ones(len(self.values), bool), d)

    def _mirrored(self, values: np.ndarray, d: int) -> Any:
        off = self.rows != self.cols
        places = np.r_[self.rows, self.cols[off]], np.r_[self.cols, self.rows[off]]
        return sparse.csr_array((np.r_[values, values[off]], places), shape=(d, d))

    def copies(self) -> Array:
        """Return how often the matrix holds each entry."""
        return np.where(self.rows == self.cols, 1.0, 2.0)

    def keys(self) -> np.ndarray:
        """Return a number for each pair, which increases in row-major order."""
        return self.rows.astype(np.int64) << 32 | self.cols

    def renamed(self, variables: np.ndarray) -> "Entries":
        """Return the entries as a block of a larger matrix, on these increasing variables."""
        names = variables.astype(np.int32, copy=False)
        return Entries(names[self.rows], names[self.cols], self.values)

    def values_at(self, other: "Entries", elsewhere: float = 0.0) -> Array:
        """Return our values at the pairs of `other`, which may come in any order."""
        keys, wanted = self.keys(), other.keys()
        places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[places] == wanted, self.values[places], elsewhere)

    def places_in(self, other: "Entries") -> np.ndarray:
        """Return where `other` lists each of our entries, or -1."""
        places = np.full(len(self.values), -1)
        _align(self, other, places)
        return places


def empty_entries(count: int) -> Entries:
    return Entries(np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count))


def diagonal_entries(diagonal: Array) -> Entries:
    positions = np.arange(len(diagonal), dtype=np.int32)
    return Entries(positions, positions, diagonal)


def joined(parts: Iterable[Entries]) -> Entries:
    """Return the entries of all parts, as they come."""
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


def united(parts: Iterable[Entries]) -> Entries:
    """Return the entries of all parts in row-major order. A pair takes its first value."""
    entries = joined(parts)
    return entries.select(np.unique(entries.keys(), return_index=True)[1])


def sparse_entries(M: Any) -> Entries:
    """Read the lower triangle of a SciPy array."""
    lower = sparse.tril(sparse.csr_array(M, dtype=float), -1, format="coo")
    listed = Entries(lower.row.astype(np.int32), lower.col.astype(np.int32), lower.data)
    return united([diagonal_entries(M.diagonal().astype(float)), listed.select(lower.data != 0)])


def dense_entries(M: Array) -> Entries:
    entries = empty_entries(_count_lower(M))
    _read_lower(M, entries)
    return entries


@kernel
def scatter(entries: Entries, M: Array) -> None:
    """Write the entries into both triangles of M."""
    for e in range(len(entries.values)):
        i, j = entries.rows[e], entries.cols[e]
        M[i, j] = M[j, i] = entries.values[e]


@kernel
def _count_lower(M: Array) -> int:
    count = len(M)
    for i in range(len(M)):
        for j in range(i):
            count += M[i, j] != 0.0
    return count


@kernel
def _read_lower(M: Array, out: Entries) -> None:
    e = 0
    for i in range(len(M)):
        for j in range(i + 1):
            # Always written and only sometimes kept: a branch here would be mispredicted.
            out.rows[e], out.cols[e], out.values[e] = i, j, M[i, j]
            e += (M[i, j] != 0.0) | (i == j)


@kernel
def _copy_non_zeros(entries: Entries, out: Entries) -> int:
    count = 0
    for e in range(len(entries.values)):
        i, j, value = entries.rows[e], entries.cols[e], entries.values[e]
        out.rows[count], out.cols[count], out.values[count] = i, j, value
        count += (value != 0.0) | (i == j)
    return count


@kernel
def _align(target: Entries, source: Entries, out: np.ndarray) -> None:
    """Set out[e] to the place in `source` of the e-th entry of `target`, where it has one."""
    f = 0
    for e in range(len(out)):
        i, j = target.rows[e], target.cols[e]
        # Both lists end on the last diagonal entry, which bounds this walk.
        while source.rows[f] < i or (source.rows[f] == i and source.cols[f] < j):
            f += 1
        if source.rows[f] == i and source.cols[f] == j:
            out[e] = f
