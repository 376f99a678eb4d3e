"""A large component with little fill. S, Λ and W are held only on a pattern of pairs.

The stationarity still covers every pair. Off the pattern Θ is zero, so a pair is optimal if
|S_ij - W_ij| ≤ Λ_ij. `LocalInverse` bounds W there, `NearPairs` bounds S, and any pair that the
bounds cannot clear joins the pattern, where it is computed exactly.
"""

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline, Halt, Interrupted
from cobcd._core.penalties import slope_at_zero
from cobcd._linalg import (
    Entries,
    GramMatrix,
    Iterate,
    LocalInverse,
    SupernodalFactor,
    Supernodes,
    describe_need,
    empty_entries,
    fits_in_memory,
    joined,
    united,
)

from ..problem import Majorant, Problem
from .near_pairs import MARGIN
from .problem import WideProblem

#: Errors of W at which pairs are looked at: all of them, and then those still in doubt.
_ACCURACIES = MARGIN / 2, MARGIN / 20


class Pattern:
    """The pairs on which Θ may be non-zero, with their covariances. It only ever grows."""

    def __init__(self, pairs: Entries, near: Entries, deadline: Deadline) -> None:
        self.near, self._deadline = near, deadline
        self.pairs, self.plan = pairs, Supernodes(pairs, deadline)

    def fill(self, S: GramMatrix) -> None:
        self.pairs = self.pairs.with_values(S.at(self.pairs.rows, self.pairs.cols))

    def add(self, more: Entries) -> None:
        pairs = united([self.pairs, more])
        plan = Supernodes(pairs, self._deadline)
        if not fits_in_memory(plan.n_bytes):
            raise Interrupted(f"its new edges {describe_need(plan.n_bytes)}: raise alpha")
        self.pairs, self.plan = pairs, plan


class SparseProblem(Problem):
    def __init__(self, wide: WideProblem, pattern: Pattern, deadline: Deadline) -> None:
        super().__init__(wide.variances, wide.penalty, wide.penalize_diagonal)
        self._wide, self.pattern, self._deadline = wide, pattern, deadline
        self._weights: tuple[Entries, Array] | None = None
        # The last matrix that was factorised, on which pairs, and its factor or its inverse.
        self._last: tuple[Entries, Entries, SupernodalFactor | Array] | None = None

    @property
    def pairs(self) -> Entries:
        return self.pattern.pairs

    def weights(self) -> Array:
        """Return the factors of the penalty on the pattern."""
        if self._weights is None or self._weights[0] is not self.pairs:
            self._weights = self.pairs, self._wide.weights_at(self.pairs)
        return self._weights[1]

    def aligned(self, entries: Entries) -> Array:
        """Return a matrix's values on the pattern."""
        places = self.pairs.places_in(entries)
        return np.where(places >= 0, entries.values[places], 0.0)

    def factorise(self, entries: Entries) -> Iterate | None:
        self._last = None
        factor = self.pattern.plan.factor(self.aligned(entries))
        if factor is None:
            return None
        self._last = entries, self.pairs, factor
        return Iterate(entries, factor.logdet, None)

    def inverse(self, iterate: Iterate) -> Array:
        """Return W on the pattern."""
        last = self._last
        if last is None or last[0] is not iterate.entries or last[1] is not self.pairs:
            if self.factorise(iterate.entries) is None:
                raise Halt("it stalled: the problem is too badly conditioned")
            return self.inverse(iterate)
        if isinstance(last[2], np.ndarray):
            return last[2]
        self._last = None  # inverting consumes the factor, even if interrupted
        self._last = iterate.entries, self.pairs, (W := last[2].invert())
        return W

    def costs(self, x: Array) -> Array:
        """Return the penalty of each pair."""
        return np.where(x != 0, self.weights(), 0.0) * self.penalty.value(np.abs(x))

    def value(self, iterate: Iterate) -> float:
        x = self.aligned(iterate.entries)
        terms = self.pairs.copies() * (self.pairs.values * x + self.costs(x))
        return float(terms.sum()) - iterate.logdet

    def majorant(self) -> "SparseMajorant":
        return SparseMajorant(self)

    def is_definite(self) -> bool:
        return self._wide.S.ridge > 0 or self._wide.S.n > 2 * self.d

    def has_free_edges(self) -> bool:
        return bool((self.weights()[self.pairs.rows != self.pairs.cols] == 0).any())

    def take_in_suspects(self, iterate: Iterate) -> None:
        """Add to the pattern every pair that may not be optimal at zero."""
        pairs, bars, unit = self.pairs, self._wide.bars(), self.unit
        diagonal = self.inverse(iterate)[pairs.rows == pairs.cols] * unit**2
        if bars.min() ** 2 >= 1 + diagonal.max():  # no |S - W| is that large
            return
        rows, cols, values = iterate.entries
        scaled = Entries(rows, cols, values / (unit[rows] * unit[cols]))
        inverse, known = LocalInverse(scaled, diagonal, self.pattern.near), pairs.keys()
        in_doubt, suspects = np.arange(self.d, dtype=np.int32), [empty_entries(0)]
        for accuracy in _ACCURACIES:
            doubts = [empty_entries(0)]
            for found, errors in inverse.batches(in_doubt, accuracy):
                self._deadline.check()
                is_new = known[np.searchsorted(known, found.keys())] != found.keys()
                (i, j, w), errors = found.select(is_new), errors[is_new]
                new = Entries(i, j, self._wide.S.at(i, j))
                excess = np.abs(new.values * unit[i] * unit[j] - w) - bars[i] * bars[j]
                suspects.append(new.select(excess > errors))
                doubts.append(new.select(np.abs(excess) <= errors))
            in_doubt = np.unique(joined(doubts).rows)
        if len((more := joined(suspects + doubts)).rows):
            self.pattern.add(more)


class SparseMajorant(Majorant):
    def __init__(self, problem: SparseProblem) -> None:
        self._problem = problem
        self._point: Entries | None = None
        self._weights: tuple[Entries, Array] | None = None

    def weights(self) -> Array:
        """Return Λ on the pattern."""
        problem, factors = self._problem, self._problem.weights()
        if self._weights is None or self._weights[0] is not problem.pairs:
            slopes = np.full(len(factors), slope_at_zero(problem.penalty))
            if self._point is not None:
                slopes = problem.penalty.derivative(np.abs(problem.aligned(self._point)))
            self._weights = problem.pairs, np.where(np.isinf(factors), 1.0, slopes) * factors
        return self._weights[1]

    def touch(self, point: Entries) -> float:
        if self._problem.is_convex or point is self._point:
            return 0.0
        before, has_support = self.weights(), self._problem.aligned(point) != 0
        self._point, self._weights = point, None
        changes = self.weights()[has_support] - before[has_support]
        return float(np.abs(changes * self._units()[has_support]).max())

    def linear_part(self, entries: Entries) -> tuple[float, float]:
        pairs, x = self._problem.pairs, self._problem.aligned(entries)
        costs = np.where(x != 0, self.weights(), 0.0) * np.abs(x)
        terms = pairs.copies() * (pairs.values * x + costs)
        return float(terms.sum()), float(np.abs(terms).sum())

    def residual(self, iterate: Iterate) -> float:
        self._problem.take_in_suspects(iterate)
        return self.residual_on_pattern(iterate)

    def residual_on_pattern(self, iterate: Iterate) -> float:
        problem, Lambda = self._problem, self.weights()
        x, G = problem.aligned(iterate.entries), problem.pairs.values - problem.inverse(iterate)
        residuals = np.where(x != 0, np.abs(G + np.copysign(Lambda, x)), np.abs(G) - Lambda)
        return float((residuals * self._units()).max())

    def diagonal(self) -> Array:
        pairs = self._problem.pairs
        return self._problem.variances + self.weights()[pairs.rows == pairs.cols]

    def _units(self) -> Array:
        unit, pairs = self._problem.unit, self._problem.pairs
        return unit[pairs.rows] * unit[pairs.cols]
