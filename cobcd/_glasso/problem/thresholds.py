"""Put any penalty's alpha on the scale of covariances, through the problem on two variables.

With variances of product h and covariance s, an edge θ = w/(h - w²) is stationary where
w + φ'(θ) = s. So the weakest covariance that can hold an edge is the minimum of the left side.
For l1 that is alpha; for log it is about 2√(alpha · h).
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.penalties import L1, Penalty, Sqrt, can_reweight, slope_at_zero

from .base import AnyProblem, Terms

Stated = TypeVar("Stated", bound=AnyProblem)

#: Values of w/√h, up to the largest correlation of the dense start.
_CORRELATIONS = np.concatenate([[0.0], np.geomspace(1e-6, 0.95, 200)])
_WEAKEST = 0.01
#: A lenient threshold goes no lower, in units of correlation: with very few samples, the extra
#: edges would leave no minimum.
_LENIENT_FLOOR = 0.15
#: A clear edge exceeds the penalty's own threshold by this factor.
_CLEAR = 1.5


def edge_threshold(penalty: Penalty, h: float, weight: float = 1.0) -> float:
    """Return the weakest covariance that holds an edge."""
    if not can_reweight(penalty):  # any covariance would
        return paying_threshold(penalty, h, weight)
    w = np.sqrt(h) * _CORRELATIONS
    return float((w + weight * penalty.derivative(w / (h - w**2))).min())


def paying_threshold(penalty: Penalty, h: float, weight: float = 1.0) -> float:
    """Return the weakest covariance whose edge lowers Ψ, and so survives a search."""
    squares = _CORRELATIONS[1:] ** 2
    theta = _CORRELATIONS[1:] / (np.sqrt(h) * (1 - squares))
    # With the diagonal at its best, the edge changes Ψ by 2(cost - sθ).
    cost = 0.5 * np.log1p(-squares) + squares / (1 - squares) + weight * penalty.value(theta)
    return float((cost / theta).min())


def typical_threshold(problem: Terms) -> float:
    """Return the weakest correlation that holds an edge between variables of median variance."""
    h = _typical_h(problem)
    return edge_threshold(problem.penalty, h) / h**0.5


def zeros_absorb(problem: Terms) -> bool:
    """Tell whether an entry at zero needs a far larger covariance to join than to stay."""
    penalty, slope = problem.penalty, slope_at_zero(problem.penalty)
    return slope > penalty.alpha and slope > 2 * edge_threshold(penalty, _typical_h(problem))


def matching_l1(problem: Stated, lenient: bool = False) -> Stated:
    """Return the l1 problem that drops edges at the same covariance, or at half if `lenient`.

    Where that depends on the variances, a pair's is the geometric mean of its variables' own.
    """
    if not zeros_absorb(problem):
        return problem.with_penalty(L1(edge_threshold(problem.penalty, _typical_h(problem))))
    floor = max(_LENIENT_FLOOR, problem.crowd_level()) if lenient else np.inf

    def threshold(variance: float) -> float:
        level = edge_threshold(problem.penalty, variance**2)
        return max(0.5 * level, min(level, floor * variance))

    variances, factors = problem.variances, None
    alpha = threshold(float(np.median(variances)))
    if variances.max() > 1.1 * variances.min():
        knots = np.geomspace(variances.min(), variances.max(), 12)
        levels = np.log([threshold(knot) / alpha for knot in knots])  # nearly a power
        factors = np.exp(0.5 * np.interp(np.log(variances), np.log(knots), levels))
    return problem.with_penalty(L1(alpha)).loosened(factors)


def intermediate_penalty(problem: AnyProblem, threshold: float) -> Penalty | None:
    """Return a milder penalty to pass through, if the first majorant would drop clear edges.

    l1 shrinks each edge by its `threshold`, which the noise keeps high on very wide samples.
    A steep penalty, `exp` above all, then drops edges that it would hold at their full size.
    The square root lets them grow back, adds none, and always has a minimum.
    """
    h = _typical_h(problem)
    if not 0 < 0.99 * problem.noise_level() * h**0.5 <= threshold:  # the noise would grow too
        return None
    clear = _CLEAR * edge_threshold(problem.penalty, h)
    w = clear - threshold
    if w**2 >= h or problem.penalty.derivative(np.array(w / (h - w**2))) <= clear:
        return None
    return Sqrt(_alpha_for(Sqrt(1.0), 0.5 * threshold, h, 1.0))


def _typical_h(problem: Terms) -> float:
    return float(np.median(problem.variances)) ** 2


def alpha_grid(
    problem: AnyProblem, count: int, weakest: float = 0.0, search: bool = False
) -> Array:
    """Return decreasing alphas, from no edge to edges a hundred times weaker than the strongest.

    They end sooner at the alpha that drops a `weakest` correlation, but span a factor of two.
    On very wide samples they end at the level of the noise.
    """
    threshold = paying_threshold if search else edge_threshold
    ends, typical = [], _typical_h(problem) ** 0.5
    for strongest, h, weight in set(problem.strongest_pairs()):
        floor = np.clip(weakest * weight * typical, _WEAKEST * strongest, 0.5 * strongest)
        floor = max(float(floor), min(problem.noise_level() * typical, 0.95 * strongest))
        ends.append(
            [_alpha_for(problem.penalty, s, h, weight, threshold) for s in (strongest, floor)]
        )
    top, bottom = max(ends, default=(1.0, _WEAKEST))  # by default no edge depends on alpha
    return np.geomspace(top, bottom, count)


def _alpha_for(
    penalty: Penalty,
    covariance: float,
    h: float,
    weight: float,
    threshold: Callable[[Penalty, float, float], float] = edge_threshold,
) -> float:
    """Return the alpha from which `covariance` holds no edge, for a penalty of this shape."""
    if isinstance(penalty, L1):
        return covariance / weight
    # The margin stands for the other variables, which can help an edge to survive.
    covariance = min(1.1 * covariance, _CORRELATIONS[-1] * np.sqrt(h))
    low, high = 1e-30, 1e30
    for _ in range(30):
        middle = float(np.sqrt(low * high))
        if threshold(type(penalty)(middle, penalty.eps), h, weight) < covariance:
            low = middle
        else:
            high = middle
    return high
