"""CO-BC-FB: proximal gradient steps in a metric that majorises f on the blocks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array, check_choice, check_number
from .._core.loop import Halt
from .descent import NO_DESCENT, BlockDescent
from .model import Metric, approximations
from .partition import Selection
from .smooth import checked

MetricLike = str | float | Callable[[Array, np.ndarray], ArrayLike] | None

#: The paper's a > 1/2. An exact prox step has a = 1.
DECREASE = 0.75
#: The paper's μ, as a multiple of √‖A‖. An exact prox step has 1.
SUBGRADIENT = 2.0
#: A step that meets both conditions is still refined until its residual has shrunk by this much.
_FORCING = 0.1
_MAX_DOUBLINGS = 200

# Three matrices that lie above a curvature bound B; the second by diagonal dominance.
_FROM_BOUND: dict[str, Callable[[Array], ArrayLike]] = {
    "scalar": lambda B: np.linalg.eigvalsh(B)[-1],
    "diagonal": lambda B: np.abs(B).sum(axis=1),
    "full": lambda B: B,
}


class ForwardBackward(BlockDescent):
    def __init__(self, *arguments: Any, metric: MetricLike = None) -> None:
        super().__init__(*arguments)
        if isinstance(metric, str):
            check_choice("metric", metric, _FROM_BOUND)
            if not hasattr(self.smooth, "curvature_bound"):
                raise ValueError(f"metric={metric!r} needs a smooth term with `curvature_bound`.")
        elif metric is not None and not callable(metric):
            check_number("metric", metric, above=0)
        self._metric = metric
        # What backtracking found at each coordinate's last visit.
        self._scales = np.ones(len(self.x))

    def update(self, blocks: Selection, gradient: Array, residual: float) -> None:
        metric = self._metric_on(blocks)
        # A given metric is checked like a guess, so a wrong bound costs time and nothing else.
        scale = 0.7 * self._scales[blocks.coordinates].max() if self._metric is None else 1.0
        for _ in range(_MAX_DOUBLINGS):
            step = self._prox_step(blocks, gradient, residual, metric, scale)
            if step is None:
                return
            if self.try_move(blocks, gradient, step[0], allowance=0.5 * step[1]):
                self._scales[blocks.coordinates] = scale
                return
            scale *= 2
        raise Halt(NO_DESCENT)

    def _prox_step(
        self, blocks: Selection, gradient: Array, residual: float, metric: Metric, scale: float
    ) -> tuple[Array, float] | None:
        """Return an inexact prox point that meets the paper's two conditions, and ‖Δ‖²_A."""
        x, groups, weights = self.x[blocks.coordinates], blocks.groups, self.weights[blocks.terms]
        mu_squared = SUBGRADIENT**2 * scale * metric.ceilings.max()
        accepted = None
        for new, error in approximations(x, gradient, metric, scale, groups, weights):
            length = scale * float((new - x) @ metric(new - x))
            decreases = self.first_order_change(blocks, gradient, new) + DECREASE * length <= 0
            distances = groups.residuals(new, gradient, weights)
            if decreases and distances @ distances <= mu_squared * length:
                accepted = new, length
            if (accepted is not None and error <= _FORCING * residual) or error <= 1e-3 * residual:
                break
        return accepted

    def _metric_on(self, blocks: Selection) -> Metric:
        coordinates, k = blocks.coordinates, len(blocks.coordinates)
        given: Any = 1.0 if self._metric is None else self._metric
        if isinstance(given, str):
            bound = self.smooth.curvature_bound(self.x, coordinates)
            given = _FROM_BOUND[given](checked("The curvature bound", bound, (k, k)))
            A = np.asarray(given) + (0.0 if np.any(given) else 1e-12)  # f is flat on this block
        else:
            given = given(self.x, coordinates) if callable(given) else given
            A = checked("The metric", given, (), (k,), (k, k))
            if not (A.diagonal() if A.ndim == 2 else A).min() > 0:
                raise ValueError(
                    "The metric must be positive definite, but has a diagonal entry <= 0."
                )
        return Metric(np.full(k, A) if A.ndim == 0 else A, blocks.groups, "The metric")
