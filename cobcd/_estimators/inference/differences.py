"""For each pair, the test that its z is the same in all groups."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert
from scipy.special import chdtrc, fdtrc

from cobcd._core.checks import Array

from .subjects import Jackknife


class Differences(NamedTuple):
    p_values: Array
    #: With subjects, each block's share in each standardised contrast: (pairs, K - 1, blocks).
    shares: Array | None = None


def of_independent_groups(z: Array, variance: Array) -> Differences:
    """Cochran's Q, which for two groups is the squared difference over its variance."""
    Q = ((z - np.average(z, axis=0, weights=1 / variance)) ** 2 / variance).sum(axis=0)
    return Differences(chdtrc(len(z) - 1, Q))


def of_subjects(z: Array, variance: Array, jackknife: Jackknife) -> Differences:
    """Hotelling's T², which for two groups is the square of Student's t. `z` is (K, pairs)."""
    contrasts, q, degrees = helmert(len(z)), len(z) - 1, jackknife.degrees
    roots = np.linalg.cholesky(contrasts @ jackknife.covariances(variance) @ contrasts.T)
    whitening = np.linalg.solve(roots, np.broadcast_to(contrasts, (len(roots), q, len(z))))
    T2 = (np.einsum("pqk,kp->pq", whitening, z) ** 2).sum(axis=1)
    left = max(degrees - q + 1, 1.0)
    shares = np.einsum("pqk,kbp->pqb", whitening.astype(np.float32), jackknife.moves)
    return Differences(fdtrc(q, left, T2 * left / (q * degrees)), shares)
