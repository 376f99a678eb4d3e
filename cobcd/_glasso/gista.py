"""G-ISTA (Rolfs et al. 2012): proximal gradient with Barzilai-Borwein steps."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import eigvalsh

from .._core.checks import Array
from .._core.loop import Halt
from .._kernels.jit import kernel
from .._kernels.vectors import soft_threshold
from .free_set import FreeSet, find_free_set
from .iterate import factorise
from .method import NO_DESCENT, Method

_MAX_HALVINGS = 30
_ALIGNED = 0.2


class GISTA(Method):
    max_iter = 500_000

    _step_size: float | None = None

    def step(self) -> None:
        free = find_free_set(self.problem.S, self.majorant.Lambda, self.iterate)
        ceiling = self.majorant.ceiling(self.iterate)
        x = np.empty(len(free.theta))
        for t in self._step_sizes():
            model_change = _prox_step(free, t, x)
            trial = factorise(free.entries(x).without_zeros())
            if trial is not None and self.majorant.value(trial) <= ceiling + model_change:
                self.iterate = trial
                self._step_size = _barzilai_borwein(free, x, self.problem.S, trial.W, t)
                return
            self.deadline.check()
        raise Halt(NO_DESCENT)

    def _step_sizes(self) -> Iterator[float]:
        W = self.iterate.W
        first = self._step_size or float(W.diagonal().max()) ** -2
        yield from (first * 0.5**halvings for halvings in range(_MAX_HALVINGS))
        # λ_min(Θ)² is the inverse of the local Lipschitz constant.
        safe = float(eigvalsh(W, subset_by_index=[len(W) - 1] * 2)[0]) ** -2
        yield from (safe * 0.5**halvings for halvings in range(_MAX_HALVINGS))


@kernel
def _prox_step(free: FreeSet, t: float, x: Array) -> float:
    """Set x = soft(Θ - tG, tΛ); return the change that the quadratic bound promises."""
    total = 0.0
    for e in range(len(x)):
        theta, gradient, weight = free.theta[e], free.gradient[e], free.weight[e]
        x[e] = soft_threshold(theta - t * gradient, t * weight)
        move = x[e] - theta
        total += free.copies[e] * (
            move * (gradient + move / (2.0 * t)) + weight * (abs(x[e]) - abs(theta))
        )
    return total


@kernel
def _barzilai_borwein(free: FreeSet, x: Array, S: Array, W: Array, last: float) -> float:
    """Return the long step <ΔΘ, ΔΘ>/<ΔΘ, ΔG>, or the short one when ΔG is far from parallel.

    There the long step would only be halved back, at one factorisation a halving.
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
