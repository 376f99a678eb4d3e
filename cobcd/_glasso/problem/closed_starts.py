"""The starting points that have a closed form."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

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
    sparse_entries,
)

from .dense import DenseProblem
from .runaway import RIDGE_ADVICE, NoMinimumError
from .validation import ASYMMETRY, AnyProblem, symmetrised
from .wide import WideProblem


def diagonal_start(problem: AnyProblem) -> Iterate:
    variances = lone_variances(problem)
    return Iterate(diagonal_entries(1.0 / variances), -float(np.log(variances).sum()), None)


def lone_variances(problem: AnyProblem) -> Array:
    """Return 1/Θ_jj at the diagonal start, which is the optimum of a lone variable under l1."""
    if not (problem.penalize_diagonal and problem.is_convex):
        return problem.variances
    weights = problem.weights_at(diagonal_entries(problem.variances))
    return problem.variances + slope_at_zero(problem.penalty) * weights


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


def unpenalised_optimum(problem: DenseProblem) -> Iterate:
    factor = factor_dense(np.array(problem.S)) if is_definite(problem.S) else None
    start = None if factor is None else factorise(dense_entries(factor.invert()))
    if start is None:
        raise NoMinimumError(
            f"With alpha=0 there is no minimum, since S is singular or indefinite. {RIDGE_ADVICE}."
        )
    return start


def _without_forbidden(problem: DenseProblem, start: Iterate) -> Iterate:
    """Zero the forbidden entries, and raise the diagonal until Θ is definite again."""
    if problem.weights is None:
        return start
    allowed = np.isfinite(problem.weights[start.entries.rows, start.entries.cols])
    if allowed.all():
        return start
    rows, cols, values = start.entries.select(allowed)
    for boost in 0.01 * (2.0 ** np.arange(40) - 1):
        iterate = factorise(Entries(rows, cols, np.where(rows == cols, 1 + boost, 1.0) * values))
        if iterate is not None:
            return iterate
    return diagonal_start(problem)
