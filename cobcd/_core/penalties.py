"""The built-in penalties, each a function of a magnitude u >= 0, and their names.

A `_local_minima` solves x + step · φ'(x) = z.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw

from .checks import Array, check_choice
from .penalty import Penalty, check_penalty
from .roots import outer_cubic_roots


class L1(Penalty):
    def value(self, u: Array) -> Array:
        return self.alpha * u

    def derivative(self, u: Array) -> Array:
        return np.full(u.shape, self.alpha)

    def _local_minima(self, z: Array, step: Array) -> ArrayLike:
        return z - step * self.alpha


class Log(Penalty):
    default_eps = 1e-10

    def value(self, u: Array) -> Array:
        return self.alpha * np.log1p(u / self.eps)

    def derivative(self, u: Array) -> Array:
        return self.alpha / (u + self.eps)

    def _local_minima(self, z: Array, step: Array) -> ArrayLike:
        root = np.sqrt(np.maximum((z + self.eps) ** 2 - 4 * step * self.alpha, 0))
        return z - 2 * step * self.alpha / (z + self.eps + root)


class Sqrt(Penalty):
    default_eps = 1e-10

    def value(self, u: Array) -> Array:
        return self.alpha * (np.sqrt(u + self.eps) - np.sqrt(self.eps))

    def derivative(self, u: Array) -> Array:
        return 0.5 * self.alpha / np.sqrt(u + self.eps)

    def _local_minima(self, z: Array, step: Array) -> ArrayLike:
        root = outer_cubic_roots(0 * z, -z - self.eps, 0.5 * step * self.alpha)[0]  # √(x + ε)
        return z - 0.5 * step * self.alpha / root


class MCP(Penalty):
    default_eps = 3.0

    def value(self, u: Array) -> Array:
        capped = np.minimum(u, self.alpha * self.eps)
        return capped * (self.alpha - capped / (2 * self.eps))

    def derivative(self, u: Array) -> Array:
        return np.maximum(self.alpha - u / self.eps, 0.0)

    def _local_minima(self, z: Array, step: Array) -> ArrayLike:
        return [_where_convex(z - step * self.alpha, 1 - step / self.eps), z]


class SCAD(Penalty):
    default_eps = 3.7
    _eps_above = 1.0

    def value(self, u: Array) -> Array:
        capped = np.minimum(u, self.alpha * self.eps)
        bent = np.maximum(capped - self.alpha, 0.0)
        return self.alpha * capped - bent**2 / (2 * (self.eps - 1))

    def derivative(self, u: Array) -> Array:
        return np.clip((self.alpha * self.eps - u) / (self.eps - 1), 0.0, self.alpha)

    def _local_minima(self, z: Array, step: Array) -> ArrayLike:
        bend = step / (self.eps - 1)
        middle = _where_convex(z - bend * self.alpha * self.eps, 1 - bend)
        return [z - step * self.alpha, middle, z]


def _where_convex(pull: Array, curvature: Array) -> Array:
    return pull / np.where(curvature > 0, curvature, np.inf)


# The next four rise to a plateau within a few eps, and so count edges. They are scaled as in
# R's GGMncv.


class Atan(Penalty):
    default_eps = 0.01

    def value(self, u: Array) -> Array:
        return self.alpha * (self.eps + 2 / np.pi) * np.arctan(u / self.eps)

    def derivative(self, u: Array) -> Array:
        radius = np.hypot(u, self.eps)  # whose square could overflow
        return self.alpha * (self.eps + 2 / np.pi) * (self.eps / radius) / radius

    def _local_minima(self, z: Array, step: Array) -> ArrayLike:
        pull = step * self.alpha * (self.eps + 2 / np.pi) * self.eps
        return outer_cubic_roots(-z, self.eps**2, pull - z * self.eps**2)


class Exp(Penalty):
    default_eps = 0.01

    def value(self, u: Array) -> Array:
        return -self.alpha * np.expm1(-u / self.eps)

    def derivative(self, u: Array) -> Array:
        return self.alpha / self.eps * np.exp(-u / self.eps)

    def _local_minima(self, z: Array, step: Array) -> ArrayLike:
        pull = step * self.derivative(z) / self.eps
        return z + self.eps * lambertw(-np.minimum(pull, 0.36787944117144)).real  # below 1/e


class SELO(Penalty):
    default_eps = 0.01

    def value(self, u: Array) -> Array:
        return self.alpha / np.log(2) * np.log1p(u / (u + self.eps))

    def derivative(self, u: Array) -> Array:
        return self.alpha / np.log(2) * (self.eps / (u + self.eps)) / (2 * u + self.eps)

    def _local_minima(self, z: Array, step: Array) -> ArrayLike:
        e, pull = self.eps, step * self.alpha / np.log(4) * self.eps
        return outer_cubic_roots(1.5 * e - z, e * (0.5 * e - 1.5 * z), pull - 0.5 * z * e * e)


class SICA(Penalty):
    default_eps = 0.01

    def value(self, u: Array) -> Array:
        return self.alpha * (self.eps + 1) * u / (u + self.eps)

    def derivative(self, u: Array) -> Array:
        return self.alpha * (self.eps + 1) * (self.eps / (u + self.eps)) / (u + self.eps)

    def _local_minima(self, z: Array, step: Array) -> ArrayLike:
        e, pull = self.eps, step * self.alpha * (self.eps + 1) * self.eps
        return outer_cubic_roots(2 * e - z, e * (e - 2 * z), pull - z * e * e)


class L0(Penalty):
    """The count of non-zeros. No tangent can add or drop one, so a run always searches."""

    def value(self, u: Array) -> Array:
        return self.alpha * (u != 0)

    def derivative(self, u: Array) -> Array:
        # As good as infinite at zero, but finite, so that a weight of 0 still frees its entry.
        return 1e150 * self.alpha * (u == 0)

    def _local_minima(self, z: Array, step: Array) -> ArrayLike:
        return z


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
    "l0": L0,
}
#: The tests check these. Any other is checked each time that it is asked for.
_BUILT_IN = frozenset(PENALTIES.values())

PenaltyLike = str | type[Penalty]


def get_penalty(penalty: PenaltyLike, alpha: float, eps: float | None = None) -> Penalty:
    """Return the penalty that `solve` uses for these arguments: to plot it, or for a solver.

    Parameters
    ----------
    penalty : str or a subclass of `Penalty`
    alpha : float
    eps : float, optional
        As in `solve`.

    References
    ----------
    Zhang, "Nearly unbiased variable selection under minimax concave penalty", Annals of
    Statistics, 2010.

    Fan and Li, "Variable selection via nonconcave penalized likelihood and its oracle
    properties", JASA, 2001.

    Examples
    --------
    >>> mcp = get_penalty("mcp", 1.0)
    >>> mcp.value(np.array([0.0, 9.0])).tolist(), mcp.prox([0.5, -2.0, 9.0], 1.0).round(9).tolist()
    ([0.0, 1.5], [0.0, -1.5, 9.0])
    """
    if isinstance(penalty, Penalty):
        raise ValueError(
            f"Pass the class {type(penalty).__name__} as penalty, not an instance of it: "
            "alpha and eps are given separately."
        )
    if not (isinstance(penalty, type) and issubclass(penalty, Penalty)):
        penalty = PENALTIES[check_choice("penalty", penalty, PENALTIES)]
    built = penalty(alpha, eps)
    if penalty not in _BUILT_IN:
        check_penalty(built)
    return built


def can_reweight(penalty: Penalty) -> bool:
    """Tell whether reweighting can minimise it. With l0 it only refits the graph of its start."""
    return not isinstance(penalty, L0)


def is_linear(penalty: Penalty) -> bool:
    """Tell whether the tangent is the penalty itself, so that reweighting changes nothing."""
    return isinstance(penalty, L1) or penalty.alpha == 0


def slope_at_zero(penalty: Penalty) -> float:
    """Return φ'(0), the weight of every entry off the support."""
    return float(penalty.derivative(np.zeros(1))[0])
