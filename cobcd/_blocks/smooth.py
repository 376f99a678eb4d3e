"""The smooth term f: its interface, two ready-made ones, and checks of what it returns."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from .._core.checks import Array, as_floats, check_finite, read_only


class Smooth(ABC):
    """A differentiable function of a vector, for `cobcd.minimize`.

    `block` is always an array of coordinates. Three more methods are optional:

    - ``hessian(x, block)``: the (k, k) Hessian on the block, for "newton" and "gs";
    - ``curvature_bound(x, block)``: a (k, k) matrix whose quadratic majorises f on the block,
      from which "fb" derives its "scalar", "diagonal" and "full" metrics;
    - ``minimize_block(x, block, weights)``: for "gs", the block's values that minimise
      f + Σ weights · ψ, with a weight for each coordinate (or each group) of the block.
    """

    @abstractmethod
    def value(self, x: Array) -> float:
        """Return f(x)."""

    @abstractmethod
    def gradient(self, x: Array, block: np.ndarray) -> Array:
        """Return the entries `block` of the gradient at x."""


class _LinearModel(Smooth):
    """The mean of a loss of the predictions A @ x."""

    _max_curvature: float

    def __init__(self, A: ArrayLike, y: ArrayLike) -> None:
        self._A = check_finite("A", as_floats("A", A, order="F"))
        self._y = check_finite("y", as_floats("y", y))
        if self._A.ndim != 2 or self._y.shape != self._A.shape[:1] or not self._A.size:
            raise ValueError(
                f"A and y must have shapes (n, p), (n,); got {self._A.shape} and {self._y.shape}."
            )
        self._cache = (np.zeros(self._A.shape[1]), np.zeros(len(self._y)), 0)

    def curvature_bound(self, x: Array, block: np.ndarray) -> Array:
        return self._gram(block, self._max_curvature)

    def _correlate(self, slopes: Array, block: np.ndarray) -> Array:
        if 4 * len(block) > self._A.shape[1]:  # cheaper than copying those columns
            return (slopes @ self._A)[block] / len(slopes)
        return slopes @ self._A[:, block] / len(slopes)

    def _gram(self, block: np.ndarray, curvatures: float | Array) -> Array:
        columns = self._A[:, block]
        return (columns.T * curvatures) @ columns / len(columns)

    def _predict(self, x: Array) -> Array:
        """Return A @ x, by updating the last predictions when only a block has moved."""
        last, predictions, n_updates = self._cache
        if x.shape != last.shape:
            raise ValueError(f"x must have shape {last.shape}, as A has columns, got {x.shape}.")
        moved = np.flatnonzero(x != last)
        # Rounding errors must neither pile up, nor stay behind from a far larger trial point.
        if 4 * len(moved) > len(x) or n_updates > 50 or np.abs(last).max() > 4 * np.abs(x).max():
            self._cache = (x.copy(), self._A @ x, 0)
        elif len(moved):
            update = self._A[:, moved] @ (x[moved] - last[moved])
            self._cache = (x.copy(), predictions + update, n_updates + 1)
        return self._cache[1]


class LeastSquares(_LinearModel):
    """f(x) = ‖Ax - y‖²/(2n), as in scikit-learn's `Lasso`, for A of shape (n, p)."""

    _max_curvature = 1.0

    def value(self, x: Array) -> float:
        errors = self.errors(x)
        return 0.5 * float(errors @ errors) / len(errors)

    def gradient(self, x: Array, block: np.ndarray) -> Array:
        return self._correlate(self.errors(x), block)

    def hessian(self, x: Array, block: np.ndarray) -> Array:
        return self._gram(block, 1.0)

    def errors(self, x: Array) -> Array:
        """Return Ax - y."""
        return self._predict(x) - self._y

    @property
    def columns(self) -> Array:
        """The columns of A, as contiguous rows."""
        return read_only(self._A.T)


class Logistic(_LinearModel):
    """f(x) = the mean of log(1 + exp(-y_i a_iᵀx)), for labels in {0, 1} or {-1, 1}."""

    _max_curvature = 0.25

    def __init__(self, A: ArrayLike, y: ArrayLike) -> None:
        super().__init__(A, y)
        labels = set(self._y.tolist())
        if not (labels <= {0, 1} or labels <= {-1, 1}):
            raise ValueError(f"y must hold 0 and 1, or -1 and 1, got {sorted(labels)[:5]}.")
        self._y = np.where(self._y > 0, 1.0, -1.0)

    def value(self, x: Array) -> float:
        return float(np.mean(np.logaddexp(0.0, -self._y * self._predict(x))))

    def gradient(self, x: Array, block: np.ndarray) -> Array:
        return self._correlate(-self._y * expit(-self._y * self._predict(x)), block)

    def hessian(self, x: Array, block: np.ndarray) -> Array:
        probabilities = expit(self._predict(x))
        return self._gram(block, probabilities * (1 - probabilities))


def checked(what: str, values: ArrayLike, *shapes: tuple[int, ...]) -> Array:
    """Return a copy of what a user's function gave, if it is finite and has one of the shapes."""
    array = np.array(as_floats(what, values))
    if array.shape not in shapes:
        allowed = " or ".join(map(str, shapes))
        raise ValueError(f"{what} must have shape {allowed} for this block, got {array.shape}.")
    return check_finite(what, array)
