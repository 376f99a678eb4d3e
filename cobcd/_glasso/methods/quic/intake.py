"""Let the free set grow gradually.

With correlated variables and a small α most zeros violate their condition at first, though a few
edges would explain them all. A Newton step on all of them is slow to find, and mostly undone by the
next. So while they outnumber the support, each column frees only its worst. The worst of all is
among them, so a step descends unless Θ is optimal.
"""

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel

from ..shared.free_set import FreeSet

#: A column takes in this many zeros, or this share of the mean degree if that is more.
_LEAST_INTAKE, _GROWTH = 8, 0.4


def with_few_zeros(free: FreeSet, unit: Array) -> FreeSet:
    d, is_kept = len(unit), free.theta != 0
    zeros = np.flatnonzero(~is_kept)
    if 2 * len(zeros) <= len(is_kept):
        return free
    degree = 2 * (len(is_kept) - len(zeros) - d) / d
    room = np.full(d, max(_LEAST_INTAKE, int(_GROWTH * degree)))
    _take_in(free, zeros[np.argsort(-free.violations(unit)[zeros])], room, is_kept)
    return free.select(is_kept)


@kernel
def _take_in(free: FreeSet, zeros: np.ndarray, room: np.ndarray, is_kept: np.ndarray) -> None:
    """Mark each of the `zeros`, which come worst first, if both its columns still have `room`."""
    for e in zeros:
        i, j = free.rows[e], free.cols[e]
        if room[i] and room[j]:
            is_kept[e], room[i], room[j] = True, room[i] - 1, room[j] - 1
