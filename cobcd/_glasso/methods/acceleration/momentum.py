"""Extrapolate the magnitudes at which the penalty's tangent is taken.

Each entry has its own momentum, which grows while the entry keeps its direction and restarts when
it turns. At a turn the midpoint is used, since an entry and its weight can drive each other back
and forth. Where W is at hand, each entry also gets the move that Newton's method would give it
alone. That needs no history, so it helps from the first step on.
"""

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import helper, kernel
from cobcd._kernels.lanes import Pointer, at
from cobcd._linalg import Entries, Iterate

#: An extrapolated magnitude keeps this share of the true one: zero is absorbing for log and sqrt.
FLOOR = 0.5
#: An entry's trend: its magnitude, the one used, its steps in one direction, and its last move.
N_FIELDS = 4


def first_trends(Theta: Entries) -> Array:
    trends = np.zeros((len(Theta.values), N_FIELDS))
    trends[:, 0] = trends[:, 1] = np.abs(Theta.values)
    return trends


@helper
def follow(size: float, is_known: bool, before: Pointer, after: Pointer) -> float:
    """Write an entry's new trend, and return the magnitude to use. A new entry has no `before`."""
    used, streak, move = size, 0.0, 0.0
    if is_known:
        move = size - before[0]
        if move * before[3] < 0.0:
            used = size - 0.5 * move
        elif (size - before[1]) * move > 0.0:
            streak = before[2] + 1.0
            used = max(size + streak / (streak + 1.0) * move, FLOOR * size)
    after[0], after[1], after[2], after[3] = size, used, streak, move
    return used


class Momentum:
    def __init__(self, Theta: Entries) -> None:
        self._Theta, self._trends = Theta, first_trends(Theta)

    def follow(self, Theta: Entries) -> Entries:
        """Take the next entries; return the magnitudes that they seem to be heading for."""
        trends = np.empty((len(Theta.values), N_FIELDS))
        ahead = Theta.with_values(np.abs(Theta.values))
        _follow_all(Theta.places_in(self._Theta), self._trends, trends, ahead.values)
        self._Theta, self._trends = Theta, trends
        return ahead

    def extrapolate(self, iterate: Iterate, S: Array, Lambda: Array) -> Entries:
        """As `follow`, with each entry's own Newton move. Λ is the tangent's at the iterate."""
        ahead = self.follow(iterate.entries)
        _add_newton_moves(S, iterate.W, Lambda, iterate.entries, ahead.values)
        return ahead


@kernel
def _follow_all(places: np.ndarray, before: Array, after: Array, sizes: Array) -> None:
    """Replace each entry's magnitude in `sizes` by the one to use, and write its trend to `after`.

    `before` and `after` have a row of `N_FIELDS` for each entry of the last and of this Θ. `places`
    gives each entry's row of `before`, or -1 if it is new.
    """
    for e in range(len(sizes)):
        known = at(before, N_FIELDS * max(places[e], 0))
        sizes[e] = follow(sizes[e], places[e] >= 0, known, at(after, N_FIELDS * e))


@kernel
def _add_newton_moves(S: Array, W: Array, Lambda: Array, Theta: Entries, ahead: Array) -> None:
    """S, W and Lambda are (d, d), and `ahead` has a magnitude for each entry."""
    for e in range(len(ahead)):
        i, j, theta = Theta.rows[e], Theta.cols[e], Theta.values[e]
        if i != j:
            slope = Lambda[i, j] + (S[i, j] - W[i, j] if theta > 0 else W[i, j] - S[i, j])
            move = -slope / (W[i, i] * W[j, j] + W[i, j] ** 2)
            ahead[e] = max(ahead[e] + min(move, abs(theta)), FLOOR**2 * abs(theta))
