"""Extrapolate the point at which the penalty's tangent is taken.

Reweighting is slow because a few entries creep in one direction for many rounds. So each entry
has its own momentum, which grows while the entry keeps its direction and restarts when it turns.
"""

import numpy as np

from .._core.checks import Array
from .._kernels.jit import kernel
from .entries import Entries

#: An extrapolated magnitude keeps this share of the true one: zero is absorbing for log and sqrt.
_FLOOR = 0.5


class Momentum:
    def __init__(self) -> None:
        self._last: Entries | None = None
        self._state = np.empty((2, 0))

    def extrapolate(self, current: Entries) -> Entries:
        """Return the magnitudes that the entries seem to be heading for."""
        state = np.stack([np.abs(current.values), np.full(len(current.values), -1.0)])
        if self._last is not None:
            _advance(current, state, self._last, self._state)
        self._last, self._state = current, state
        return current.with_values(state[0])

    def restart(self) -> None:
        self._state[1] = -1.0


@kernel
def _advance(current: Entries, state: Array, last: Entries, last_state: Array) -> None:
    """Fill `state`: the extrapolated magnitudes, and the rounds each has kept its direction."""
    f = 0
    for e in range(len(current.values)):
        i, j = current.rows[e], current.cols[e]
        while last.rows[f] < i or (last.rows[f] == i and last.cols[f] < j):
            f += 1
        streak = 0.0
        if last.rows[f] == i and last.cols[f] == j:
            size = abs(current.values[e])
            move = size - abs(last.values[f])
            if (size - last_state[0, f]) * move > 0.0:
                streak = last_state[1, f] + 1.0
            state[0, e] = max(size + streak / (streak + 1.0) * move, _FLOOR * size)
        state[1, e] = streak
