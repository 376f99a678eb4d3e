"""Solve the lasso on a gathered block: coordinate descent, then Newton steps if it is slow."""

import numpy as np

from .._core.checks import Array
from .jit import helper, inner
from .vectors import add_padded, add_scaled, dot, fill, index, padded, soft_threshold
from .working_set import WorkingSet

_MAX_ROUNDS = 20


@inner
def _descend(work: WorkingSet, k: int, tol: float, max_passes: int) -> bool:
    """Run coordinate descent until no move corrects a residual above `tol`."""
    stride, beta, gradient = padded(k), work.beta, work.gradient
    reciprocal, threshold, gauge = work.scratch[0], work.scratch[1], work.scratch[2]
    for a in range(k):
        curvature = work.block[a * stride + a]
        reciprocal[a] = 1.0 / curvature
        threshold[a] = work.weight[a] * reciprocal[a]
        gauge[a] = curvature * work.unit[a]
    for _ in range(max_passes):
        worst = 0.0
        # Two coordinates at a time: the second reads its gradient without waiting for a store.
        for a in range(0, k, 2):
            b = np.uintp(min(a + 1, k - 1))
            first, second = work.block[a * stride :], work.block[min(a + 1, k - 1) * stride :]
            new = soft_threshold(beta[a] - gradient[a] * reciprocal[a], threshold[a])
            move, beta[a] = new - beta[a], new
            slope = gradient[b] + move * first[b]
            new = soft_threshold(beta[b] - slope * reciprocal[b], threshold[b])
            next_move, beta[b] = new - beta[b], new
            add_padded(gradient, (move, next_move), (first, second), stride)
            worst = max(worst, abs(move) * gauge[a], abs(next_move) * gauge[b])
        if worst <= tol:
            return True
    return False


@inner
def _factor_support(work: WorkingSet, k: int) -> bool:
    """RᵀR = the block, with the identity in the rows and columns of zero coefficients."""
    R, stride = work.factor, padded(k)
    for a in range(k):
        row = R[a][a:k]
        for b in range(a, k):
            on_support = work.beta[a] != 0.0 and work.beta[b] != 0.0
            row[b - a] = work.block[a * stride + b] if on_support else 1.0 * (a == b)
        for b in range(a):
            if R[b, a] != 0.0:
                add_scaled(row, (-R[b, a],), (R[b][a:k],))
        if not row[0] > 0.0:
            return False
        scale = 1.0 / np.sqrt(row[0])
        for b in range(len(row)):
            row[b] *= scale
    return True


@inner
def _remove_from_factor(R: Array, k: int, gone: int, spill: Array) -> None:
    """Give `gone` the identity's row and column; rotations fold its row into those below."""
    for a in range(k):
        spill[a] = R[gone, a] if a > gone else 0.0
        R[min(a, gone), max(a, gone)] = 1.0 * (a == gone)
    for a in range(gone + 1, k):
        row, rest = R[a][a:k], spill[a:k]
        radius = np.sqrt(row[0] ** 2 + rest[0] ** 2)
        cosine, sine = row[0] / radius, rest[0] / radius
        for b in range(len(row)):
            row[b], rest[b] = cosine * row[b] + sine * rest[b], cosine * rest[b] - sine * row[b]


@helper
def _solve_factored(R: Array, k: int, x: Array) -> None:
    for a in range(k):
        x[a] /= R[a, a]
        add_scaled(x[a + 1 : k], (-x[a],), (R[a][a + 1 : k],))
    for a in range(k - 1, -1, -1):
        x[a] = (x[a] - dot(R[a][a + 1 : k], x[a + 1 : k])) / R[a, a]


@inner
def _minimise_on_support(work: WorkingSet, k: int) -> None:
    """Take Newton steps with the signs fixed; a coefficient that reaches zero stays there."""
    stride, beta, direction = padded(k), work.beta, work.scratch[0]
    for _ in range(k):
        fill(direction[:k], 0.0)
        for a in range(k):
            if beta[a] != 0.0:
                direction[a] = -work.gradient[a] - np.sign(beta[a]) * work.weight[a]
        _solve_factored(work.factor, k, direction)
        length, blocking = 1.0, index(-1)
        for a in range(k):
            crosses = beta[a] * (beta[a] + length * direction[a]) < 0.0
            if crosses and work.weight[a] > 0.0:
                length, blocking = -beta[a] / direction[a], a
        for a in range(k):
            move = -beta[a] if a == blocking else length * direction[a]
            beta[a] += move
            add_padded(work.gradient, (move,), (work.block[a * stride :],), stride)
        if blocking < 0:
            return
        _remove_from_factor(work.factor, k, blocking, work.scratch[1])


@inner
def solve_block(work: WorkingSet, k: int, tol: float) -> bool:
    """Solve the gathered lasso to `tol`. Return False if the block is not positive definite."""
    passes = 10 + k // 6  # about the cost of a factorisation
    for _ in range(_MAX_ROUNDS):
        if _descend(work, k, tol, passes):
            break
        if not _factor_support(work, k):
            return False
        _minimise_on_support(work, k)
        passes = 2
    return True
