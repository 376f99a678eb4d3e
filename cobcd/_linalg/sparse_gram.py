"""The covariance of sparse samples, which centring must not fill.

With Z = A - LQᵀ for a sparse A and a few columns in L and Q, ZZᵀ = AAᵀ - FLᵀ - LFᵀ, where
F = AQ - LQᵀQ/2.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._core.checks import Array
from .._kernels.jit import kernel
from .._kernels.vectors import Indices, mirror_upper
from . import gram_matrix
from .entries import Entries
from .gram_matrix import GramMatrix, Singles

#: A variance below this share of the mean square is what rounding leaves of none.
_CANCELLED = 1e-12

#: A compressed matrix: where each line starts, and its places and values.
_Lines = tuple[np.ndarray, Indices, Array]


class Shifted:
    """A - LQᵀ, for a CSR array A of shape (d, n)."""

    def __init__(self, A: Any, L: Array, Q: Array) -> None:
        self.A, self.L, self.Q, self.shape = A, L, Q, A.shape
        F = A @ Q - 0.5 * L @ (Q.T @ Q)
        #: AAᵀ less the product of these is the Gram matrix.
        self.left, self.right = np.hstack([F, L]), np.hstack([L, F])

    def __matmul__(self, B: Array) -> Array:
        return self.A @ B - self.L @ (self.Q.T @ B)


class SparseGram(GramMatrix):
    Z: Shifted

    def __matmul__(self, B: Array) -> Array:
        Z = self.Z
        return Z.A @ (Z.A.T @ B) - Z.left @ (Z.right.T @ B) + self.ridge * B

    def rescaled(self, scale: Array, in_place: bool = False) -> "SparseGram":
        A = self.Z.A
        values = np.repeat(scale, np.diff(A.indptr))
        values = np.multiply(values, A.data, out=A.data if in_place else values)
        scaled = sparse.csr_array((values, A.indices, A.indptr), A.shape)
        return SparseGram(Shifted(scaled, self.Z.L * scale[:, None], self.Z.Q))

    def restricted(self, variables: np.ndarray) -> "SparseGram":
        return SparseGram(Shifted(self.Z.A[variables], self.Z.L[variables], self.Z.Q), self.ridge)

    def to_dense(self) -> Array:
        S = np.empty(self.shape)
        for cols in self._strips():
            S[: cols.stop, cols] = self._block(slice(cols.stop), cols)
        mirror_upper(S)
        np.fill_diagonal(S, self._diagonal)
        return S

    def at(self, rows: Indices, cols: Indices) -> Array:
        values = np.where(rows == cols, self.ridge, 0.0)
        for left, right in zip(self.Z.left.T, self.Z.right.T, strict=True):
            values -= left[rows] * right[cols]
        _add_products(_lines(self.Z.A), np.zeros(self.n), Entries(rows, cols, values))
        return values

    def correlations_of(self, variables: np.ndarray) -> Singles:
        unit = self._diagonal**-0.5
        return (self._block(slice(None), variables).T * unit * unit[variables, None]).astype("f4")

    @cached_property
    def _diagonal(self) -> Array:
        squares, own = np.zeros(self.d), np.arange(self.d, dtype=np.int32)
        _add_products(_lines(self.Z.A), np.zeros(self.n), Entries(own, own, squares))
        variances = squares - np.einsum("ij,ij->i", self.Z.left, self.Z.right)
        return np.where(variances > _CANCELLED * squares, variances, 0.0) + self.ridge

    def _correlator(self) -> Callable[[slice, slice, Singles], object]:
        unit = self._diagonal**-0.5
        return lambda rows, cols, out: np.multiply(
            self._block(rows, cols) * unit[cols], unit[rows, None], out=out, casting="same_kind"
        )

    def _strips(self) -> list[slice]:
        width = gram_matrix.TILE
        return [slice(left, min(left + width, self.d)) for left in range(0, self.d, width)]

    def _block(self, rows: slice, cols: Any) -> Array:
        """Return some rows and a few columns, without the ridge."""
        Z, (first, end, _) = self.Z, rows.indices(self.d)
        starts, places, values = _lines(Z.A)
        block = -Z.left[rows] @ Z.right[cols].T
        _add_block((starts[first : end + 1], places, values), _lines(Z.A[cols].tocsc()), block)
        return block


def _lines(M: Any) -> _Lines:
    return M.indptr.astype(np.int64), M.indices.astype(np.int32, copy=False), M.data


@kernel
def _add_block(by_variable: _Lines, by_sample: _Lines, out: Array) -> None:
    """Add ABᵀ to `out`. A comes compressed by variable, and B by sample."""
    starts, samples, values = by_variable
    other_starts, others, other_values = by_sample
    for i in range(len(out)):
        row = out[i]
        for p in range(starts[i], starts[i + 1]):
            value = values[p]
            for q in range(other_starts[samples[p]], other_starts[samples[p] + 1]):
                row[np.uint32(others[np.uintp(q)])] += value * other_values[np.uintp(q)]


@kernel
def _add_products(by_variable: _Lines, spread: Array, out: Entries) -> None:
    """Add each pair's product of sparse rows to its value. `spread` is n zeros, used as room."""
    starts, samples, values = by_variable
    for e in range(len(out.values)):
        i, j = out.rows[e], out.cols[e]
        if not e or i != out.rows[e - 1]:
            for p in range(starts[i], starts[i + 1]):
                spread[samples[p]] = values[p]
        for p in range(starts[j], starts[j + 1]):
            out.values[e] += values[p] * spread[samples[p]]
        if e + 1 == len(out.values) or i != out.rows[e + 1]:
            for p in range(starts[i], starts[i + 1]):
                spread[samples[p]] = 0.0
