"""Extrapolate the point at which the penalty's tangent is taken.

Reweighting is slow because a few entries creep in one direction for many rounds. So each entry
has its own momentum, which grows while the entry keeps its direction and restarts when it turns.
"""

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._linalg import Entries

#: An extrapolated magnitude keeps this share of the true one: zero is absorbing for log and sqrt.
_FLOOR = 0.5


class Momentum:
    def __init__(self) -> None:
        self._last: Entries | None = None
        # At the last support: the magnitudes that were used, and for how many rounds each entry
        # had kept its direction. -1 stands for an unknown direction.
        self._used = self._streaks = np.empty(0)

    def extrapolate(self, current: Entries) -> Entries:
        """Return the magnitudes that the entries seem to be heading for."""
        used, streaks = np.abs(current.values), np.full(len(current.values), -1.0)
        if self._last is not None:
            places = current.places_in(self._last)
            _advance(used, streaks, places, self._last.values, self._used, self._streaks)
        self._last, self._used, self._streaks = current, used, streaks
        return current.with_values(used)

    def restart(self) -> None:
        self._streaks.fill(-1.0)


@kernel
def _advance(
    sizes: Array, streaks: Array, places: np.ndarray, last: Array, used: Array, last_streaks: Array
) -> None:
    for e in range(len(sizes)):
        size, f, streaks[e] = sizes[e], places[e], 0.0
        if f >= 0:
            move = size - abs(last[f])
            if (size - used[f]) * move > 0.0:
                streaks[e] = last_streaks[f] + 1.0
            sizes[e] = max(size + streaks[e] / (streaks[e] + 1.0) * move, _FLOOR * size)
