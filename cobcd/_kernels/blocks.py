"""Small positive definite blocks, in rows that are padded to whole lanes."""

import math

from .jit import inner
from .lanes import LANES, Pointer, at, keep_loops_plain, load, store
from .vectors import dot, padded


@inner
def invert(block: Pointer, k: int, pivots: Pointer) -> bool:
    """Invert in place, by Gauss and Jordan; tell whether the block was definite.

    Each pivot is the variance that the earlier variables leave. k more numbers are scratch.
    """
    keep_loops_plain()
    width, column = padded(k), at(pivots, k)
    for a in range(k):
        pivot = pivots[a] = block[a * width + a]
        if not 0.0 < pivot < math.inf:
            return False
        for b in range(k):  # the column is set aside, and the identity's takes its place
            column[b], block[b * width + a] = block[b * width + a], 0.0
        column[a], block[a * width + a] = 0.0, 1.0
        for lane in range(0, width, LANES):
            scaled = load(block, a * width + lane) * (1.0 / pivot)
            store(block, a * width + lane, scaled)
            for b in range(k):
                store(block, b * width + lane, load(block, b * width + lane) - column[b] * scaled)
    return True


@inner
def solve_upper(block: Pointer, k: int, x: Pointer) -> bool:
    """Replace x by block⁻¹x; tell whether the block was definite. Its upper triangle is used up."""
    keep_loops_plain()
    width = padded(k)
    for a in range(k):
        row = at(block, a * width)
        if not row[a] > 0.0:
            return False
        for b in range(a + 1, k):
            share, other = row[b] / row[a], at(block, b * width)
            x[b] -= share * x[a]
            for lane in range(b & -LANES, width, LANES):
                store(other, lane, load(other, lane) - share * load(row, lane))
    for a in range(k - 1, -1, -1):
        row = at(block, a * width + a)
        x[a] = (x[a] - dot(at(row, 1), at(x, a + 1), k - a - 1)) / row[0]
    return True
