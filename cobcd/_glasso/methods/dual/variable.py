"""The sweeps' W: its first value, and the precision in which it is stored.

A large W is read from slow memory, so float32 saves time while the sweeps are far from their
end. They only propose a Θ, which is judged in float64.
"""

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._kernels.vectors import aligned_zeros, from_bits, to_bits
from cobcd._linalg import Iterate

from ...problem import DenseProblem

_SINGLE_SIZE = 192
#: float32 resolves such changes of W, times its smallest Schur complement.
_SINGLE_RESOLUTION = 3e-7
#: It holds the products of variances within this factor of 1.
_SINGLE_RANGE = 1e9


def fits_single(change: float, schur: float) -> bool:
    """Tell whether float32 can follow changes of this size, this near to singular."""
    return min(change, 0.03 * schur) * schur > _SINGLE_RESOLUTION


def in_double(W: Array) -> Array:
    double = aligned_zeros(len(W), len(W))
    double[:, : len(W)] = W[:, : len(W)]
    return double


class WarmStart:
    """The iterate's inverse, scaled to the diagonal that W must have."""

    def __init__(self, problem: DenseProblem, iterate: Iterate, Lambda: Array) -> None:
        self._problem, self._Lambda = problem, Lambda
        self._diagonal = problem.variances + Lambda.diagonal()
        if iterate.is_diagonal:  # any matrix will do, times zero
            self._W, self._scale = problem.S, np.zeros(problem.d)
        else:
            self._W = iterate.W.view()
            self._W.flags.writeable = False  # as S is, to share its compiled code
            self._scale = np.sqrt(self._diagonal / self._W.diagonal())

    def feasible_share(self) -> float:
        """Return the share of W - S that stays within the weights."""
        return 1.0 / max(_largest_excess(self._W, self._scale, self._problem.S, self._Lambda), 1.0)

    def matrix(self, share: float, may_be_single: bool) -> Array:
        """Return S plus a `share` of W - S off the diagonal, in padded rows."""
        problem, d = self._problem, self._problem.d
        extreme = max(self._diagonal.max(), 1 / self._diagonal.min())
        is_single = may_be_single and d >= _SINGLE_SIZE and extreme < _SINGLE_RANGE
        W = aligned_zeros(d, d, np.float32 if is_single else np.float64)
        _blend(self._W, self._scale, problem.S, share, self._diagonal, W)
        return W


@kernel
def _largest_excess(W: Array, scale: Array, S: Array, Lambda: Array) -> float:
    """Return the largest |W - S|/Λ off the diagonal, with W_ij times scale_i · scale_j."""
    worst = 0
    for i in range(len(W)):
        for j in range(i):  # where both are zero, the entry is feasible
            distance = abs(W[i, j] * scale[i] * scale[j] - S[i, j])
            worst = max(worst, to_bits(distance / (Lambda[i, j] + 1e-300)))
    return from_bits(worst)


@kernel
def _blend(W: Array, scale: Array, S: Array, share: float, diagonal: Array, out: Array) -> None:
    """Set out = S + share · (scaled W - S), with this `diagonal`. `out` has padded rows."""
    for i in range(len(W)):
        for j in range(len(W)):
            out[i, j] = S[i, j] + share * (W[i, j] * (scale[i] * scale[j]) - S[i, j])
        out[i, i] = diagonal[i]
