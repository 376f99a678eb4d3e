"""Barzilai and Borwein's step size."""

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel

from .free_set import FreeSet

_ALIGNED = 0.2


@kernel
def barzilai_borwein(free: FreeSet, x: Array, S: Array, W: Array, last: float) -> float:
    """Return the long step <ΔΘ, ΔΘ>/<ΔΘ, ΔG>, or the short one when ΔG is far from parallel.

    There the long step would only be halved back, at one factorisation a halving. x holds the new Θ
    on the free set, and W is its inverse. Without curvature the `last` step is kept.
    """
    length = curvature = change = 0.0
    for e in range(len(x)):
        i, j, move = free.rows[e], free.cols[e], x[e] - free.theta[e]
        turn = S[i, j] - W[i, j] - free.gradient[e] if move != 0.0 else 0.0
        length += free.copies[e] * move * move
        curvature += free.copies[e] * move * turn
        change += free.copies[e] * turn * turn
    if not curvature > 0.0:
        return last
    long, short = length / curvature, curvature / change
    return short if short < _ALIGNED * long else long
