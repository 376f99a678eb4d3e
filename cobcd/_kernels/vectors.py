"""Operations on short vectors and on rows."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .._core.checks import Array
from .jit import helper, inner, kernel

Indices = NDArray[np.int32]

Floats = tuple[float, ...]
Rows = tuple[Array, ...]

#: Makes a plain integer of a constant or an int32, for which numba would compile a callee anew.
index: Callable[[Any], int] = np.intp  # type: ignore[assignment]

LANES = 8
#: Transposed reads go through square tiles of this side, which stay in the cache.
TILE = 64
#: New rows of a symmetric matrix are mirrored into their columns this many at a time.
PANEL = 16
_FMA = ["contract"]


@intrinsic
def _add_lanes(_typing: Any, y: Any, scales: Any, xs: Any, start: Any) -> Any:
    """y += Σ scales[m] * xs[m] on the LANES entries from `start`, as vector operations.

    LLVM's own vector loops take up to 32 entries at a time and leave the rest to scalar code,
    which is most of a working set.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = ir.VectorType(ir.DoubleType(), LANES)

        def address(kind: Any, array: Any) -> Any:
            data = context.make_array(kind)(context, builder, array).data
            return builder.bitcast(builder.gep(data, [args[3]]), lanes.as_pointer())

        total = builder.load(address(y, args[0]), align=8)
        for m in range(len(xs)):
            scale = ir.Constant(lanes, ir.Undefined)
            for lane in range(LANES):
                value = builder.extract_value(args[1], m)
                scale = builder.insert_element(scale, value, ir.IntType(32)(lane))
            x = builder.load(address(xs[m], builder.extract_value(args[2], m)), align=8)
            total = builder.fadd(total, builder.fmul(scale, x, flags=_FMA), flags=_FMA)
        builder.store(total, address(y, args[0]), align=8)
        return context.get_dummy_value()

    return types.void(y, types.UniTuple(types.float64, len(xs)), xs, types.intp), generate


def aligned_zeros(rows: int, length: int) -> Array:
    """Return padded rows that start on cache lines, so that no vector operation straddles two."""
    length += -length % LANES
    buffer = np.zeros(rows * length + LANES)
    offset = -buffer.__array_interface__["data"][0] // 8 % LANES
    return buffer[offset : offset + rows * length].reshape(rows, length)


@helper
def padded(size: int) -> int:
    return (size + LANES - 1) // LANES * LANES


@helper
def add_padded(y: Array, scales: Floats, xs: Rows, size: int) -> None:
    """y += Σ scales[m] * xs[m] on contiguous vectors, up to a `size` that LANES divides."""
    for start in range(0, size, LANES):
        _add_lanes(y, scales, xs, start)  # type: ignore[call-arg]


@helper
def add_scaled(y: Array, scales: Floats, xs: Rows) -> None:
    """y += Σ scales[m] * xs[m] on contiguous vectors of any length."""
    whole = len(y) // LANES * LANES
    add_padded(y, scales, xs, whole)
    for i in range(whole, len(y)):
        total = y[np.uintp(i)]
        for m in range(len(xs)):
            total += scales[m] * xs[m][np.uintp(i)]
        y[np.uintp(i)] = total


@helper
def dot(x: Array, y: Array) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@helper
def fill(x: Array, value: float) -> None:
    for i in range(len(x)):
        x[i] = value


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


@helper
def mirror_recent(M: Array, i: int, recent: Indices, count: int) -> None:
    """Bring row i of a symmetric matrix up to date with the rows that were recently replaced."""
    for r in range(count):
        M[np.uintp(i), np.uint32(recent[r])] = M[np.uint32(recent[r]), np.uintp(i)]


@helper
def flush_recent(M: Array, recent: Indices, count: int) -> int:
    """Mirror the recent rows into their columns; return the new count, 0."""
    for i in range(len(M) if count else 0):
        mirror_recent(M, i, recent, count)
    return 0


@helper
def add_recent(M: Array, j: int, recent: Indices, count: int) -> int:
    """Note that row j was replaced; return the new count of recent rows."""
    for r in range(count):
        M[recent[r], j] = M[j, recent[r]]
    recent[count] = j
    return count + 1 if count + 1 < len(recent) else flush_recent(M, recent, count + 1)


@helper
def replace_row(row: Array, new: Array, unit: Array) -> float:
    """Copy `new` into `row`; return the largest change, times `unit`."""
    largest = 0
    for i in range(len(row)):
        largest = max(largest, to_bits(abs(new[i] - row[i]) * unit[i]))
        # Subnormal numbers, which chains produce, would slow every later sweep.
        row[i] = new[i] if abs(new[i]) > 1e-250 else 0.0
    return from_bits(largest)


@inner
def combine_rows(out: Array, M: Array, index: Indices, c: Array, count: int) -> None:
    """out = Σ_a c[a] * M[index[a]], four rows at a time to spare stores."""
    fill(out, 0.0)
    for a in range(0, count - 3, 4):
        rows = M[index[a]], M[index[a + 1]], M[index[a + 2]], M[index[a + 3]]
        add_scaled(out, (c[a], c[a + 1], c[a + 2], c[a + 3]), rows)
    for a in range(count // 4 * 4, count):
        add_scaled(out, (c[a],), (M[index[a]],))


@kernel
def mirror_upper(M: Array) -> None:
    """Copy the upper triangle onto the lower one."""
    for top in range(0, len(M), TILE):
        for left in range(0, top + 1, TILE):
            for i in range(top, min(top + TILE, len(M))):
                for j in range(left, min(left + TILE, i)):
                    M[np.uintp(i), np.uintp(j)] = M[np.uintp(j), np.uintp(i)]
