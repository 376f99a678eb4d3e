"""A covariance that is kept as its samples, and read a tile at a time."""

from collections.abc import Callable, Generator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.checks import Array
from .._core.parallel import in_threads
from .._kernels.jit import kernel
from .._kernels.lanes import at
from .._kernels.vectors import Indices, dot, mirror_upper
from .dense_factor import product
from .entries import Entries, joined
from .threads import available_threads, blas_threads_for

Singles = NDArray[np.float32]

#: NumPy's threaded product of a matrix with its own transpose crashes from about 20,000 rows on.
_STRIP = 2048
TILE = 768
#: One thread takes this many tiles at a time: a fraction of a second.
_TILES_PER_TASK = 24


def gram(Z: Array) -> Array:
    """Return ZZᵀ, exactly symmetric."""
    d = len(Z)
    S = np.empty((d, d))
    with blas_threads_for(d):
        for top in range(0, d, _STRIP):
            for left in range(top, d, _STRIP):
                rows, cols = slice(top, top + _STRIP), slice(left, left + _STRIP)
                S[rows, cols] = product(Z[rows], Z[cols], transposed=True)
    mirror_upper(S)
    return S


class GramMatrix:
    """S = ZZᵀ + ridge · I, for Z of shape (d, n)."""

    def __init__(self, Z: Any, ridge: float = 0.0) -> None:
        self.Z, self.ridge = Z, ridge
        self.d, self.n = Z.shape
        self.shape = self.d, self.d

    def __matmul__(self, B: Array) -> Array:
        return self.Z @ (self.Z.T @ B) + self.ridge * B

    def with_ridge(self, ridge: float) -> "GramMatrix":
        return type(self)(self.Z, ridge)

    def rescaled(self, scale: Array, in_place: bool = False) -> "GramMatrix":
        """Multiply the rows and the columns. `in_place` saves memory, but spoils this matrix."""
        return GramMatrix(np.multiply(self.Z, scale[:, None], out=self.Z if in_place else None))

    def diagonal(self) -> Array:
        return self._diagonal

    @cached_property
    def _diagonal(self) -> Array:
        return np.einsum("ij,ij->i", self.Z, self.Z) + self.ridge

    def restricted(self, variables: np.ndarray) -> "GramMatrix":
        return GramMatrix(self.Z[variables], self.ridge)

    def to_dense(self) -> Array:
        S = gram(self.Z)
        np.fill_diagonal(S, self._diagonal)
        return S

    def at(self, rows: Indices, cols: Indices) -> Array:
        values = np.where(rows == cols, self.ridge, 0.0)
        _add_products(self.Z, Entries(rows, cols, values))
        return values

    def inner(self, M: Entries) -> float:
        """Return <S, M>."""
        return float((M.copies() * M.values * self.at(M.rows, M.cols)).sum())

    @property
    def single_error(self) -> float:
        """A bound on the error of a correlation that was computed, and compared, in float32."""
        return (self.n + 16) * 2.0**-23

    def correlations_of(self, variables: np.ndarray) -> Singles:
        """Return those of a few variables with all."""
        return self._normalised(variables) @ self._normalised().T

    def _correlator(self) -> Callable[[slice, slice, Singles], object]:
        """Return a function that writes the correlations of some rows and columns."""
        U = self._normalised()
        return lambda rows, cols, out: np.matmul(U[rows], U[cols].T, out=out)

    def _normalised(self, variables: Any = slice(None)) -> Singles:
        """Return rows in float32 whose products are the correlations."""
        Z = self.Z[variables]
        unit = self._diagonal[variables, None] ** -0.5
        return np.multiply(Z, unit, out=np.empty(Z.shape, np.float32), casting="same_kind")

    def correlations_above(
        self, bars: Array, margin: float
    ) -> Generator[tuple[Entries, int], None, None]:
        """Yield each pair i > j whose |correlation| may exceed bars_i · bars_j - margin.

        They come in batches, each with the count of pairs that were looked at.
        """
        correlate, low_bars = self._correlator(), np.minimum(bars, 1e15).astype(np.float32)
        slack, span = np.float32(margin + self.single_error), TILE * _TILES_PER_TASK

        def scan(corner: tuple[int, int]) -> tuple[Entries, int]:
            top, first = corner
            height, end = min(TILE, self.d - top), min(first + span, top + TILE, self.d)
            tile = np.empty(TILE**2, np.float32)
            room = Entries(*np.empty((2, TILE**2), np.int32), np.empty_like(tile))  # type: ignore
            found = []
            for left in range(first, end, TILE):
                R = tile[: height * min(TILE, self.d - left)].reshape(height, -1)
                correlate(slice(top, top + TILE), slice(left, left + TILE), R)
                count = _select(R, top, left, low_bars, slack, room)
                found.append(room.select(np.arange(count)))
            n_seen = height * (end - first) - (end > top) * height * (height + 1) // 2
            return joined(found), n_seen

        tops = range(0, self.d, TILE)
        corners = [(top, first) for top in tops for first in range(0, top + 1, span)]
        # With a thread for each tile the scans run in parallel too, and in the cache.
        n_threads = available_threads()
        with blas_threads_for(), in_threads(scan, corners, n_threads) as batches:
            yield from batches


@kernel
def _add_products(Z: Array, out: Entries) -> None:
    """Add Z[i] · Z[j] to the value of each pair (i, j) of `out`. Z is (d, n)."""
    n = Z.shape[1]
    for e in range(len(out.values)):
        out.values[e] += dot(at(Z, out.rows[e] * n), at(Z, out.cols[e] * n), n)


@kernel
def _select(R: Singles, top: int, left: int, bars: Singles, slack: Any, out: Entries) -> int:
    """List the pairs i > j with |R_ij| + slack > bars_i · bars_j in `out`; return their number.

    R is the tile of correlations whose first row and column are `top` and `left`. `bars` has length
    d.
    """
    count = 0
    for a in range(len(R)):
        row, bar, others = R[a][: top + a - left], bars[top + a], bars[left:]
        n_above = np.int32(0)
        for b in range(len(row)):  # this loop vectorises, and most rows end here
            n_above = np.int32(n_above + (abs(row[b]) + slack > bar * others[b]))
        for b in range(len(row) if n_above else 0):
            if abs(row[b]) + slack > bar * others[b]:
                out.rows[count], out.cols[count], out.values[count] = top + a, left + b, row[b]
                count += 1
    return count
