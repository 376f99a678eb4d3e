"""Turn a user's arguments into a `DenseProblem`, or say what is wrong with them."""

import numpy as np
from numpy.typing import ArrayLike

from cobcd._core.checks import Array, as_floats, check_finite, read_only
from cobcd._core.penalties import PenaltyLike, make_penalty
from cobcd._kernels.jit import kernel
from cobcd._kernels.vectors import TILE, from_bits, to_bits
from cobcd._linalg import check_memory

from .dense import DenseProblem

#: Asymmetry up to this, in units of correlation, is taken for rounding (float32's included).
_ASYMMETRY = 1e-6


def make_problem(
    S: ArrayLike,
    alpha: float,
    penalty: PenaltyLike = "l1",
    eps: float | None = None,
    penalize_diagonal: bool = False,
    weights: ArrayLike | None = None,
) -> DenseProblem:
    phi = make_penalty(penalty, alpha, eps)
    if not isinstance(penalize_diagonal, bool | np.bool_):
        raise ValueError(f"penalize_diagonal must be True or False, got {penalize_diagonal!r}.")
    covariance = check_covariance(S)
    factors = None if weights is None else _check_weights(weights, len(covariance))
    return DenseProblem(covariance, phi, bool(penalize_diagonal), factors)


def check_covariance(S: ArrayLike) -> Array:
    """Return S as an exactly symmetric float matrix with a positive diagonal."""
    shape: tuple[int, ...] = getattr(S, "shape", ())
    if len(shape) == 2 and shape[0] == shape[1]:
        check_memory(shape[0], n_arrays=4)  # before any copy is made
    matrix = as_floats("S", S)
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
    if variances.min() < 1e-100 or variances.max() > 1e100:
        check_finite("S", matrix)
        raise ValueError("The variances in S must lie between 1e-100 and 1e100: rescale the data.")
    return symmetrised("S", matrix)


def symmetrised(name: str, M: Array) -> Array:
    """Remove asymmetry at rounding level from a matrix whose diagonal is positive."""
    unit = 1.0 / np.sqrt(M.diagonal())
    asymmetry = _asymmetry(read_only(M), unit)
    if asymmetry == 0:
        return M
    if not asymmetry <= _ASYMMETRY:
        check_finite(name, M)
        _refuse_asymmetry(name, M, np.abs(M - M.T) * unit * unit[:, None])
    mean = np.add(M, M.T, order="C")
    mean *= 0.5
    return mean


def _refuse_asymmetry(name: str, M: Array, gaps: np.ndarray) -> None:
    i, j = np.unravel_index(np.argmax(gaps), M.shape)
    raise ValueError(
        f"{name} must be symmetric, but {name}[{i}, {j}] = {M[i, j]:.8g} "
        f"and {name}[{j}, {i}] = {M[j, i]:.8g}."
    )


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
        raise ValueError("weights must be finite on the diagonal, which cannot be forbidden.")
    if np.array_equal(matrix, matrix.T):
        return matrix
    differs = ~np.isclose(matrix, matrix.T, rtol=_ASYMMETRY, atol=0)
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
