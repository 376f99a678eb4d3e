"""Extrapolate the point at which the penalty's tangent is taken.

Reweighting is slow because a few entries creep in one direction for many rounds. So each entry
has its own momentum, which grows while the entry keeps its direction and restarts when it turns.
At a turn the midpoint is used, since an entry and its weight can drive each other back and forth.
An entry moves only when the later of its two columns has been updated.
"""

from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._kernels.lanes import at, keep_loops_plain
from cobcd._kernels.vectors import Indices
from cobcd._linalg import Entries, empty_entries

from ..dual import Regressions

#: An extrapolated magnitude keeps this share of the true one, since zero is absorbing for log and
#: sqrt. So does an entry that leaves: on collinear data, one sweep often zeroes a strong edge.
_FLOOR = 0.5


class Track(NamedTuple):
    """The lower triangle's support in row-major order. Each row ends on its diagonal."""

    cols: Indices
    #: For each entry: its magnitude, the one that was used, its rounds in one direction, and its
    #: last move.
    states: Array


def _empty_track(room: int) -> Track:
    return Track(np.empty(room, np.int32), np.empty((room, 4)))


class Momentum:
    def __init__(self, start: Entries) -> None:
        states = np.zeros((len(start.values), 4))
        states[:, 0] = states[:, 1] = np.abs(start.values)
        self._track = Track(start.cols, states)

    def extrapolate(self, fitted: Regressions) -> Entries:
        """Return the magnitudes that the entries of the fresh columns seem to be heading for."""
        room = int(fitted.counts.sum()) + len(fitted.counts)
        old, new = self._track, _empty_track(room)
        moves = empty_entries(room + len(old.cols))
        self._track = new
        return moves.head(advance(fitted, old, new, moves))


@kernel
def advance(fitted: Regressions, old: Track, new: Track, moves: Entries) -> int:
    """Merge the fresh columns into the track. An entry that has left it moves once more."""
    keep_loops_plain()
    old_cols, cols = at(old.cols, 0), at(new.cols, 0)
    e = f = n_moves = 0
    for i in range(len(fitted.counts)):
        a, j = 0, -1
        while j < i:  # each turn takes one entry of the row, in order
            before, after = at(old.states, 4 * f), at(new.states, 4 * e)
            if not fitted.is_fresh[i]:
                j = cols[e] = old_cols[f]
                for field in range(4):
                    after[field] = before[field]
                e, f = e + 1, f + 1
                continue
            held = min(fitted.members[i, a], i) if a < fitted.counts[i] else i
            j, used = min(held, old_cols[f]), _FLOOR * before[0]
            if held == j:
                used = size = fitted.diagonal[i] * (abs(fitted.beta[i, a]) if j < i else 1.0)
                streak = move = 0.0
                if old_cols[f] == j:
                    move = size - before[0]
                    if move * before[3] < 0.0:
                        used = size - 0.5 * move
                    elif (size - before[1]) * move > 0.0:
                        streak = before[2] + 1.0
                        used = max(size + streak / (streak + 1.0) * move, _FLOOR * size)
                cols[e], after[0], after[1], after[2], after[3] = j, size, used, streak, move
                a, e = a + 1, e + 1
            f += old_cols[f] == j
            moves.rows[n_moves], moves.cols[n_moves], moves.values[n_moves] = i, j, used
            n_moves += 1
        fitted.is_fresh[i] = False
    return n_moves
