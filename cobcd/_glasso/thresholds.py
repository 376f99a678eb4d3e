"""Put any penalty's alpha on the scale of covariances, through the problem on two variables.

With variances of product h and covariance s, an edge θ = w/(h - w²) is stationary where
w + φ'(θ) = s. So the weakest covariance that can hold an edge is the minimum of the left side.
For l1 that is alpha; for log it is about 2√(alpha · h).
"""

import numpy as np

from .._core.checks import Array
from .._core.penalties import L1, Penalty
from .problem import Problem

#: Values of w/√h, up to the largest correlation of the dense start.
_CORRELATIONS = np.concatenate([[0.0], np.geomspace(1e-6, 0.95, 200)])
_WEAKEST = 0.01


def edge_threshold(penalty: Penalty, h: float, weight: float = 1.0) -> float:
    """Return the weakest covariance that holds an edge."""
    w = np.sqrt(h) * _CORRELATIONS
    return float((w + weight * penalty.derivative(w / (h - w**2))).min())


def alpha_grid(problem: Problem, count: int) -> Array:
    """Return decreasing alphas, from no edge to edges a hundred times weaker than the strongest."""
    weights = np.ones_like(problem.S) if problem.weights is None else problem.weights
    strengths = np.triu(np.abs(problem.S) / np.where(weights > 0, weights, np.inf), 1)
    if not strengths.any():  # no edge depends on alpha
        return np.geomspace(1.0, _WEAKEST, count)
    # l1 keeps the largest covariance longest, and log the largest correlation.
    ends = []
    for score in (strengths, strengths * np.outer(problem.unit, problem.unit)):
        i, j = np.unravel_index(np.argmax(score), score.shape)
        pair = problem.S[i, i] * problem.S[j, j], weights[i, j]
        covariances = abs(problem.S[i, j]) * np.array([1.0, _WEAKEST])
        ends.append([_alpha_for(problem.penalty, s, *pair) for s in covariances])
    top, bottom = max(ends)
    return np.geomspace(top, bottom, count)


def _alpha_for(penalty: Penalty, covariance: float, h: float, weight: float) -> float:
    """Return the alpha from which `covariance` holds no edge, for a penalty of this shape."""
    if isinstance(penalty, L1):
        return covariance / weight
    # The margin stands for the other variables, which can help an edge to survive.
    covariance = min(1.1 * covariance, _CORRELATIONS[-1] * np.sqrt(h))
    low, high = 1e-30, 1e30
    for _ in range(30):
        middle = float(np.sqrt(low * high))
        if edge_threshold(type(penalty)(middle, penalty.eps), h, weight) < covariance:
            low = middle
        else:
            high = middle
    return high
