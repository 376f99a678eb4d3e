"""Follow the sweeps' progress without the inverse that an exact residual needs."""

import math

_PATIENCE = 8
#: Sweeps that shrink the change by this factor need no help; larger changes still move the support.
_QUICK_RATE, _LINEAR_BELOW = 0.25, 0.03
_MOST_RELAXATION = 1.45


class ResidualEstimate:
    """The last change of W, times the ratio of residual to change that was last seen."""

    def __init__(self, is_far: bool) -> None:
        #: None where only the exact residual can tell.
        self.value: float | None = math.inf if is_far else None
        self._ratio = 1.0

    def follow(self, change: float) -> None:
        self.value = self._ratio * change

    def raise_to(self, weight_change: float) -> None:
        """New weights add to the residual about as much as they have moved."""
        if self.value is not None:
            self.value = max(self.value, weight_change)

    def forget(self) -> None:
        self.value = None

    def calibrate(self, residual: float, change: float) -> None:
        if change > 0:
            self._ratio = residual / change

    def change_for(self, residual: float) -> float:
        """Return the change of W at which to expect this residual."""
        return residual / self._ratio


class StallWatch:
    """Counts the steps since the residual last halved, once the weights have settled."""

    def __init__(self) -> None:
        self._to_halve, self._idle_steps = math.inf, 0

    def is_stalling(self, residual: float, weight_change: float) -> bool:
        if residual < 0.5 * self._to_halve or residual < 4 * weight_change:
            self._to_halve, self._idle_steps = residual, 0
        self._idle_steps += 1
        return self._idle_steps > _PATIENCE


class Relaxation:
    """How far past its minimum a column moves: further, for as long as sweeps are slow."""

    def __init__(self) -> None:
        self.factor = 1.0

    def follow(self, last_change: float, change: float) -> None:
        if change > 1.5 * last_change:
            self.reset()
        elif _QUICK_RATE * last_change < change < _LINEAR_BELOW:
            self.factor = min(self.factor + 0.25, _MOST_RELAXATION)

    def reset(self) -> None:
        self.factor = 1.0
