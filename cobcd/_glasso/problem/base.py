"""Ψ(Θ) = -log det Θ + <S, Θ> + Σ weights_ij φ(|Θ_ij|), however S and Λ are stored.

The outer loop, screening and the watch for runaway know a problem only through these two
classes. Only a method reads S and Λ themselves, and it names the storage that it needs.
"""

from abc import ABC, abstractmethod

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import ROUNDING
from cobcd._core.penalties import Penalty, is_linear
from cobcd._kernels.vectors import Indices
from cobcd._linalg import Entries, Iterate


class Terms:
    """What every problem states, even one too wide to be solved as a whole."""

    def __init__(self, variances: Array, penalty: Penalty, penalize_diagonal: bool) -> None:
        self.variances = variances
        self.d = len(variances)
        self.penalty = penalty
        self.is_convex = is_linear(penalty)
        self.penalize_diagonal = penalize_diagonal
        #: 1/√S_ii. Residuals are multiplied by unit_i * unit_j.
        self.unit = 1.0 / np.sqrt(variances)


class Problem(Terms, ABC):
    @abstractmethod
    def value(self, iterate: Iterate) -> float:
        """Return Ψ."""

    @abstractmethod
    def majorant(self) -> "Majorant":
        """Return a new majorant, which touches Ψ at Θ = 0."""

    def restricted(self, variables: np.ndarray) -> "Problem":
        """Return the problem on one of the majorant's `components`."""
        raise NotImplementedError

    @abstractmethod
    def is_definite(self) -> bool:
        """Tell whether S is positive definite beyond rounding."""

    @abstractmethod
    def is_semidefinite(self) -> bool:
        """Tell whether S is positive semidefinite up to rounding."""

    @abstractmethod
    def has_free_edges(self) -> bool:
        """Tell whether some weight off the diagonal is zero."""

    def stationarity(self, iterate: Iterate) -> float:
        majorant = self.majorant()
        majorant.touch(iterate.entries)
        return majorant.residual(iterate)


class Majorant(ABC):
    """-log det Θ + <S, Θ> + Σ Λ_ij |Θ_ij|."""

    @abstractmethod
    def touch(self, point: Entries) -> float:
        """Take the tangent at `point`; return the largest change of a weight on its support."""

    @abstractmethod
    def linear_part(self, entries: Entries) -> tuple[float, float]:
        """Return <S, Θ> + Σ Λ|Θ|, and the sum of its terms' magnitudes."""

    @abstractmethod
    def residual(self, iterate: Iterate) -> float:
        """Return the stationarity for these weights: that of Ψ if they touch at the iterate."""

    @abstractmethod
    def diagonal(self) -> Array:
        """Return S_jj + Λ_jj, which is W's diagonal at the minimum."""

    def components(self) -> Indices | None:
        """Label the components of {|S_ij| > Λ_ij}; return None if a split would not pay."""
        return None

    def value(self, iterate: Iterate) -> float:
        return self.linear_part(iterate.entries)[0] - iterate.logdet

    def ceiling(self, iterate: Iterate) -> float:
        """Return the value plus its rounding error: whatever is below is no worse."""
        linear, magnitude = self.linear_part(iterate.entries)
        return linear - iterate.logdet + ROUNDING * (magnitude + abs(iterate.logdet))
