"""The subproblem of a step: min <g, Δ> + ‖Δ‖²_A/2 + Σ λψ(x + Δ)."""

from collections.abc import Iterator

import numpy as np

from .._core.checks import Array
from .groups import Groups

_MAX_ITER = 2000


class Metric:
    """A positive semidefinite A, given as a matrix or as its diagonal."""

    def __init__(self, A: Array, groups: Groups, what: str) -> None:
        self._A = A if A.ndim == 1 else 0.5 * (A + A.T)
        diagonal = A if A.ndim == 1 else A.diagonal()
        # A number for each group, so that the prox has a closed form. A flat direction gets a
        # small one, since its gradient may still be non-zero.
        means = groups.sums(diagonal) / groups.sizes
        scales = np.maximum(means, 1e-12 * means.max() if means.max() > 0 else 1e-12)
        roots = np.sqrt(groups.spread(scales))
        if A.ndim == 1 or len(A) == 1:
            spectrum = diagonal / roots**2
        else:
            spectrum = np.linalg.eigvalsh(self._A / np.outer(roots, roots))
        if spectrum.min() < -1e-8 * max(spectrum.max(), 1.0):
            raise ValueError(f"{what} must be positive definite, but has a negative eigenvalue.")
        #: For each group, a multiple of the identity that lies above A.
        self.ceilings = max(spectrum.max(), 1.0) * scales

    def __call__(self, x: Array) -> Array:
        return self._A * x if self._A.ndim == 1 else self._A @ x


def approximations(
    x: Array, gradient: Array, metric: Metric, scale: float, groups: Groups, weights: Array
) -> Iterator[tuple[Array, float]]:
    """Yield ever better x + Δ for the metric scale · A, with the subproblem's residual.

    This is accelerated proximal gradient with restarts. Its first point is exact when A is a
    multiple of the identity on each group.
    """
    steps = 1.0 / (scale * metric.ceilings)
    lengths = groups.spread(steps)
    point, slope = x, gradient
    ahead, slope_ahead, streak = x, gradient, 0
    for _ in range(_MAX_ITER):
        new = groups.prox(ahead - lengths * slope_ahead, steps * weights)
        new_slope = gradient + scale * metric(new - x)
        yield new, float(groups.residuals(new, new_slope, weights).max())
        if np.array_equal(new, ahead):
            return
        streak = 0 if (ahead - new) @ ((new - point) / lengths) > 0 else streak + 1
        momentum = streak / (streak + 3)
        ahead = new + momentum * (new - point)
        slope_ahead = new_slope + momentum * (new_slope - slope)
        point, slope = new, new_slope
