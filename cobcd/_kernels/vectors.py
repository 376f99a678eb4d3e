"""Operations on numbers and on rows."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._core.checks import Array
from .jit import helper, inner, kernel
from .lanes import LANES, Pointer, at, combine, keep_loops_plain, load, spread, store, total

Indices = NDArray[np.int32]

#: Makes a plain integer of a constant or an int32, for which numba would compile a callee anew.
index: Callable[[Any], int] = np.intp  # type: ignore[assignment]

#: Transposed reads go through square tiles of this side, which stay in the cache.
TILE = 64
_LINE = 64  # bytes


def aligned_zeros(rows: int, length: int, dtype: DTypeLike = np.float64) -> Array:
    """Return padded rows that start on cache lines, so that no vector operation straddles two."""
    size = np.dtype(dtype).itemsize
    per_line = _LINE // size
    # Rows that are an even number of lines apart compete for the same places in the cache.
    length = (-(-length // per_line) | 1) * per_line
    buffer = np.zeros(rows * length + per_line, dtype)
    offset = -buffer.__array_interface__["data"][0] % _LINE // size
    return buffer[offset : offset + rows * length].reshape(rows, length)


@helper
def padded(size: int) -> int:
    return (size + LANES - 1) & -LANES


@inner
def add_scaled(y: Pointer, scale: float, x: Pointer, length: int) -> None:
    """y += scale · x, for vectors of this `length`."""
    keep_loops_plain()
    for i in range(0, length & -LANES, LANES):
        store(y, i, load(y, i) + scale * load(x, i))
    for i in range(length & -LANES, length):
        y[i] += scale * x[i]


@inner
def dot(x: Pointer, y: Pointer, length: int) -> float:
    keep_loops_plain()
    sums = spread(0.0)
    for i in range(0, length & -LANES, LANES):
        sums = sums + load(x, i) * load(y, i)
    result = total(sums)
    for i in range(length & -LANES, length):
        result += x[i] * y[i]
    return result


@inner
def add_rows(
    out: Pointer, length: int, M: Pointer, stride: int, rows: Pointer, scales: Pointer, count: int
) -> None:
    """out += Σ_a scales[a] * M[rows[a]], four rows at a time to spare stores."""
    keep_loops_plain()
    if count & 3 == 1:
        count -= 1
        add_scaled(out, scales[count], at(M, rows[count] * stride), length)
    for a in range(0, count, 4):
        # Past the last row, the first of the four stands in with a scale of zero.
        b, c, d = a + (a + 1 < count), a + 2 * (a + 2 < count), a + 3 * (a + 3 < count)
        p, q, r, s = scales[a], scales[b] * (b > a), scales[c] * (c > a), scales[d] * (d > a)
        w, x = at(M, rows[a] * stride), at(M, rows[b] * stride)
        y, z = at(M, rows[c] * stride), at(M, rows[d] * stride)
        i = length & -(2 * LANES)
        for start in range(0, i, 2 * LANES):
            low, high = combine((p, q, r, s), (w, x, y, z), start)
            store(out, start, load(out, start) + low)
            store(out, start + LANES, load(out, start + LANES) + high)
        if length & LANES:
            half = load(out, i) + p * load(w, i) + q * load(x, i)
            store(out, i, half + r * load(y, i) + s * load(z, i))
        for i in range(length & -LANES, length):
            out[i] += p * w[i] + q * x[i] + r * y[i] + s * z[i]


@helper
def fill(x: Pointer, value: float, length: int) -> None:
    """Fill a padded vector."""
    for i in range(0, length, LANES):
        store(x, i, value)


@helper
def soft_threshold(x: float, level: float) -> float:
    return math.copysign(max(abs(x) - level, 0.0), x)


@helper
def l1_residual(x: float, gradient: float, weight: float) -> float:
    """Distance from -gradient to the subdifferential of weight * |.| at x."""
    if x == 0.0:
        return max(abs(gradient) - weight, 0.0)
    return abs(gradient + (weight if x > 0.0 else -weight))


@helper
def to_bits(x: float) -> Any:
    """Integers that order like non-negative floats, NaN on top: their maximum vectorises."""
    return np.float64(x).view(np.int64)


@helper
def from_bits(bits: int) -> Any:
    return np.int64(bits).view(np.float64)


@kernel
def mirror_upper(M: Array) -> None:
    """Copy the upper triangle onto the lower one."""
    keep_loops_plain()
    for top in range(0, len(M), TILE):
        for left in range(0, top + 1, TILE):
            for i in range(top, min(top + TILE, len(M))):
                for j in range(left, min(left + TILE, i)):
                    M[np.uintp(i), np.uintp(j)] = M[np.uintp(j), np.uintp(i)]
