"""The working set of a column's lasso: min βᵀAβ/2 - sᵀβ + Σ Λ_i |β_i|, with β_j = 0.

The set's k × k block of A is copied to a contiguous buffer and solved there, so that
rows of length d are touched only to form Aβ and to look for entries that must join.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from .._core.checks import Array
from .jit import helper, inner
from .lanes import (
    LANES,
    Pointer,
    at,
    gather,
    keep_loops_plain,
    lanes_above,
    load,
    lowest_bit,
    magnitude,
    store,
)
from .vectors import Indices, add_rows, aligned_zeros, fill, index, padded

#: A set of k members takes in about max(this, k) more at once.
_MIN_INTAKE = 32
#: A column's lasso is solved anew after each intake, at most this many times.
MAX_INTAKES = 30
_N_SCRATCH = 6
#: Beyond d: for the padding of the members, and to count the terms that wait in `schur`.
_SPARE_INDICES = 32


class Buffers(NamedTuple):
    """The memory of a `WorkingSet`, as Python holds it."""

    vectors: Array
    indices: Indices
    block: Array
    factor: Array
    d: int
    capacity: int


class WorkingSet(NamedTuple):
    """Pointers into the buffers. Every vector is padded to whole lanes."""

    d: int
    capacity: int
    stride: int  # between scratch vectors
    counting: Pointer  # 0, 1, 2 and so on

    # By variable.
    unit: Pointer  # 1/√S_ii
    candidate_unit: Pointer  # the same, but NaN where a variable cannot join
    product: Pointer  # Aβ

    # By position in the set.
    members: Pointer
    beta: Pointer
    gradient: Pointer
    weight: Pointer
    pair_unit: Pointer  # 1/√(S_ii S_jj), which makes a residual free of units
    reciprocal: Pointer  # 1/A_ii
    scratch: Pointer
    block: Pointer  # rows of length padded(k)
    factor: Pointer  # for the block's Cholesky factor


def make_buffers(unit: Array, capacity: int = 256, dtype: DTypeLike = np.float64) -> Buffers:
    """Allocate for sets of up to `capacity` members, a multiple of the lanes.

    The block has the `dtype` of the matrix that it is copied from.
    """
    d = len(unit)
    capacity = min(capacity, d + -d % LANES)
    vectors = aligned_zeros(8 + _N_SCRATCH, d + LANES)
    vectors[:2, :d], vectors[1, d:] = unit, np.nan
    indices = np.zeros((2, d + _SPARE_INDICES), np.int32)
    indices[0] = np.arange(d + _SPARE_INDICES)
    block, factor = aligned_zeros(1, capacity**2, dtype), aligned_zeros(1, capacity**2)
    return Buffers(vectors, indices, block, factor, d, capacity)


def grown(buffers: Buffers) -> Buffers:
    """Return buffers for sets twice as large."""
    return make_buffers(buffers.vectors[0, : buffers.d], 2 * buffers.capacity, buffers.block.dtype)


@helper
def working_set(buffers: Buffers) -> WorkingSet:
    vectors, indices, block, factor, d, capacity = buffers
    n, m = vectors.shape[1], indices.shape[1]
    return WorkingSet(
        d, capacity, n, at(indices, 0),
        at(vectors, 0), at(vectors, n), at(vectors, 2 * n),
        at(indices, m), at(vectors, 3 * n), at(vectors, 4 * n), at(vectors, 5 * n),
        at(vectors, 6 * n), at(vectors, 7 * n), at(vectors, 8 * n),
        at(block, 0), at(factor, 0),
    )  # fmt: skip


@inner
def admit(
    work: WorkingSet, k: int, j: int, w: Pointer, s: Pointer, weights: Pointer, level: float
) -> int:
    """Add the variables that violate column j's optimality to the k members; return the new size.

    `w`, `s` and `weights` have length d: Aβ or a guess of it, column j of S, and of Λ. Variable i
    joins if |w_i - s_i| - Λ_i exceeds `level`, in units of correlation. Of too many, the largest
    join.
    """
    keep_loops_plain()
    members, unit, excess = work.members, work.candidate_unit, work.scratch
    members[k] = j
    for a in range(k + 1):
        unit[members[a]] = np.nan
    level /= work.unit[j]
    size, whole = k, work.d & -LANES
    for start in range(0, whole, LANES):
        violations = magnitude(load(w, start) - load(s, start)) - load(weights, start)
        found = lanes_above(violations * load(unit, start), level)
        while found:  # each turn clears a bit
            members[size] = start + lowest_bit(found)
            size, found = size + 1, found & (found - 1)
    for i in range(whole, work.d):
        members[size] = i
        size += (abs(w[i] - s[i]) - weights[i]) * unit[i] > level
    unit[j], top = work.unit[j], level
    for a in range(size):
        i = members[a]
        unit[i] = work.unit[i]
        if a >= k:
            work.beta[a], excess[a] = 0.0, (abs(w[i] - s[i]) - weights[i]) * unit[i]
            top = max(top, excess[a])
    room = max(_MIN_INTAKE, k)
    # Too many: raise the level by bisection, keeping those above it.
    for _ in range(12):
        if size - k <= room:
            break
        middle, count = 0.5 * (level + top), 0
        for a in range(k, size):
            count += excess[a] > middle
        if 2 * count < room:
            top = middle
            continue
        level, count = middle, k
        for a in range(k, size):
            members[count], excess[count] = members[a], excess[a]
            count += excess[a] > middle
        size = count
    return min(size, k + 2 * room)


@inner
def gather_rows(
    out: Pointer, M: Pointer, stride: int, rows: Pointer, count: int, columns: Pointer, k: int
) -> None:
    """Copy M[rows[:count], columns[:k]] into `out`, whose rows have length padded(k).

    The rows of M are `stride` apart.
    """
    keep_loops_plain()
    width = padded(k)
    for b in range(0, k, LANES):
        c = at(columns, b)  # the padding holds stale but valid indices
        offsets = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
        for a in range(count):
            store(out, a * width + b, gather(at(M, rows[a] * stride), offsets))


@helper
def multiply_block(out: Pointer, work: WorkingSet, k: int, x: Pointer) -> None:
    """out += block @ x."""
    add_rows(out, padded(k), work.block, padded(k), work.counting, x, k)


@helper
def multiply_members(out: Pointer, work: WorkingSet, k: int, M: Pointer, stride: int) -> None:
    """out = Mβ, for a symmetric M whose rows are `stride` apart."""
    fill(out, 0.0, work.d)
    add_rows(out, min(padded(work.d), stride), M, stride, work.members, work.beta, k)


@inner
def gather_column(work: WorkingSet, k: int, j: int, s: Pointer, weights: Pointer) -> None:
    """Set the members' weights, units and gradient Aβ - s. The block must be in place."""
    keep_loops_plain()
    width = padded(k)
    if k:  # the padding is a member that can never move
        store(work.gradient, width - LANES, 0.0)
        store(work.weight, width - LANES, np.inf)
        store(work.beta, k, 0.0)
    for a in range(k):
        i = work.members[a]
        work.gradient[a], work.weight[a] = -s[i], weights[i]
        work.pair_unit[a] = work.unit[i] * work.unit[j]
        work.reciprocal[a] = 1.0 / work.block[a * width + a]
    multiply_block(work.gradient, work, k, work.beta)


@inner
def drop_zeros(members: Pointer, beta: Pointer, k: int) -> int:
    """Keep the members with a non-zero coefficient, in increasing order; return their number."""
    keep_loops_plain()
    kept = index(0)
    for a in range(k):
        member, value = members[a], beta[a]
        if value != 0.0:
            place = kept
            while place > 0 and members[place - 1] > member:
                members[place], beta[place] = members[place - 1], beta[place - 1]
                place -= 1
            members[place], beta[place] = member, value
            kept += 1
    return kept
