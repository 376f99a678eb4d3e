"""The working set of a column's lasso: min βᵀAβ/2 - sᵀβ + Σ Λ_i |β_i|, with β_j = 0.

The set's k × k block of A is copied to a contiguous buffer and solved there, so that
rows of length d are touched only to form Aβ and to look for entries that must join.
"""

from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .jit import helper, inner
from .vectors import (
    LANES,
    PANEL,
    Indices,
    add_padded,
    aligned_zeros,
    fill,
    from_bits,
    padded,
    to_bits,
)

#: A set takes in this many entries at once, or as many as it has.
_MIN_INTAKE = 32


class WorkingSet(NamedTuple):
    """Buffers for one column. The first group is indexed by position in the set."""

    members: Indices
    beta: Array
    gradient: Array
    weight: Array
    unit: Array  # 1/√(S_ii S_jj), which makes a residual free of units
    scratch: Array  # three vectors
    block: Array  # flat, rows of length padded(k)
    factor: Array  # for the block's Cholesky factor

    product: Array  # Aβ, of length d
    excess: Array  # by how much each entry breaks its optimality condition
    recent: Indices  # the rows that await mirroring


def make_working_set(d: int, capacity: int = 256) -> WorkingSet:
    """Allocate the buffers for sets of up to `capacity` members."""
    side = min(capacity, d) + LANES
    vectors = aligned_zeros(9, d + LANES)
    beta, gradient, weight, unit = vectors[:4]
    return WorkingSet(
        members=np.zeros(d, np.int32),
        beta=beta,
        gradient=gradient,
        weight=weight,
        unit=unit,
        scratch=vectors[4:7],
        block=aligned_zeros(1, side * side)[0],
        factor=np.empty((side, side)),
        product=vectors[7, :d],
        excess=vectors[8, :d],
        recent=np.empty(PANEL, np.int32),
    )


def grown(work: WorkingSet) -> WorkingSet:
    """Return buffers for sets twice as large."""
    return make_working_set(len(work.product), 2 * len(work.factor))


@helper
def fits(work: WorkingSet, k: int) -> bool:
    return k * padded(k) <= len(work.block)


@helper
def _count_above(values: Array, level: float) -> int:
    count = 0
    for i in range(len(values)):
        count += values[i] > level
    return count


@helper
def _level_leaving(values: Array, level: float, room: int) -> float:
    """Raise `level` by bisection until about `room` of the values exceed it."""
    top_bits = 0
    for i in range(len(values)):
        top_bits = max(top_bits, to_bits(values[i]))
    top = from_bits(top_bits)
    for _ in range(12):
        middle = 0.5 * (level + top)
        count = _count_above(values, middle)
        if count > room:
            level = middle
        elif 2 * count < room:
            top = middle
        else:
            return middle
    return level


@inner
def admit(
    work: WorkingSet, k: int, j: int, w: Array, s: Array, weights: Array, unit: Array, level: float
) -> int:
    """Add the entries with the largest |w - s| - Λ above `level`; return the new size."""
    excess = work.excess
    for i in range(len(excess)):
        excess[i] = (abs(w[i] - s[i]) - weights[i]) * unit[i]
    excess[j] = -np.inf
    for a in range(k):
        excess[work.members[a]] = -np.inf
    level /= unit[j]
    count = _count_above(excess, level)
    if count == 0:
        return k
    room = max(_MIN_INTAKE, k)
    if count > room:
        level = _level_leaving(excess, level, room)
    limit = k + min(count, 2 * room)
    for i in range(len(excess)):
        if excess[i] > level:
            work.members[k] = i
            work.beta[k] = 0.0
            k += 1
            if k == limit:
                break
    return k


@inner
def gather_block(work: WorkingSet, k: int, A: Array) -> None:
    """Copy the members' rows and columns of A into the block."""
    stride, members = padded(k), work.members
    for a in range(k):
        source, target = A[members[a]], work.block[a * stride : (a + 1) * stride]
        for b in range(k):
            target[b] = source[np.uint32(members[b])]
        for b in range(k, stride):
            target[np.uintp(b)] = 0.0


@inner
def gather_column(work: WorkingSet, k: int, j: int, s: Array, weights: Array, unit: Array) -> None:
    """Set the members' weights, units and gradient Aβ - s. The block must be in place."""
    stride = padded(k)
    fill(work.gradient[:stride], 0.0)
    for a in range(k):
        i = work.members[a]
        work.gradient[a] = -s[i]
        work.weight[a] = weights[i]
        work.unit[a] = unit[i] * unit[j]
    add_block_product(work.gradient, work, k, work.beta)


@helper
def add_block_product(out: Array, work: WorkingSet, k: int, x: Array) -> None:
    """out += block @ x."""
    stride, block = padded(k), work.block
    for a in range(0, k - 3, 4):
        at = a * stride
        rows = block[at:], block[at + stride :], block[at + 2 * stride :], block[at + 3 * stride :]
        add_padded(out, (x[a], x[a + 1], x[a + 2], x[a + 3]), rows, stride)
    for a in range(k // 4 * 4, k):
        add_padded(out, (x[a],), (block[a * stride :],), stride)


@inner
def drop_zeros(work: WorkingSet, k: int) -> int:
    """Keep the members with a non-zero coefficient, in increasing order; return their number."""
    members, beta = work.members, work.beta
    kept = 0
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
