"""A positive definite Θ with its log-determinant and, on demand, its inverse."""

import math

import numpy as np

from .._core.checks import Array
from .dense_factor import DenseFactor, factor_dense
from .entries import Entries
from .sparse_factor import SparseFactor, plan_elimination

Factor = DenseFactor | SparseFactor


class Iterate:
    """Θ is never modified, and W is its true inverse, never a solver's running estimate."""

    def __init__(self, entries: Entries, logdet: float, inverse: Array | Factor | None) -> None:
        self.entries = entries
        self.logdet = logdet
        self._inverse = inverse

    @property
    def W(self) -> Array:
        if not isinstance(self._inverse, np.ndarray) and self.is_diagonal:
            self._inverse = np.diag(1.0 / self.entries.values)
        if not isinstance(self._inverse, np.ndarray):
            factor = self._inverse or _factor(self.entries)
            assert factor is not None
            self._inverse = None  # inverting consumes the factor, even if interrupted
            self._inverse = factor.invert()
        return self._inverse

    @property
    def is_diagonal(self) -> bool:
        return len(self.entries.values) == self.entries.d

    def without_inverse(self) -> "Iterate":
        return Iterate(self.entries, self.logdet, None)

    def forget_inverse(self) -> None:
        """Free a d × d array. It is recomputed if it is needed after all."""
        self._inverse = None


def factorise(entries: Entries) -> Iterate | None:
    """Return the iterate with these entries, or None if they are not positive definite."""
    factor = _factor(entries)
    if factor is None or not math.isfinite(factor.logdet):
        return None
    return Iterate(entries, factor.logdet, factor)


def _factor(entries: Entries) -> Factor | None:
    plan = plan_elimination(entries)
    return factor_dense(entries.to_dense()) if plan is None else plan.factor(entries)
