"""The test that groups have one network.

A few pairs that differ much show in the least q-value, which is Simes's test. Many edges that
differ a little show in the sum of their statistics. The two p-values are joined by Simes's rule.
"""

import numpy as np
from scipy.special import chdtrc

from cobcd._core.checks import Array

#: The sum takes the pairs whose mean over the groups is so many standard errors, up to this many.
_CLEAR, _MOST_EDGES = 3.0, 500


def one_network(least_q: float, Q: Array, clarity: Array, fitted: Array, n_groups: int) -> float:
    """Return the p-value.

    Q holds each pair's statistic, `clarity` its mean in standard errors, and `fitted` the groups'
    mean network. Where the groups are alike, Q is independent of that mean, which picks the edges.
    """
    rows, cols = np.nonzero(np.triu(clarity > _CLEAR, 1))
    if len(rows) < 2:
        return least_q
    strongest = np.argsort(-clarity[rows, cols])[:_MOST_EDGES]
    rows, cols = rows[strongest], cols[strongest]
    # Edges that share a variable are correlated. So the sum is taken as a multiple of a χ², with
    # its mean and its variance (Satterthwaite).
    spread = (_correlations(2 * np.eye(len(fitted)) - fitted, rows, cols) ** 2).sum() / len(rows)
    of_sum = float(chdtrc((n_groups - 1) * len(rows) / spread, Q[rows, cols].sum() / spread))
    return min(2 * min(least_q, of_sum), max(least_q, of_sum))


def _correlations(R: Array, i: np.ndarray, j: np.ndarray) -> Array:
    """Return those among the estimates of R at the pairs (i, j), by Pearson and Filon's formula."""
    own, ik, il, jk, jl = R[i, j], *(R[np.ix_(a, b)] for a in (i, j) for b in (i, j))
    C = 0.5 * np.outer(own, own) * (ik**2 + il**2 + jk**2 + jl**2) + ik * jl + il * jk
    C -= own[:, None] * (ik * il + jk * jl) + own * (ik * jk + il * jl)
    return np.clip(C / np.outer(1 - own**2, 1 - own**2), -1.0, 1.0)
