"""A quadratic model on a sparse free set, minimised with the signs of its entries fixed.

Its gradient is S - W + Λ sign Θ, and its Hessian is Δ ↦ WΔW + bends∘Δ. An entry that conjugate
gradients take past zero is held there, and they begin anew on the others. With negative `bends` the
model may have no minimum: that is how an edge dies, so the move then goes on until one does.
"""

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._linalg import conjugate_gradients

from .free_set import FreeSet
from .neighbourhoods import Neighbourhoods
from .sandwich import Sandwich

#: On a graph of higher mean degree the preconditioner costs more, and gains less.
MOST_DEGREE = 16
#: Entries past zero are dropped once the residual has shrunk by this factor.
_EARLY = 0.3
_MAX_FACES, _MAX_PRODUCTS = 6, 40
#: Where the model has no minimum, a move is at most this many times the one without `bends`.
_FURTHEST = 8


class OrthantModel:
    def __init__(
        self, free: FreeSet, W: Array, unit: Array, bends: Array | float, deadline: Deadline
    ) -> None:
        self._free, self._W, self._bends, self._deadline = free, W, bends, deadline
        self._units = unit[free.rows] * unit[free.cols]
        self._signs = np.sign(np.where(free.theta, free.theta, -free.gradient))
        self._gradient = free.gradient + self._signs * free.weight
        self._sandwich = Sandwich(free, len(W))

    def minimise(self, goal: float) -> Array:
        """Return the free entries of Θ + Δ, with a residual of about `goal` on those that stay."""
        theta = self._free.theta
        x, face = theta.copy(), np.ones(len(theta), bool)
        for count in range(_MAX_FACES):
            slopes = self._gradient + self._curved(x - theta) if count else self._gradient
            self._descend(x, -slopes * face, face, goal)
            if not (crossed := self._crossed(x)).any():
                break
            x[crossed], face[crossed] = 0.0, False
        return x

    def _curved(self, move: Array) -> Array:
        self._deadline.check()
        return self._sandwich(self._W, move) + self._bends * move

    def _crossed(self, x: Array) -> np.ndarray:
        return (x * self._signs < 0) & (self._free.copies == 2)

    def _descend(self, x: Array, residual: Array, face: np.ndarray, goal: float) -> None:
        """Move x on the face, by preconditioned conjugate gradients."""
        free, sizes = self._free, []
        blocks = Neighbourhoods(free.entries(free.theta).select(face), self._W)

        def precondition(target: Array) -> Array:
            solved = np.zeros(len(x))
            solved[face] = blocks(target[face])
            return solved

        def is_done(size: float) -> bool:
            sizes.append(size)
            is_small = np.abs(residual * self._units).max() <= goal
            return size <= _EARLY**2 * sizes[0] and bool(is_small or self._crossed(x).any())

        if concave := conjugate_gradients(
            free.inner, lambda v: self._curved(v) * face, precondition, x, residual, is_done,
            _MAX_PRODUCTS,
        ):  # fmt: skip
            direction, size = concave
            if (curvature := free.inner(direction, self._sandwich(self._W, direction))) > 0:
                x += self._reach(x, direction, size / curvature) * direction

    def _reach(self, x: Array, direction: Array, least: float) -> float:
        """Return the length that takes the first entry just past zero, within bounds."""
        falls = self._crossed(direction) & (x * self._signs > 0)
        first = (-x[falls] / direction[falls]).min(initial=np.inf)
        return float(np.clip(1.0001 * first, least, _FURTHEST * least))
