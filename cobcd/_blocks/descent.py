"""What the three block algorithms share: each adds only its `update`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.loop import Deadline, Halt
from .._core.penalties import Penalty
from .partition import Partition, Selection
from .smooth import checked

NO_DESCENT = "no step lowers the objective: check that `gradient` is the gradient of `value`"
#: Below this relative size, a difference of two values of f has too few correct digits.
_CANCELLATION = 1e-9
_RUNAWAY = 1e100


class BlockDescent(ABC):
    def __init__(
        self,
        smooth: Any,
        x: Array,
        penalty: Penalty,
        factors: Array,
        partition: Partition,
        schedule: Callable[[int], list[np.ndarray]],
        deadline: Deadline,
    ) -> None:
        self.smooth, self.x = smooth, x
        self._penalty, self._factors, self._partition = penalty, factors, partition
        self._schedule, self._deadline = schedule, deadline
        self._n_passes = 0
        self._measured: tuple[Array, Selection, Array] | None = None
        self._f = self._smooth_value(x)
        if not math.isfinite(self._f):
            raise ValueError(f"The smooth term must be finite at x0, but its value is {self._f}.")
        self.weights = np.zeros(partition.n_terms)

    @abstractmethod
    def update(self, blocks: Selection, gradient: Array, residual: float) -> None:
        """Lower the majorant over `blocks`, through `try_move`."""

    def reweight(self) -> None:
        self.weights = self._factors * self._penalty.derivative(self._magnitudes())

    def step(self) -> None:
        for numbers in self._schedule(self._n_passes):
            self._deadline.check()
            blocks = self._partition.select(numbers)
            gradient, residual = self.measure(blocks)
            if residual > 0:
                self.update(blocks, gradient, residual)
        self._n_passes += 1

    def value(self) -> float:
        return self._f + float(self._factors @ self._penalty.value(self._magnitudes()))

    def residual(self) -> float:
        return self.measure(self._partition.everything)[1]

    def measure(self, blocks: Selection) -> tuple[Array, float]:
        """Return the gradient and the majorant's stationarity, on these blocks."""
        if (
            self._measured is None
            or self._measured[0] is not self.x
            or self._measured[1] is not blocks
        ):
            self._measured = self.x, blocks, self._gradient(self.x, blocks)
        gradient = self._measured[2]
        values, weights = self.x[blocks.coordinates], self.weights[blocks.terms]
        return gradient, float(blocks.groups.residuals(values, gradient, weights).max())

    def first_order_change(self, blocks: Selection, gradient: Array, new: Array) -> float:
        """Return <∇f, Δ> + Σ λ(ψ(new) - ψ(x))."""
        old, weights = self.x[blocks.coordinates], self.weights[blocks.terms]
        return float(gradient @ (new - old)) + blocks.groups.change(old, new, weights)

    def try_move(self, blocks: Selection, gradient: Array, new: Array, allowance: float) -> bool:
        """Move the blocks to `new` if f exceeds its tangent there by at most `allowance`."""
        if np.abs(new).max() > _RUNAWAY:
            raise Halt("x keeps growing: the objective seems to have no minimum")
        trial = self.x.copy()
        trial[blocks.coordinates] = new
        move = new - self.x[blocks.coordinates]
        f = self._smooth_value(trial)
        if not math.isfinite(f):
            return False
        excess = f - self._f - float(gradient @ move)
        noise = _CANCELLATION * abs(self._f)
        if abs(excess) < noise and allowance < noise:
            # The trapezoid rule, which is accurate exactly when the move is this short.
            excess = 0.5 * float((self._gradient(trial, blocks) - gradient) @ move)
        if excess > allowance * (1 + 1e-6) and np.abs(move).max() > 1e-14 * np.abs(new).max():
            return False
        self.x, self._f = trial, f
        return True

    def jump_if_lower(self, x: Array) -> None:
        """Move to x, and take the tangent there, if Ψ is lower."""
        before, value = (self.x, self._f), self.value()
        self.x, self._f = x, self._smooth_value(x)
        if self.value() < value:
            self.reweight()
        else:
            self.x, self._f = before

    def _magnitudes(self) -> Array:
        coordinates, groups, terms = self._partition.everything
        magnitudes = np.empty(len(terms))
        magnitudes[terms] = groups.norms(self.x[coordinates])
        return magnitudes

    def _smooth_value(self, x: Array) -> float:
        x.flags.writeable = False  # the user's functions must not move the iterate
        value = self.smooth.value(x)
        if np.ndim(value):
            raise ValueError(
                f"The smooth term's value must be a number, got shape {np.shape(value)}."
            )
        return float(value)

    def _gradient(self, x: Array, blocks: Selection) -> Array:
        coordinates = blocks.coordinates
        return checked("The gradient", self.smooth.gradient(x, coordinates), coordinates.shape)
