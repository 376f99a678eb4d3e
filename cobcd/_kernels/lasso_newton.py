"""Solve a badly conditioned block: coordinate descent finds signs, and Newton steps finish."""

import math

from .jit import helper, inner
from .lanes import LANES, Pointer, at, keep_loops_plain, load, store
from .vectors import add_rows, add_scaled, dot, fill, index, padded, soft_threshold
from .working_set import WorkingSet, multiply_block

_MAX_ROUNDS = 20
_PASSES = 3


@helper
def _coordinate_pass(work: WorkingSet, k: int) -> float:
    """Return the largest residual that a move corrected."""
    width, beta, worst = padded(k), work.beta, 0.0
    for a in range(k):
        step = work.reciprocal[a]
        new = soft_threshold(beta[a] - work.gradient[a] * step, work.weight[a] * step)
        move, beta[a] = new - beta[a], new
        add_scaled(work.gradient, move, at(work.block, a * width), width)
        worst = max(worst, abs(move) * work.pair_unit[a] / step)
    return worst


@helper
def _factor_support(work: WorkingSet, k: int) -> bool:
    """RᵀR = the block, with the identity in the rows and columns of zero coefficients."""
    R, width, beta, column = work.factor, padded(k), work.beta, work.scratch
    for a in range(k):
        row, left = at(R, a * width), a & -LANES
        for b in range(width):
            row[b] = work.block[a * width + b] if beta[a] != 0.0 and beta[b] != 0.0 else a == b
        for b in range(a):
            column[b] = -R[b * width + a]
        add_rows(at(row, left), width - left, at(R, left), width, work.counting, column, a)
        if not row[a] > 0.0:
            return False
        scale = 1.0 / math.sqrt(row[a])
        for b in range(width):
            row[b] *= scale * (b >= a)
    return True


@helper
def _remove_from_factor(R: Pointer, k: int, gone: int, spill: Pointer) -> None:
    """Give `gone` the identity's row and column; rotations fold its row into those below."""
    width = padded(k)
    for a in range(k):
        spill[a] = R[gone * width + a] * (a > gone)
        R[a * width + gone] = R[gone * width + a] = a == gone
    for a in range(gone + 1, k):
        row = at(R, a * width)
        radius = math.sqrt(row[a] * row[a] + spill[a] * spill[a])
        cosine, sine = row[a] / radius, spill[a] / radius
        for b in range(a & -LANES, k, LANES):
            kept, rest = load(row, b), load(spill, b)
            store(row, b, cosine * kept + sine * rest)
            store(spill, b, cosine * rest - sine * kept)
        spill[a] = 0.0


@helper
def _minimise_on_support(work: WorkingSet, k: int) -> None:
    """Take Newton steps with the signs fixed; a coefficient that reaches zero stays there."""
    width, beta, move, spill = padded(k), work.beta, work.scratch, at(work.scratch, work.stride)
    fill(spill, 0.0, k)
    for _ in range(k):
        for a in range(k):
            slope = work.gradient[a] + math.copysign(work.weight[a], beta[a])
            move[a] = -slope if beta[a] != 0.0 else 0.0
        for a in range(k):
            row = at(work.factor, a * width + a)
            move[a] /= row[0]
            add_scaled(at(move, a + 1), -move[a], at(row, 1), k - a - 1)
        for a in range(k - 1, -1, -1):
            row = at(work.factor, a * width + a)
            move[a] = (move[a] - dot(at(row, 1), at(move, a + 1), k - a - 1)) / row[0]
        length, blocking = 1.0, index(-1)
        for a in range(k):
            if beta[a] * (beta[a] + length * move[a]) < 0.0 and work.weight[a] > 0.0:
                length, blocking = -beta[a] / move[a], a
        for a in range(k):
            move[a] = -beta[a] if a == blocking else length * move[a]
            beta[a] += move[a]
        multiply_block(work.gradient, work, k, move)
        if blocking < 0:
            return
        _remove_from_factor(work.factor, k, blocking, spill)


@inner
def solve_by_factoring(work: WorkingSet, k: int, tol: float) -> bool:
    """Return False if the block is not positive definite."""
    keep_loops_plain()
    for turn in range(1, _MAX_ROUNDS * _PASSES):
        if _coordinate_pass(work, k) <= tol:
            break
        if turn % _PASSES == 0:
            if not _factor_support(work, k):
                return False
            _minimise_on_support(work, k)
    return True
