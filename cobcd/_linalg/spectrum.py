"""Bounds on the least eigenvalue of a correlation matrix, each for one factorisation."""

import numpy as np

from .._core.checks import Array
from .dense_factor import factor_dense

_NUMERICALLY_ZERO = 1e-11


def has_eigenvalues_above(S: Array, level: float) -> bool:
    """Tell whether all eigenvalues of the correlation matrix of S exceed `level`."""
    shifted = np.array(S)
    np.fill_diagonal(shifted, S.diagonal() * (1 - level))
    return factor_dense(shifted) is not None


def is_definite(S: Array) -> bool:
    return has_eigenvalues_above(S, _NUMERICALLY_ZERO)


def is_semidefinite(S: Array) -> bool:
    return has_eigenvalues_above(S, -1e-8)
