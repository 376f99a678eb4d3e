"""Put any penalty's alpha on the scale of covariances, through the problem on two variables.

With variances of product h and covariance s, an edge θ = w/(h - w²) is stationary where
w + φ'(θ) = s. So the weakest covariance that can hold an edge is the minimum of the left side.
For l1 that is alpha; for log it is about 2√(alpha · h).
"""

import numpy as np

from .._core.penalties import Penalty
from .problem import Problem

#: Values of w/√h, up to the largest correlation of the dense start.
_CORRELATIONS = np.concatenate([[0.0], np.geomspace(1e-6, 0.95, 200)])


def edge_threshold(penalty: Penalty, h: float) -> float:
    """Return the weakest covariance that holds an edge."""
    w = np.sqrt(h) * _CORRELATIONS
    return float((w + penalty.derivative(w / (h - w**2))).min())


def alpha_for_threshold(penalty: Penalty, covariance: float, h: float) -> float:
    """Return the alpha from which `covariance` holds no edge, for a penalty of this shape."""
    low, high = 1e-30 * covariance, 1e30 * covariance
    for _ in range(40):
        middle = float(np.sqrt(low * high))
        if edge_threshold(type(penalty)(middle, penalty.eps), h) < covariance:
            low = middle
        else:
            high = middle
    return high


def typical_variance_product(problem: Problem) -> float:
    return float(np.median(problem.S.diagonal())) ** 2
