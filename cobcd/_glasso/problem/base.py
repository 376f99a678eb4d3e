"""Ψ(Θ) = -log det Θ + <S, Θ> + Σ weights_ij φ(|Θ_ij|), however S and Λ are stored.

Starts, grids and paths know a problem only as `AnyProblem`. The outer loop, screening and the watch
for runaway know it as a `Problem` with a `Majorant`. Only a method reads S and Λ themselves, and it
names the storage that it needs.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import ROUNDING
from cobcd._core.penalties import Penalty, is_linear
from cobcd._kernels.vectors import Indices
from cobcd._linalg import Entries, Iterate, diagonal_entries


class Terms:
    """What every problem states."""

    def __init__(self, variances: Array, penalty: Penalty, penalize_diagonal: bool) -> None:
        self.variances = variances
        self.d = len(variances)
        self.penalty = penalty
        self.is_convex = is_linear(penalty)
        self.penalize_diagonal = penalize_diagonal
        #: 1/√S_ii. Residuals are multiplied by unit_i * unit_j.
        self.unit = 1.0 / np.sqrt(variances)

    def is_semidefinite(self) -> bool:
        """Tell whether S is positive semidefinite up to rounding, as that of samples always is."""
        return True


class AnyProblem(Terms, ABC):
    """A problem as a user states it: on an array, or on samples."""

    #: An array or a `GramMatrix`.
    S: Any

    @abstractmethod
    def with_penalty(self, penalty: Penalty) -> Self: ...

    def with_alpha(self, alpha: float) -> Self:
        old = self.penalty
        return self if alpha == old.alpha else self.with_penalty(type(old)(alpha, old.eps))

    @abstractmethod
    def loosened(self, factors: Array | None) -> Self:
        """Return the problem whose weights are min(w_ij, √w_ij) · factors_i · factors_j.

        It serves an l1 start. A concave penalty's threshold grows as a power of the weight between
        1/2 and 1, so with these weights l1 admits every edge that the penalty could keep.
        """

    @abstractmethod
    def on_graph(self, Theta: Entries) -> Self:
        """Return the problem that forbids every edge that Θ lacks."""

    @abstractmethod
    def weights_at(self, pairs: Entries) -> Array:
        """Return the factors of the penalty at these pairs: zero on a free diagonal."""

    @abstractmethod
    def strongest_pairs(self) -> list[tuple[float, float, float]]:
        """Return |S_ij|, S_ii S_jj and the weight, at the largest covariance and correlation."""

    @abstractmethod
    def suits_dense_start(self) -> bool: ...

    def noise_level(self) -> float:
        """Return the correlation that a default grid stays above, if memory asks for one."""
        return 0.0

    def crowd_level(self) -> float:
        """Return the correlation that a default start stays above, if memory asks for one."""
        return 0.0


class Problem(Terms, ABC):
    """A problem that one run can solve as a whole."""

    @abstractmethod
    def value(self, iterate: Iterate) -> float:
        """Return Ψ."""

    @abstractmethod
    def majorant(self) -> "Majorant":
        """Return a new majorant, which touches Ψ at Θ = 0."""

    @abstractmethod
    def is_definite(self) -> bool:
        """Tell whether S is positive definite beyond rounding."""

    @abstractmethod
    def has_free_edges(self) -> bool:
        """Tell whether some weight off the diagonal is zero."""

    def stationarity(self, iterate: Iterate) -> float:
        majorant = self.majorant()
        majorant.touch(iterate.entries)
        return majorant.residual(iterate)


class Components(NamedTuple):
    labels: Indices
    #: Returns the problem on the variables of some components.
    problem_on: Callable[[np.ndarray], Problem]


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

    def diagonal_minimum(self) -> Iterate:
        """Return the best diagonal Θ."""
        variances = self.diagonal()
        return Iterate(diagonal_entries(1.0 / variances), -float(np.log(variances).sum()), None)

    def components(self) -> Components | None:
        """Return the components of {|S_ij| > Λ_ij}, or None if a split would not pay."""
        return None

    def value(self, iterate: Iterate) -> float:
        return self.linear_part(iterate.entries)[0] - iterate.logdet

    def ceiling(self, iterate: Iterate) -> float:
        """Return the value plus its rounding error: whatever is below is no worse."""
        linear, magnitude = self.linear_part(iterate.entries)
        return linear - iterate.logdet + ROUNDING * (magnitude + abs(iterate.logdet))
