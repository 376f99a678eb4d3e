"""Turn a user's arguments into a problem, or say what is wrong with them."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cobcd._core.checks import Array, as_floats, check_finite, check_flag, read_only
from cobcd._core.containers import as_numbers
from cobcd._core.penalties import PenaltyLike, get_penalty
from cobcd._kernels.jit import kernel
from cobcd._kernels.vectors import TILE, from_bits, to_bits
from cobcd._linalg import Entries, check_memory, diagonal_entries, united

from .dense import DenseProblem

#: Asymmetry up to this, in units of correlation, is taken for rounding (float32's included).
ASYMMETRY = 1e-6
_FORBIDDEN_DIAGONAL = "weights must be finite on the diagonal, which cannot be forbidden."


def make_problem(
    S: ArrayLike,
    alpha: float,
    penalty: PenaltyLike = "l1",
    eps: float | None = None,
    penalize_diagonal: bool = False,
    weights: Any = None,
) -> DenseProblem:
    phi = get_penalty(penalty, alpha, eps)
    check_flag("penalize_diagonal", penalize_diagonal)
    covariance = check_covariance(S)
    if isinstance(weights, Mapping):
        listed = listed_weights(weights, len(covariance))
        weights = np.ones_like(covariance)
        weights[listed.rows, listed.cols] = weights[listed.cols, listed.rows] = listed.values
    factors = None if weights is None else _check_weights(weights, len(covariance))
    return DenseProblem(covariance, phi, bool(penalize_diagonal), factors)


def check_range(variances: Array) -> None:
    if variances.min() < 1e-100 or variances.max() > 1e100:
        raise ValueError("The variances in S must lie between 1e-100 and 1e100: rescale the data.")


def check_covariance(S: ArrayLike) -> Array:
    """Return S as an exactly symmetric float matrix with a positive diagonal."""
    shape: tuple[int, ...] = getattr(S, "shape", ())
    if len(shape) == 2 and shape[0] == shape[1]:
        check_memory(shape[0], n_arrays=4)  # before any copy is made
    matrix = as_floats("S", as_numbers(S))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(
            f"S must be a non-empty square matrix, got shape {matrix.shape}. "
            "For samples, use cobcd.GraphicalLasso."
        )
    variances = matrix.diagonal()
    if not variances.min() > 0:
        check_finite("S", matrix)
        j = int(np.argmin(variances))
        name = repr(S.columns[j]) if hasattr(S, "columns") else j
        raise ValueError(
            f"Every variance on the diagonal of S must be positive, but that of column {name} is "
            f"{variances[j]:g}. Drop the column if it is constant."
        )
    if variances.max() == np.inf:
        check_finite("S", matrix)
    check_range(variances)
    return symmetrised("S", matrix)


def symmetrised(name: str, M: Array) -> Array:
    """Remove asymmetry at rounding level from a matrix whose diagonal is positive."""
    unit = 1.0 / np.sqrt(M.diagonal())
    asymmetry = _asymmetry(read_only(M), unit)
    if asymmetry == 0:
        return M
    if not asymmetry <= ASYMMETRY:
        check_finite(name, M)
        _refuse_asymmetry(name, M, np.abs(M - M.T) * unit * unit[:, None])
    mean = np.add(M, M.T, order="C")
    mean *= 0.5
    return mean


def _refuse_asymmetry(name: str, M: Array, differences: np.ndarray) -> None:
    i, j = np.unravel_index(np.argmax(differences), M.shape)
    raise ValueError(
        f"{name} must be symmetric, but {name}[{i}, {j}] = {M[i, j]:.8g} "
        f"and {name}[{j}, {i}] = {M[j, i]:.8g}."
    )


def listed_weights(weights: Any, d: int) -> Entries:
    """Return the diagonal's weights, and the others that are not 1."""
    if sparse.issparse(weights):
        raise ValueError(
            "A sparse matrix of weights would free every pair that it omits. Give a dict "
            "{(i, j): weight} of the pairs whose weight is not 1."
        )
    if not isinstance(weights, Mapping):
        matrix = _check_weights(weights, d)
        rows, cols = np.array(np.nonzero(np.tril(matrix != 1)), np.int32)
        return united([Entries(rows, cols, matrix[rows, cols]), diagonal_entries(np.ones(d))])
    lower: dict[tuple[int, int], float] = {}
    for pair, weight in weights.items():
        is_pair = isinstance(pair, tuple) and len(pair) == 2
        if not (is_pair and all(isinstance(i, Integral) and 0 <= int(i) < d for i in pair)):
            raise ValueError(
                f"weights must be keyed by pairs of positions below {d}, got {pair!r}."
            )
        if not (isinstance(weight, Real) and float(weight) >= 0):
            raise ValueError(f"weights must be non-negative numbers, but {pair!r} has {weight!r}.")
        if pair[0] == pair[1] and weight == np.inf:
            raise ValueError(_FORBIDDEN_DIAGONAL)
        if lower.setdefault((max(pair), min(pair)), float(weight)) != weight:
            raise ValueError(f"weights must be symmetric, but differ at {pair!r} and its mirror.")
    rows, cols = np.array(list(lower), np.int32).reshape(-1, 2).T
    return united([Entries(rows, cols, np.array([*lower.values()])), diagonal_entries(np.ones(d))])


def _check_weights(weights: ArrayLike, d: int) -> Array:
    matrix = as_floats("weights", weights)
    if matrix.shape != (d, d):
        raise ValueError(f"weights must have the shape of S, {(d, d)}, got {matrix.shape}.")
    if not matrix.min() >= 0:
        i, j = np.argwhere(~(matrix >= 0))[0]
        raise ValueError(
            f"weights must be non-negative and not NaN, but weights[{i}, {j}] = {matrix[i, j]:g}."
        )
    if np.isinf(matrix.diagonal()).any():
        raise ValueError(_FORBIDDEN_DIAGONAL)
    if np.array_equal(matrix, matrix.T):
        return matrix
    differs = ~np.isclose(matrix, matrix.T, rtol=ASYMMETRY, atol=0)
    if differs.any():
        _refuse_asymmetry("weights", matrix, differs)
    return np.ascontiguousarray(0.5 * (matrix + matrix.T))


@kernel
def _asymmetry(M: Array, unit: Array) -> float:
    """Return the largest scaled |M - Mᵀ|, which is NaN or inf if M is not finite."""
    worst = 0
    for top in range(0, len(M), TILE):
        for left in range(0, top + 1, TILE):
            for i in range(top, min(top + TILE, len(M))):
                for j in range(left, min(left + TILE, i + 1)):
                    a, b = np.uintp(i), np.uintp(j)
                    worst = max(worst, to_bits(abs(M[a, b] - M[b, a]) * unit[a] * unit[b]))
    return from_bits(worst)
