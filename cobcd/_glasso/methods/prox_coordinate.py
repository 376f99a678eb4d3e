"""Exact minimisation over one entry at a time, after Marjanovic and Hero (2015), for any penalty.

Within column j, Q = Θ₁₁⁻¹ is fixed. With q = Qθ₁₂ and the Schur complement c = Θ_jj - θ₁₂ᵀq, moving
Θ_ij by δ changes Ψ by -log(1 - (2δq_i + δ²Q_ii)/c) + 2δS_ij, and by the change of 2φ. So an entry
costs O(d), and W takes only one update of rank two for the whole column.
"""

import math

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import Halt
from cobcd._kernels.jit import helper, inner, kernel
from cobcd._kernels.lanes import at, keep_loops_plain
from cobcd._kernels.vectors import add_scaled
from cobcd._linalg import Iterate, dense_entries, factorise

from ..problem.penalty_table import PenaltyTable, Prices, look_up, open_table
from .shared.method import NO_DESCENT
from .shared.rival import ENTRY_TOL, MAX_REWEIGHTS, Rival

#: After the pass over all of a column's entries, so many more over its non-zeros.
_ACTIVE_PASSES = 5


class ProxCoordinate(Rival):
    max_iter = 500_000

    def next_iterate(self) -> Iterate:
        state, d = self.state, self.state.problem.d
        Theta, W, room = state.iterate.entries.to_dense(), state.iterate.W.copy(), np.empty((2, d))
        width = max(2**24 // d**2, 1)  # between looks at the clock
        for first in range(0, d, width):
            state.deadline.check()
            _minimise_entries(
                state.problem.S, self.table, Theta, W, room, first, min(first + width, d)
            )
        if (swept := factorise(dense_entries(Theta))) is None:
            raise Halt(NO_DESCENT)
        return swept


@kernel
def _minimise_entries(
    S: Array, table: PenaltyTable, Theta: Array, W: Array, room: Array, first: int, end: int
) -> None:
    """Update columns `first` to `end` - 1 of Θ, and W. All are (d, d), and `room` is (2, d)."""
    keep_loops_plain()
    d, prices, w, q = len(S), open_table(table), at(room, 0), at(room, len(S))
    for j in range(first, end):
        w_j, theta = W[j, j], at(Theta, j * d)
        c = 1.0 / w_j
        for i in range(d):
            w[i], q[i] = W[j, i], -W[j, i] / w_j
        for turn in range(1 + _ACTIVE_PASSES):
            for i in range(d):
                if i == j or (turn and theta[i] == 0.0):
                    continue
                Q_ii = W[i, i] - w[i] * w[i] / w_j
                x = _best_entry(prices, i, j, theta[i], S[j, i], q[i], Q_ii, c)
                if x != theta[i]:
                    move, theta[i], Theta[i, j] = x - theta[i], x, x
                    c -= move * (2.0 * q[i] + move * Q_ii)
                    add_scaled(q, move, at(W, i * d), d)
                    add_scaled(q, -move * w[i] / w_j, w, d)
            for _ in range(MAX_REWEIGHTS if prices.diagonal[j] else 1):
                best = 1.0 / (S[j, j] + look_up(prices, j, j, theta[j])[1])
                theta[j], c = theta[j] + best - c, best
        q[j] = -1.0
        for i in range(d):  # W = Q + qqᵀ/c
            if w[i] != 0.0 or q[i] != 0.0:
                add_scaled(at(W, i * d), -w[i] / w_j, w, d)
                add_scaled(at(W, i * d), q[i] / c, q, d)


@inner
def _best_entry(
    prices: Prices, i: int, j: int, now: float, s: float, q: float, Q: float, c: float
) -> float:
    """Return the x of least -log(D - Q(x - centre)²) + 2sx + 2φ(|x|)."""
    centre, D = now - q / Q, c + q * q / Q
    free = centre + _offset(s, Q, D)
    if now == 0.0 and abs(s + q / c) * abs(free) <= look_up(prices, i, j, free)[0]:
        return 0.0  # the tangent at zero gains less than the chord of φ costs
    best, lowest = 0.0, -math.log(D - Q * centre**2) if Q * centre**2 < D else math.inf
    # From either end, reweighting leads to the outermost minima. One between them is kept if held.
    for start in (free, 0.0, now):
        x = start
        for _ in range(MAX_REWEIGHTS):
            pull = s + math.copysign(look_up(prices, i, j, x)[1], free)
            x, before = centre + _offset(pull, Q, D), x
            if x * free <= 0.0 or abs(x - before) <= ENTRY_TOL * abs(x):
                break
        if x * free > 0.0:
            price = look_up(prices, i, j, x)[0]
            value = 2.0 * (s * x + price) - math.log(D - Q * (x - centre) ** 2)
            if value < lowest:
                best, lowest = x, value
    return best if lowest < math.inf else now


@helper
def _offset(s: float, Q: float, D: float) -> float:
    """Return the y of least -log(D - Qy²) + 2sy."""
    return -2.0 * s * D / (Q + math.sqrt(Q * Q + 4.0 * s * s * Q * D))
