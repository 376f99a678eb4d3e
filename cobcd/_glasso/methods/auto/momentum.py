"""Momentum between dual sweeps, which give columns and no Θ.

An entry moves only when the later of its two columns has been updated.
"""

from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._kernels.lanes import at, keep_loops_plain
from cobcd._kernels.vectors import Indices
from cobcd._linalg import Entries, empty_entries

from ..acceleration import FLOOR, N_FIELDS, first_trends, follow
from ..dual import Regressions


class Track(NamedTuple):
    """The lower triangle's support in row-major order. Each row ends on its diagonal."""

    cols: Indices
    trends: Array


def _empty_track(room: int) -> Track:
    return Track(np.empty(room, np.int32), np.empty((room, N_FIELDS)))


class Momentum:
    def __init__(self, start: Entries) -> None:
        self._track = Track(start.cols, first_trends(start))

    def extrapolate(self, fitted: Regressions) -> Entries:
        """Return the magnitudes that the entries of the fresh columns seem to be heading for."""
        room = int(fitted.counts.sum()) + len(fitted.counts)
        old, new = self._track, _empty_track(room)
        moves = empty_entries(room + len(old.cols))
        self._track = new
        return moves.head(advance(fitted, old, new, moves))


@kernel
def advance(fitted: Regressions, old: Track, new: Track, moves: Entries) -> int:
    """Follow the entries of the columns that were updated since the last call.

    `old` and `new` hold each entry's trend before and after. `moves` receives the magnitudes at
    which to take the tangent, and their number is returned. An entry that has left the support is
    listed one last time.
    """
    keep_loops_plain()
    old_cols, cols = at(old.cols, 0), at(new.cols, 0)
    e = f = n_moves = 0
    for i in range(len(fitted.counts)):
        a, j = 0, -1
        while j < i:  # each turn takes one entry of the row, in order
            before, after = at(old.trends, N_FIELDS * f), at(new.trends, N_FIELDS * e)
            if not fitted.is_fresh[i]:
                j = cols[e] = old_cols[f]
                for field in range(N_FIELDS):
                    after[field] = before[field]
                e, f = e + 1, f + 1
                continue
            held = min(fitted.members[i, a], i) if a < fitted.counts[i] else i
            # An entry that leaves keeps a share: on collinear data, a strong one often does.
            j, used = min(held, old_cols[f]), FLOOR * before[0]
            if held == j:
                size = fitted.diagonal[i] * (abs(fitted.beta[i, a]) if j < i else 1.0)
                cols[e], used = j, follow(size, old_cols[f] == j, before, after)
                a, e = a + 1, e + 1
            f += old_cols[f] == j
            moves.rows[n_moves], moves.cols[n_moves], moves.values[n_moves] = i, j, used
            n_moves += 1
        fitted.is_fresh[i] = False
    return n_moves
