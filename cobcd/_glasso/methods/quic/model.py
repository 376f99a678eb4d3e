"""QUIC's subproblem: min <G, D> + tr(WDWD)/2 + Σ Λ|Θ + D| over the free set.

A few sweeps on its dual usually solve it. Where they stall, coordinate descent finds the support.
Its rate depends on cond(W)², so when it is slow, conjugate gradients finish on that support,
preconditioned by Θ ⊗ Θ, or else a direct solve.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._kernels.jit import kernel
from cobcd._kernels.lanes import at
from cobcd._kernels.vectors import add_scaled, dot, l1_residual, soft_threshold
from cobcd._linalg import Iterate, conjugate_gradients

from ..shared.free_set import FreeSet
from ..shared.sandwich import Sandwich
from .face_solver import most_unknowns, solve_on_face
from .sweeps import NewtonSweeps

_MAX_SWEEPS = 12
#: From this size on the other ways cost far more than sweeps. So sweeps go on for longer, skip
#: settled columns, and are over-relaxed after the first few.
_LARGE_SIZE, _MAX_LARGE_SWEEPS = 256, 300
_PLAIN_SWEEPS, _MOST_RELAXATION = 3, 1.85
#: A column is solved to this share of the accuracy that the sweeps are after.
_FORCING = 0.03
_MAX_ROUNDS = 30
_MAX_FACES = 8
#: Up to this size of a face, entries are dropped one at a time, with a new solve after each.
_SMALL_FACE, _MAX_DROPS = 600, 40
_MAX_CG_STEPS = 100
#: The work of one direction, in conjugate gradient steps. Past it the direction is less accurate.
_BUDGET = 400
#: Coordinate descent goes on alone while a pass shrinks the residual by this factor.
_GOOD_RATE = 0.7


class NewtonModel:
    def __init__(self, free: FreeSet, iterate: Iterate, unit: Array, deadline: Deadline) -> None:
        self._free, self._iterate, self._deadline = free, iterate, deadline
        self._unit, self._units = unit, unit[free.rows] * unit[free.cols]
        self._sandwich = Sandwich(free, len(unit))
        self._budget, self._cg_failed = _BUDGET, False

    def minimise(self, accuracy: float) -> Array:
        """Return the entries of Θ + D, with the model's residual below `accuracy` if it can."""
        # On a diagonal Θ the model is separable, and one pass solves it.
        if self._iterate.is_diagonal:
            return self._by_coordinates(self._free.theta.copy(), accuracy)
        x, is_accurate = self._by_sweeps(accuracy)
        return x if is_accurate else self._by_coordinates(x, accuracy)

    def _by_sweeps(self, accuracy: float) -> tuple[Array, bool]:
        """Return the best point that was checked, and whether it is accurate enough."""
        free, is_large = self._free, len(self._unit) >= _LARGE_SIZE
        sweeps = NewtonSweeps(free, self._sandwich.columns, self._iterate.W, self._unit)
        best, lowest, goal = free.theta.copy(), 0.0, min(accuracy, 0.1)
        for count in range(_MAX_LARGE_SWEEPS if is_large else _MAX_SWEEPS):
            if not is_large:
                sweeps.mark_all_stale()
            relaxation = _relaxation(count) if is_large else 1.0
            change = sweeps.sweep(_FORCING * goal, relaxation, self._deadline)
            if change > 2 * goal:
                continue
            x = sweeps.target()
            value, gradient = self._value_and_gradient(x)
            residual = free.largest_residual(x, gradient, self._units)
            if residual <= accuracy and value <= 0:
                return x, True
            if value < lowest:
                best, lowest = x, value
            goal = min(goal, change) * min(0.5, accuracy / max(residual, accuracy))
        return best, False

    def _by_coordinates(self, x: Array, accuracy: float) -> Array:
        free, W, previous = self._free, self._iterate.W, np.inf
        U, column = np.empty(W.shape), np.empty(len(W))
        self._sandwich.multiply(W, x - free.theta, U)
        for _ in range(_MAX_ROUNDS):
            self._deadline.check()
            residual = _coordinate_pass(free, self._units, W, U, column, x)
            if residual <= accuracy or self._budget <= 0:
                break
            if residual > _GOOD_RATE * previous:
                x = self._descend_on_support(x, accuracy)
                self._sandwich.multiply(W, x - free.theta, U)
                residual = 0.0  # so that the next pass counts as slow too
            previous = residual
        return x

    @cached_property
    def _Theta(self) -> Array:
        return self._iterate.entries.to_dense()

    def _value_and_gradient(self, x: Array) -> tuple[float, Array]:
        free = self._free
        D = x - free.theta
        curved = self._sandwich(self._iterate.W, D)
        return free.first_order_change(x) + 0.5 * free.inner(D, curved), free.gradient + curved

    def _descend_on_support(self, start: Array, accuracy: float) -> Array:
        """Minimise with the signs of `start`, dropping the entries that would change theirs."""
        signs = np.sign(start)
        to_beat, gradient = self._value_and_gradient(start)
        x, moves = start, []
        for _ in range(_MAX_FACES):
            move = self._move_on_face(x, signs, gradient, accuracy)
            moves.append(move)
            x = self._projected(x + move, signs)
            value, gradient = self._value_and_gradient(x)
            if value <= to_beat:
                return x
            if self._budget <= 0:
                break
        if np.count_nonzero(start) <= _SMALL_FACE:
            return self._drop_one_by_one(start, moves[0], accuracy)
        for halvings in range(1, 12):
            x = self._projected(start + 0.5**halvings * moves[0], signs)
            if self._value_and_gradient(x)[0] <= to_beat:
                return x
        return start

    def _drop_one_by_one(self, x: Array, move: Array, accuracy: float) -> Array:
        """Stop each move where the first entry reaches zero. That descends for any W."""
        signs = np.sign(x)
        for _ in range(_MAX_DROPS):
            crossing = np.flatnonzero(self._projected(x + move, signs) != x + move)
            if not len(crossing):
                return x + move
            lengths = -x[crossing] / move[crossing]
            x = self._projected(x + lengths.min() * move, signs)
            x[crossing[lengths.argmin()]] = 0.0
            move = self._move_on_face(x, signs, self._value_and_gradient(x)[1], accuracy)
        return x

    def _move_on_face(self, x: Array, signs: Array, gradient: Array, accuracy: float) -> Array:
        """Return the move to the model's minimum with these signs, and with the zeros of x."""
        free = self._free
        face = (x != 0) | (free.weight == 0) | (free.rows == free.cols)
        return self._solve_on_face(-(gradient + signs * free.weight), face, accuracy)

    def _projected(self, x: Array, signs: Array) -> Array:
        return np.where((x * signs < 0) & (self._free.weight > 0), 0.0, x)

    def _solve_on_face(self, target: Array, face: NDArray[np.bool_], tol: float) -> Array:
        """Solve (W X W)_face = target_face for an X that is zero off the face."""
        d, size, move = len(self._unit), int(face.sum()), np.zeros(len(face))
        if size > most_unknowns(d):
            return self._conjugate_gradients(target, face, tol, _MAX_CG_STEPS)[0]
        # Give conjugate gradients about the time of a direct solve: size³ to factorise and
        # 1500 size² to fill, against 50 d³ for one of their steps.
        direct_cost = min(10 + int(size**2 * (size + 1500) / 50 / d**3), _MAX_CG_STEPS)
        if not self._cg_failed:
            move, reached = self._conjugate_gradients(target, face, tol, direct_cost)
            if reached:
                return move
        self._cg_failed = True
        self._budget -= direct_cost // 2
        exact = solve_on_face(self._iterate.W, self._free.entries(target).select(face))
        if exact is not None:
            move[face] = exact
        return move

    def _conjugate_gradients(
        self, target: Array, face: NDArray[np.bool_], tol: float, max_steps: int
    ) -> tuple[Array, bool]:
        """Return the move, and whether it has reached `tol`."""
        move, residual = np.zeros(len(face)), target * face

        def hessian(direction: Array) -> Array:
            self._deadline.check()
            self._budget -= 1
            return self._sandwich(self._iterate.W, direction) * face

        def is_small() -> bool:
            return bool(np.abs(residual * self._units).max() <= 0.5 * tol)

        conjugate_gradients(
            self._free.inner, hessian, lambda r: self._sandwich(self._Theta, r) * face, move,
            residual, lambda _: bool(move.any()) and is_small(), max_steps,
        )  # fmt: skip
        return move, is_small()


def _relaxation(n_sweeps: int) -> float:
    """The more sweeps a direction has taken, the slower they are, and the nearer 2 is best."""
    if n_sweeps < _PLAIN_SWEEPS:
        return 1.0
    return min(2 / (1 + 1.5 / (n_sweeps + 1)), _MOST_RELAXATION)


@kernel
def _coordinate_pass(
    free: FreeSet, units: Array, W: Array, U: Array, column: Array, x: Array
) -> float:
    """Minimise over each free entry of x = Θ + D in turn; return the largest residual met.

    `units` has 1/√(S_ii S_jj) for each entry. W and U = DW are (d, d), and `column` is room for d
    numbers.
    """
    worst, d = 0.0, len(W)
    for e in range(len(x)):
        i, j = free.rows[e], free.cols[e]
        if e == 0 or free.rows[e - 1] != i:
            # (WDW)_ij = W_j · U[:, i]: one strided read serves the whole row.
            for m in range(d):
                column[m] = U[m, i]
        slope = free.gradient[e] + dot(at(W, j * d), at(column, 0), d)
        curvature = W[i, i] * W[j, j] + (0.0 if i == j else W[i, j] ** 2)
        worst = max(worst, l1_residual(x[e], slope, free.weight[e]) * units[e])
        new = soft_threshold(x[e] - slope / curvature, free.weight[e] / curvature)
        move, x[e] = new - x[e], new
        if move != 0.0:
            add_scaled(at(U, i * d), move, at(W, j * d), d)
            column[i] += move * W[i, j]
            if i != j:
                add_scaled(at(U, j * d), move, at(W, i * d), d)
                column[j] += move * W[i, i]
    return worst
