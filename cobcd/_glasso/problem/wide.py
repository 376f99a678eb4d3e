"""A problem on samples, too wide for any d × d array. It is solved a component at a time."""

import math

import numpy as np
from scipy.special import stdtrit

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._core.penalties import Penalty, slope_at_zero
from cobcd._linalg import Entries, GramMatrix

from .base import Terms
from .dense import DenseProblem
from .near_pairs import NearPairs

#: Beyond this size, default settings stay above the noise, whose edges would fill the factor.
MANY_VARIABLES = 2000
#: At the level of the noise, chance gives a variable this many neighbours.
_CHANCE_DEGREE = 0.1
#: Pairs are a crowd from this many for each variable, and this many in all.
_CROWD_DEGREE, _CROWD = 30, 200_000


class WideProblem(Terms):
    """Each weight is the one that `weights` lists, or `elsewhere`, times factors_i · factors_j."""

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

    def with_alpha(self, alpha: float) -> "WideProblem":
        return self.with_penalty(type(self.penalty)(alpha, self.penalty.eps))

    def with_penalty(self, penalty: Penalty) -> "WideProblem":
        return self.reweighted(penalty, self.weights, self.factors)

    def reweighted(
        self, penalty: Penalty, weights: Entries | None, factors: Array | None
    ) -> "WideProblem":
        """Return another problem on the same samples, which shares their Gram pass."""
        other = WideProblem(self.S, penalty, self.penalize_diagonal, weights, self.elsewhere)
        other.factors, other.near = factors, self.near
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
        """Return the factors of the penalty at these pairs: zero on a free diagonal."""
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

    def noise_level(self) -> float:
        """Return the correlation that default settings stay above: 0 with few variables."""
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
        """Return |S_ij|, S_ii S_jj and 1, at the largest covariance and correlation."""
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

    def on_graph(self, Theta: Entries, penalty: Penalty) -> "WideProblem":
        """Return the problem that forbids every edge that Θ lacks."""
        other = self.with_penalty(penalty)
        other.weights, other.elsewhere = Theta.with_values(np.ones(len(Theta.values))), math.inf
        return other
