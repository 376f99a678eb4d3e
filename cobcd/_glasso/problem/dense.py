"""A problem whose S, weights and Λ are d × d arrays."""

import numpy as np

from cobcd._core.checks import Array, read_only
from cobcd._core.penalties import Penalty, slope_at_zero
from cobcd._kernels.jit import helper, kernel
from cobcd._kernels.vectors import from_bits, l1_residual, to_bits
from cobcd._linalg import (
    Entries,
    Iterate,
    component_labels,
    has_eigenvalues_above,
    is_definite,
    is_semidefinite,
)

from .base import AnyProblem, Components, Majorant, Problem

_ALL_ONES = read_only(np.empty((0, 0)))
#: The dense start is large along S's weak directions, where a concave penalty no longer pulls it
#: back. It needs the correlations' eigenvalues above this; the paper's problems have 0.02 or more.
_LEAST_EIGENVALUE = 0.018
#: Nor may the Frobenius norm exceed this many times the least eigenvalue, as a market factor does.
_MAX_CONDITION = 1500


class DenseProblem(Problem, AnyProblem):
    """Checked data. `weights` scales the penalty entry by entry; None stands for ones."""

    def __init__(
        self, S: Array, penalty: Penalty, penalize_diagonal: bool, weights: Array | None = None
    ) -> None:
        super().__init__(S.diagonal().copy(), penalty, penalize_diagonal)
        self.S = read_only(S)
        self.weights = weights
        self._factors = _ALL_ONES if weights is None else read_only(weights)

    @property
    def is_unpenalised(self) -> bool:
        """Tell whether the minimum, if there is one, is S⁻¹."""
        forbids = self.weights is not None and bool(np.isinf(self.weights.max()))
        return self.penalty.alpha == 0 and not forbids

    def with_penalty(self, penalty: Penalty) -> "DenseProblem":
        return DenseProblem(self.S, penalty, self.penalize_diagonal, self.weights)

    def with_covariance(self, S: Array) -> "DenseProblem":
        return DenseProblem(S, self.penalty, self.penalize_diagonal, self.weights)

    def scaled(self, factor: float) -> "DenseProblem":
        """Return the problem whose weights are so many times these."""
        if abs(factor - 1) < 1e-12:
            return self
        weights = np.full(self.S.shape, factor) if self.weights is None else factor * self.weights
        return DenseProblem(self.S, self.penalty, self.penalize_diagonal, weights)

    def loosened(self, factors: Array | None) -> "DenseProblem":
        weights = None if self.weights is None else np.minimum(self.weights, np.sqrt(self.weights))
        if factors is not None:
            weights = np.outer(factors, factors) * (1.0 if weights is None else weights)
        return DenseProblem(self.S, self.penalty, self.penalize_diagonal, weights)

    def on_graph(self, Theta: Entries) -> "DenseProblem":
        weights = np.where(Theta.to_dense() != 0, 1.0, np.inf)
        return DenseProblem(self.S, self.penalty, self.penalize_diagonal, weights)

    def restricted(self, variables: np.ndarray) -> "DenseProblem":
        block = np.ix_(variables, variables)
        weights = None if self.weights is None else self.weights[block]
        return DenseProblem(self.S[block], self.penalty, self.penalize_diagonal, weights)

    def value(self, iterate: Iterate) -> float:
        entries = iterate.entries
        costs = np.asarray(self.penalty.value(np.abs(entries.values)), dtype=np.float64)
        total = _data_and_penalty(self.S, entries, costs, self._factors, self.penalize_diagonal)
        return total - iterate.logdet

    def majorant(self) -> "DenseMajorant":
        return DenseMajorant(self)

    def is_definite(self) -> bool:
        return is_definite(self.S)

    def is_semidefinite(self) -> bool:
        return is_semidefinite(self.S)

    def has_free_edges(self) -> bool:
        return self.weights is not None and bool(np.triu(self.weights == 0, 1).any())

    def suits_dense_start(self) -> bool:
        S, scale = self.S, self.unit**2
        frobenius = float((np.einsum("ij,ij,j->i", S, S, scale) * scale).sum()) ** 0.5
        # With few variables, barely enough samples often pass the fixed level by chance.
        by_chance = min(1 / self.d, 0.1)
        return has_eigenvalues_above(
            S, max(_LEAST_EIGENVALUE, by_chance, frobenius / _MAX_CONDITION)
        )

    def weights_at(self, pairs: Entries) -> Array:
        weights = np.ones(len(pairs.rows)) if self.weights is None else self.weights[pairs[:2]]
        return weights if self.penalize_diagonal else np.where(pairs.rows == pairs.cols, 0, weights)

    def strongest_pairs(self) -> list[tuple[float, float, float]]:
        weights = np.ones_like(self.S) if self.weights is None else self.weights
        strengths = np.triu(np.abs(self.S) / np.where(weights > 0, weights, np.inf), 1)
        # l1 keeps the largest covariance longest, and log the largest correlation.
        scores = (strengths, strengths * np.outer(self.unit, self.unit)) if strengths.any() else ()
        pairs = (np.unravel_index(np.argmax(score), score.shape) for score in scores)
        return [(abs(self.S[i, j]), self.S[i, i] * self.S[j, j], weights[i, j]) for i, j in pairs]

    def weights_at_zero(self, out: Array | None = None) -> Array:
        """Return Λ at Θ = 0."""
        slope, Lambda = slope_at_zero(self.penalty), np.empty(self.S.shape) if out is None else out
        if self.weights is None:
            Lambda.fill(slope)
        elif slope > 0:
            np.multiply(slope, self.weights, out=Lambda)
        else:
            Lambda[:] = np.where(np.isinf(self.weights), np.inf, 0.0)
        if not self.penalize_diagonal:
            np.fill_diagonal(Lambda, 0.0)
        return Lambda

    def write_weights(self, slopes: Entries, Lambda: Array, changes: Array) -> float:
        """Write weights * slopes into Λ; return the largest change, free of units.

        Each variable's entry of `changes` is raised to the largest change in its row.
        """
        factors, penalize_diagonal = self._factors, self.penalize_diagonal
        return _write_weights(slopes, factors, penalize_diagonal, self.unit, Lambda, changes)


class DenseMajorant(Majorant):
    """Moving Λ costs only the size of the support."""

    def __init__(self, problem: DenseProblem) -> None:
        self._problem = problem
        self._slope_at_zero = slope_at_zero(problem.penalty)
        self._touched: Entries | None = None
        self._is_untracked = False  # whether Λ may have moved off the support of `_touched`
        self._last_summed: tuple[Entries, tuple[float, float]] | None = None
        self.Lambda = problem.weights_at_zero()

    def touch(self, point: Entries) -> float:
        problem, previous = self._problem, self._touched
        if problem.is_convex or point is previous:
            return 0.0
        is_untracked, changes = self._is_untracked, np.zeros(problem.d)
        change = self.move(point, changes)
        if is_untracked:
            problem.weights_at_zero(out=self.Lambda)
            self.move(point, changes)
        elif previous is not None and previous.cols is not point.cols:
            left = previous.select(previous.places_in(point) < 0)
            left.values.fill(self._slope_at_zero)
            problem.write_weights(left, self.Lambda, changes)
        self._touched, self._is_untracked = point, False
        return change

    def move(self, point: Entries, changes: Array) -> float:
        """Take the tangent at the listed entries alone, as `write_weights` reports it."""
        penalty = self._problem.penalty
        slopes = np.asarray(penalty.derivative(np.abs(point.values)), dtype=np.float64)
        self._touched, self._is_untracked, self._last_summed = None, True, None
        change = self._problem.write_weights(point.with_values(slopes), self.Lambda, changes)
        if not change < np.inf:
            raise ValueError(f"The derivative of {type(penalty).__name__} is not finite at Θ.")
        return change

    def linear_part(self, entries: Entries) -> tuple[float, float]:
        if self._last_summed is None or self._last_summed[0] is not entries:
            self._last_summed = entries, linear_sums(self._problem.S, self.Lambda, entries)
        return self._last_summed[1]

    def diagonal(self) -> Array:
        return self._problem.variances + self.Lambda.diagonal()

    def components(self) -> Components | None:
        labels = component_labels(self._problem.S, self.Lambda)
        return None if labels is None else Components(labels, self._problem.restricted)

    def residual(self, iterate: Iterate) -> float:
        problem = self._problem
        return largest_residual(problem.S, iterate.W, self.Lambda, problem.unit, iterate.entries)


@helper
def _factor(factors: Array, penalize_diagonal: bool, i: int, j: int) -> float:
    if i == j and not penalize_diagonal:
        return 0.0
    return factors[i, j] if len(factors) else 1.0


@kernel
def _data_and_penalty(
    S: Array, entries: Entries, costs: Array, factors: Array, penalize_diagonal: bool
) -> float:
    """Return <S, Θ> + Σ weights · φ. `costs` has φ at each entry. Empty `factors` mean ones."""
    total = row_total = 0.0  # summing by rows keeps the rounding error small
    for e in range(len(costs)):
        i, j = entries.rows[e], entries.cols[e]
        term = S[i, j] * entries.values[e] + _factor(factors, penalize_diagonal, i, j) * costs[e]
        row_total += term
        if i == j:
            total += 2.0 * row_total - term
            row_total = 0.0
    return total


@kernel
def linear_sums(S: Array, Lambda: Array, entries: Entries) -> tuple[float, float]:
    """Return <S, Θ> + Σ Λ|Θ|, and the sum of its terms' magnitudes. S and Λ are (d, d)."""
    total = row_total = magnitude = 0.0
    for e in range(len(entries.values)):
        i, j, value = entries.rows[e], entries.cols[e], entries.values[e]
        term = S[i, j] * value + Lambda[i, j] * abs(value)
        row_total += term
        magnitude += abs(term)
        if i == j:
            total += 2.0 * row_total - term
            row_total = 0.0
    return total, magnitude


@kernel
def _write_weights(
    slopes: Entries, factors: Array, penalize_diagonal: bool, unit: Array, Lambda: Array,
    changes: Array,
) -> float:  # fmt: skip
    worst = 0
    for e in range(len(slopes.values)):
        i, j = slopes.rows[e], slopes.cols[e]
        weight = _factor(factors, penalize_diagonal, i, j) * slopes.values[e]
        change = abs(weight - Lambda[i, j]) * unit[i] * unit[j]
        changes[i], changes[j] = max(changes[i], change), max(changes[j], change)
        Lambda[i, j] = Lambda[j, i] = weight
        worst = max(worst, to_bits(abs(change)))
    return from_bits(worst)


@kernel
def largest_residual(S: Array, W: Array, Lambda: Array, unit: Array, entries: Entries) -> float:
    """Return the stationarity of Θ, given as `entries`. S, W and Λ are (d, d); unit is 1/√S_ii."""
    worst = 0
    # On the support |G| - Λ is at most the true residual, so this pass need not skip it.
    for i in range(len(S)):
        for j in range(i):
            excess = (abs(S[i, j] - W[i, j]) - Lambda[i, j]) * unit[i] * unit[j]
            worst = max(worst, to_bits(excess))
    for e in range(len(entries.values)):
        i, j = entries.rows[e], entries.cols[e]
        residual = l1_residual(entries.values[e], S[i, j] - W[i, j], Lambda[i, j])
        worst = max(worst, to_bits(residual * unit[i] * unit[j]))
    return from_bits(worst)
