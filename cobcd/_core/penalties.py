"""Concave penalties. Each is a value and a derivative of a magnitude u >= 0."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from .checks import Array, check_choice, check_number


class Penalty(ABC):
    """A concave, non-decreasing, differentiable function φ on [0, ∞) with φ(0) = 0.

    Subclass it, and pass the class as `penalty` to any function of cobcd.

    Parameters
    ----------
    alpha : float
        The strength.
    eps : float, optional
        The shape parameter; `default_eps` if omitted.

    Examples
    --------
    >>> class Arctan(Penalty):
    ...     def value(self, u):
    ...         return self.alpha * self.eps * np.arctan(u / self.eps)
    ...     def derivative(self, u):
    ...         return self.alpha / (1 + (u / self.eps) ** 2)
    >>> Arctan(0.5).derivative(np.array([0.0, 1.0])).tolist()
    [0.5, 0.25]
    """

    default_eps: ClassVar[float] = 1.0
    _eps_above: ClassVar[float] = 0.0

    def __init__(self, alpha: float, eps: float | None = None) -> None:
        self.alpha = check_number("alpha", alpha)
        self.eps = check_number(
            "eps", self.default_eps if eps is None else eps, above=self._eps_above
        )

    @abstractmethod
    def value(self, u: Array) -> Array:
        """Return φ(u), entry by entry."""

    @abstractmethod
    def derivative(self, u: Array) -> Array:
        """Return φ'(u), entry by entry."""


class L1(Penalty):
    def value(self, u: Array) -> Array:
        return self.alpha * u

    def derivative(self, u: Array) -> Array:
        return np.full(u.shape, self.alpha)


class Log(Penalty):
    default_eps = 1e-10

    def value(self, u: Array) -> Array:
        return self.alpha * np.log1p(u / self.eps)

    def derivative(self, u: Array) -> Array:
        return self.alpha / (u + self.eps)


class Sqrt(Penalty):
    default_eps = 1e-10

    def value(self, u: Array) -> Array:
        return self.alpha * (np.sqrt(u + self.eps) - np.sqrt(self.eps))

    def derivative(self, u: Array) -> Array:
        return 0.5 * self.alpha / np.sqrt(u + self.eps)


class MCP(Penalty):
    default_eps = 3.0

    def value(self, u: Array) -> Array:
        capped = np.minimum(u, self.alpha * self.eps)
        return capped * (self.alpha - capped / (2 * self.eps))

    def derivative(self, u: Array) -> Array:
        return np.maximum(self.alpha - u / self.eps, 0.0)


class SCAD(Penalty):
    default_eps = 3.7
    _eps_above = 1.0

    def value(self, u: Array) -> Array:
        capped = np.minimum(u, self.alpha * self.eps)
        bent = np.maximum(capped - self.alpha, 0.0)
        return self.alpha * capped - bent**2 / (2 * (self.eps - 1))

    def derivative(self, u: Array) -> Array:
        return np.clip((self.alpha * self.eps - u) / (self.eps - 1), 0.0, self.alpha)


# The next four rise to a plateau within a few eps, and so count edges. They are scaled as in
# R's GGMncv.


class Atan(Penalty):
    default_eps = 0.01

    def value(self, u: Array) -> Array:
        return self.alpha * (self.eps + 2 / np.pi) * np.arctan(u / self.eps)

    def derivative(self, u: Array) -> Array:
        radius = np.hypot(u, self.eps)  # whose square could overflow
        return self.alpha * (self.eps + 2 / np.pi) * (self.eps / radius) / radius


class Exp(Penalty):
    default_eps = 0.01

    def value(self, u: Array) -> Array:
        return -self.alpha * np.expm1(-u / self.eps)

    def derivative(self, u: Array) -> Array:
        return self.alpha / self.eps * np.exp(-u / self.eps)


class SELO(Penalty):
    default_eps = 0.01

    def value(self, u: Array) -> Array:
        return self.alpha / np.log(2) * np.log1p(u / (u + self.eps))

    def derivative(self, u: Array) -> Array:
        return self.alpha / np.log(2) * (self.eps / (u + self.eps)) / (2 * u + self.eps)


class SICA(Penalty):
    default_eps = 0.01

    def value(self, u: Array) -> Array:
        return self.alpha * (self.eps + 1) * u / (u + self.eps)

    def derivative(self, u: Array) -> Array:
        return self.alpha * (self.eps + 1) * (self.eps / (u + self.eps)) / (u + self.eps)


PENALTIES: dict[str, type[Penalty]] = {
    "l1": L1,
    "log": Log,
    "sqrt": Sqrt,
    "mcp": MCP,
    "scad": SCAD,
    "atan": Atan,
    "exp": Exp,
    "selo": SELO,
    "sica": SICA,
}

PenaltyLike = str | type[Penalty]

_PROBES = np.concatenate([[0.0], np.logspace(-6, 3, 19)])


def make_penalty(penalty: PenaltyLike, alpha: float, eps: float | None = None) -> Penalty:
    """Build a penalty from its name, or from a user's subclass of `Penalty`."""
    if isinstance(penalty, Penalty):
        raise ValueError(
            f"Pass the class {type(penalty).__name__} as penalty, not an instance of it: "
            "alpha and eps are given separately."
        )
    if not (isinstance(penalty, type) and issubclass(penalty, Penalty)):
        return PENALTIES[check_choice("penalty", penalty, PENALTIES)](alpha, eps)
    built = penalty(alpha, eps)
    slopes = np.asarray(built.derivative(_PROBES))
    if slopes.shape != _PROBES.shape or np.shape(built.value(_PROBES)) != _PROBES.shape:
        raise ValueError(f"{penalty.__name__} must return arrays of the shape of their argument.")
    if not (np.isfinite(slopes).all() and slopes.min() >= 0):
        raise ValueError(f"{penalty.__name__}.derivative must be finite and >= 0, at 0 too.")
    if (np.diff(slopes) > 1e-12 * slopes[0]).any():
        raise ValueError(f"{penalty.__name__} is not concave: its derivative increases.")
    return built


def is_linear(penalty: Penalty) -> bool:
    """Tell whether the tangent is the penalty itself, so that reweighting changes nothing."""
    return isinstance(penalty, L1) or penalty.alpha == 0


def slope_at_zero(penalty: Penalty) -> float:
    """Return φ'(0), the weight of every entry off the support."""
    return float(penalty.derivative(np.zeros(1))[0])
