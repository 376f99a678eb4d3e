"""The test that groups have one network.

A few pairs that differ much show in the least q-value, which is Simes's test. Many edges that
differ a little show in the sum of their statistics. The two p-values are joined by Simes's rule.
"""

import numpy as np
from scipy.special import chdtrc, chdtri

from cobcd._core.checks import Array

from .differences import Differences

#: The sum takes the pairs whose mean over the groups is so many standard errors, up to this many.
_CLEAR, _MOST_EDGES = 3.0, 500


def one_network(
    least_q: float, differences: Differences, clarity: Array, fitted: Array, n_groups: int
) -> float:
    """Return the p-value.

    `clarity` holds each pair's mean in standard errors, and `fitted` the groups' mean network.
    Where the groups are alike, their differences are independent of that mean, which picks edges.
    """
    edges = np.argsort(-clarity)[: min(np.count_nonzero(clarity > _CLEAR), _MOST_EDGES)]
    if len(edges) < 2:
        return least_q
    # The edges' statistics are correlated. So their sum is taken as a multiple of a χ², with its
    # mean and its variance (Satterthwaite).
    if differences.shares is None:
        rows, cols = (ends[edges] for ends in np.triu_indices(len(fitted), 1))
        correlations = _correlations(2 * np.eye(len(fitted)) - fitted, rows, cols)
    else:  # one subject's edges may all be strong together, which no formula knows
        shares = differences.shares[edges].reshape(-1, differences.shares.shape[2]).astype(float)
        shares /= np.linalg.norm(shares, axis=1, keepdims=True) + 1e-300
        correlations = shares @ shares.T
    spread, degrees = max((correlations**2).sum() / len(correlations), 1.0), n_groups - 1
    total = chdtri(degrees, np.maximum(differences.p_values[edges], 1e-300)).sum()
    of_sum = float(chdtrc(degrees * len(edges) / spread, total / spread))
    return min(2 * min(least_q, of_sum), max(least_q, of_sum))


def _correlations(R: Array, i: np.ndarray, j: np.ndarray) -> Array:
    """Return those among the estimates of R at the pairs (i, j), by Pearson and Filon's formula."""
    own, ik, il, jk, jl = R[i, j], *(R[np.ix_(a, b)] for a in (i, j) for b in (i, j))
    C = 0.5 * np.outer(own, own) * (ik**2 + il**2 + jk**2 + jl**2) + ik * jl + il * jk
    C -= own[:, None] * (ik * il + jk * jl) + own * (ik * jk + il * jl)
    return np.clip(C / np.outer(1 - own**2, 1 - own**2), -1.0, 1.0)
