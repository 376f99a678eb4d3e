"""The starting points that have a closed form."""

import numpy as np
from numpy.typing import ArrayLike

from cobcd._core.checks import Array, as_floats, check_finite
from cobcd._core.penalties import slope_at_zero
from cobcd._linalg import (
    Entries,
    Iterate,
    dense_entries,
    diagonal_entries,
    factor_dense,
    factorise,
    is_definite,
)

from .base import AnyProblem
from .dense import DenseProblem
from .runaway import RIDGE_ADVICE, NoMinimumError
from .validation import symmetrised

_DIAGONAL_GRID, _DIAGONAL_REWEIGHTS = 100, 1000


def diagonal_start(problem: AnyProblem) -> Iterate:
    """Return 1/diag S, or under l1 the optimum of each variable alone."""
    variances = problem.variances
    if problem.penalize_diagonal and problem.is_convex:
        weights = problem.weights_at(diagonal_entries(variances))
        variances = variances + slope_at_zero(problem.penalty) * weights
    return Iterate(diagonal_entries(1.0 / variances), -float(np.log(variances).sum()), None)


def empty_graph(problem: AnyProblem) -> Iterate:
    """Return the diagonal Θ of least Ψ."""
    s, penalty = problem.variances, problem.penalty
    weights = problem.weights_at(diagonal_entries(s))
    x = 1 / s
    if problem.penalize_diagonal:
        # -log x + sx + φ(x) can have several minima, all between these two ends.
        grid = np.geomspace(1 / (s + weights * slope_at_zero(penalty)), x, _DIAGONAL_GRID)
        x = grid[diagonal_costs(problem, grid).argmin(axis=0), np.arange(len(s))]
        for _ in range(_DIAGONAL_REWEIGHTS):
            x, previous = 1 / (s + weights * penalty.derivative(x)), x
            if (np.abs(x - previous) <= 1e-13 * x).all():
                break
    return Iterate(diagonal_entries(x), float(np.log(x).sum()), None)


def diagonal_costs(problem: AnyProblem, x: Array) -> Array:
    """Return each variable's term of Ψ at Θ = diag x. Rows of x are such diagonals."""
    weights = problem.weights_at(diagonal_entries(problem.variances))
    costs = problem.penalty.value(x.ravel()).reshape(x.shape)
    return problem.variances * x - np.log(x) + weights * costs


def dense_start(problem: DenseProblem) -> Iterate:
    """Return (0.95 S + 0.05 diag S)⁻¹, shrunk further only if S is indefinite."""
    for share in (0.95, 0.9, 0.8, 0.6, 0.4, 0.2, 0.1):
        W = share * problem.S
        np.fill_diagonal(W, problem.S.diagonal())
        factor = factor_dense(W.copy())
        if factor is not None:
            start = Iterate(dense_entries(factor.invert()), -factor.logdet, W)
            return _without_forbidden(problem, start)
    return diagonal_start(problem)


def given_start(problem: DenseProblem, init: ArrayLike) -> Iterate:
    Theta: Array = check_finite("init", as_floats("init", init))
    if Theta.shape != problem.S.shape:
        raise ValueError(f"init must have the shape of S, {problem.S.shape}, got {Theta.shape}.")
    has_positive_diagonal = Theta.diagonal().min() > 0
    start = factorise(dense_entries(symmetrised("init", Theta))) if has_positive_diagonal else None
    if start is None:
        raise ValueError("init must be positive definite.")
    return _without_forbidden(problem, start)


def unpenalised_optimum(problem: DenseProblem) -> Iterate:
    factor = factor_dense(np.array(problem.S)) if is_definite(problem.S) else None
    start = None if factor is None else factorise(dense_entries(factor.invert()))
    if start is None:
        raise NoMinimumError(
            f"With alpha=0 there is no minimum, since S is singular or indefinite. {RIDGE_ADVICE}."
        )
    return start


def _without_forbidden(problem: DenseProblem, start: Iterate) -> Iterate:
    if problem.weights is None:
        return start
    allowed = np.isfinite(problem.weights[start.entries.rows, start.entries.cols])
    if allowed.all():
        return start
    return made_definite(problem, start.entries.select(allowed))


def made_definite(problem: DenseProblem, entries: Entries) -> Iterate:
    """Raise the diagonal until Θ is definite."""
    rows, cols, values = entries
    for boost in 0.01 * (2.0 ** np.arange(40) - 1):
        iterate = factorise(Entries(rows, cols, np.where(rows == cols, 1 + boost, 1.0) * values))
        if iterate is not None:
            return iterate
    return diagonal_start(problem)
