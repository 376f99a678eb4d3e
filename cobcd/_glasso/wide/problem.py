"""A problem on samples, too wide for any d × d array. It is solved a component at a time."""

import math
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import stdtrit

from cobcd._core.checks import Array, as_floats, check_finite, check_flag
from cobcd._core.loop import Deadline
from cobcd._core.penalties import Penalty, PenaltyLike, get_penalty, slope_at_zero
from cobcd._linalg import Entries, GramMatrix, sparse_entries

from ..problem import AnyProblem, DenseProblem
from ..problem.validation import ASYMMETRY, check_range, listed_weights
from .near_pairs import NearPairs

#: Up to this size, defaults are those of an array. Beyond it there is no dense start, and they
#: stay above the noise, whose edges would fill the factor.
MANY_VARIABLES = 2000
#: At the level of the noise, chance gives a variable this many neighbours.
_CHANCE_DEGREE = 0.1
#: Pairs are a crowd from this many for each variable, and this many in all.
_CROWD_DEGREE, _CROWD = 30, 200_000


class WideProblem(AnyProblem):
    """Each weight is the one that `weights` lists, or `elsewhere`, times factors_i · factors_j."""

    S: GramMatrix

    def __init__(
        self,
        S: GramMatrix,
        penalty: Penalty,
        penalize_diagonal: bool,
        weights: Entries | None = None,
        elsewhere: float = 1.0,
        factors: Array | None = None,
    ) -> None:
        super().__init__(S.diagonal(), penalty, penalize_diagonal)
        self.S, self.weights, self.elsewhere, self.factors = S, weights, elsewhere, factors
        self.near = NearPairs(S)

    def with_penalty(self, penalty: Penalty) -> "WideProblem":
        other = WideProblem(
            self.S, penalty, self.penalize_diagonal, self.weights, self.elsewhere, self.factors
        )
        other.near = self.near  # one Gram pass serves both
        return other

    def loosened(self, factors: Array | None) -> "WideProblem":
        other, listed = copy(self), self.weights
        other.weights = listed and listed.with_values(np.minimum(listed.values, listed.values**0.5))
        other.factors = factors
        return other

    def on_graph(self, Theta: Entries) -> "WideProblem":
        other = copy(self)
        other.weights, other.elsewhere = Theta.with_values(np.ones(len(Theta.values))), math.inf
        return other

    def part(self, variables: np.ndarray, S: GramMatrix, weights: Entries | None) -> "WideProblem":
        """Return the problem on these variables, given their samples and their listed weights."""
        factors = None if self.factors is None else self.factors[variables]
        return WideProblem(
            S, self.penalty, self.penalize_diagonal, weights, self.elsewhere, factors
        )

    def bars(self) -> Array:
        """An unlisted pair can leave zero if its correlation exceeds bars_i · bars_j."""
        if self.elsewhere == math.inf:
            return np.full(self.d, math.inf)
        bars = math.sqrt(slope_at_zero(self.penalty) * self.elsewhere) * self.unit
        return bars if self.factors is None else bars * self.factors

    def weights_at(self, pairs: Entries) -> Array:
        weights = np.full(len(pairs.rows), self.elsewhere)
        if self.weights is not None:
            weights = self.weights.values_at(pairs, self.elsewhere)
        if self.factors is not None:
            weights *= self.factors[pairs.rows] * self.factors[pairs.cols]
        return weights if self.penalize_diagonal else np.where(pairs.rows == pairs.cols, 0, weights)

    def to_dense(self, S: Array) -> DenseProblem:
        """Return the same problem, given its S as an array."""
        weights = None
        if self.weights is not None or self.factors is not None:
            weights = np.full(S.shape, self.elsewhere)
            if self.weights is not None:
                rows, cols, values = self.weights
                weights[rows, cols] = weights[cols, rows] = values
            if self.factors is not None:
                weights *= np.outer(self.factors, self.factors)
        return DenseProblem(S, self.penalty, self.penalize_diagonal, weights)

    def suits_dense_start(self) -> bool:
        is_singular = self.S.n < self.d and not self.S.ridge
        if is_singular or self.d > MANY_VARIABLES:
            return False
        return DenseProblem(self.S.to_dense(), self.penalty, False).suits_dense_start()

    def noise_level(self) -> float:
        if self.d <= MANY_VARIABLES:
            return 0.0
        freedom = max(self.S.n - 2, 1)
        t = -float(stdtrit(freedom, 0.5 * _CHANCE_DEGREE / self.d))
        return t / math.sqrt(freedom + t * t)

    def crowd_level(self) -> float:
        """Return the noise's level, or the higher one below which true correlations abound."""
        if not (noise := self.noise_level()):
            return 0.0
        sizes = self.near.probe[1]
        allowed = int(len(sizes) * max(_CROWD_DEGREE, 2 * _CROWD / self.d))
        above = sizes[sizes > noise]
        return float(np.partition(above, -allowed)[-allowed]) if len(above) > allowed else noise

    def strongest_pairs(self) -> list[tuple[float, float, float]]:
        """Take the pairs of largest covariance and correlation, whatever their weights."""
        variables, sizes = self.near.probe
        deviations = 1 / self.unit
        covariance = max(
            (row * deviations).max() * deviations[i]
            for i, row in zip(variables, sizes, strict=True)
        )
        bars = np.minimum(np.sqrt(covariance) * self.unit, np.sqrt(sizes.max()))
        # The same pass serves the alphas of a default grid.
        self.near.look_ahead(np.minimum(bars, 0.97 * np.sqrt(self.noise_level())))
        rows, cols, correlations = self.near.at(bars, Deadline(), lambda _: None)
        if not correlations.any():
            return []
        h, sizes = self.variances[rows] * self.variances[cols], np.abs(correlations)
        best = np.array([np.argmax(sizes * np.sqrt(h)), np.argmax(sizes)])
        covariances = np.abs(self.S.at(rows[best], cols[best]))
        return [(float(s), float(h[e]), 1.0) for s, e in zip(covariances, best, strict=True)]


def make_wide_problem(
    S: GramMatrix,
    alpha: float,
    penalty: PenaltyLike,
    eps: float | None,
    penalize_diagonal: bool,
    weights: Any,
) -> WideProblem:
    phi = get_penalty(penalty, alpha, eps)
    has_diagonal = check_flag("penalize_diagonal", penalize_diagonal)
    check_range(S.diagonal())
    return WideProblem(
        S, phi, has_diagonal, None if weights is None else listed_weights(weights, S.d)
    )


def given_entries(problem: WideProblem, init: ArrayLike) -> Entries:
    """Read a dense or sparse start, whose definiteness only each part's factor can tell."""
    Theta = sparse.csr_array(
        init if sparse.issparse(init) else np.atleast_2d(as_floats("init", init))
    )
    if Theta.shape != (problem.d,) * 2:
        raise ValueError(f"init must have the shape of S, {(problem.d,) * 2}, got {Theta.shape}.")
    check_finite("init", Theta.data)
    if not Theta.diagonal().min() > 0:
        raise ValueError("init must be positive definite.")
    unit = sparse.diags_array(Theta.diagonal() ** -0.5)
    if abs(unit @ (Theta - Theta.T) @ unit).max() > ASYMMETRY:
        raise ValueError("init must be symmetric.")
    entries = sparse_entries(0.5 * (Theta + Theta.T))
    return entries.select(np.isfinite(problem.weights_at(entries)))
