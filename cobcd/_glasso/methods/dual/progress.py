"""What is done about slow sweeps: they are over-relaxed, or given up."""

import math

from cobcd._kernels.jit import kernel

_PATIENCE = 8
#: Sweeps that shrink the change by this factor need no help; larger changes still move the support.
_QUICK_RATE, _LINEAR_BELOW = 0.25, 0.03
_MOST_RELAXATION = 1.45


class StallWatch:
    """Counts the steps since the residual last halved, once the weights have settled."""

    def __init__(self) -> None:
        self._to_halve, self._lowest, self._idle_steps = math.inf, math.inf, 0

    def is_stalling(self, residual: float, weight_change: float, value: float) -> bool:
        # Rounding can move the weights for ever, so they count only while Ψ reaches new lows.
        is_unsettled = residual < 4 * weight_change and value < self._lowest
        self._lowest = min(self._lowest, value)
        if residual < 0.5 * self._to_halve or is_unsettled:
            self._to_halve, self._idle_steps = residual, 0
        self._idle_steps += 1
        return self._idle_steps > _PATIENCE


@kernel
def next_relaxation(factor: float, last_change: float, change: float) -> float:
    """Return the over-relaxation for the next sweep, from the largest changes of the last two."""
    if change > 1.5 * last_change:
        return 1.0
    is_slow = _QUICK_RATE * last_change < change < _LINEAR_BELOW
    return min(factor + 0.25, _MOST_RELAXATION) if is_slow else factor
