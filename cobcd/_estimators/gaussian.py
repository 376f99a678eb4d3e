"""The fitted Gaussian, and its density. An incomplete row counts by the variables that it has.

Leaving out the variables m turns the precision into Θ_oo - Θ_om Θ_mm⁻¹ Θ_mo. So with z the row
filled by zeros and b = (Θz)_m, the distance is zᵀΘz - bᵀΘ_mm⁻¹b, and log det loses that of Θ_mm.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from .._core.checks import Array
from .._glasso import Result
from .._linalg import SparseInverse, product
from .data.incomplete import batches
from .data.sample import rescaled


def in_data_units(result: Result, scale: Array, is_sparse: bool) -> tuple[Any, Any]:
    """Return the precision and the covariance. If sparse, the latter is an operator."""
    precision = rescaled(result.precision, 1 / scale)
    if not is_sparse:
        return precision, rescaled(result.covariance, scale)
    # A given covariance was solved as an array.
    precision = sparse.csr_array(precision)
    logdet = log_determinant(result.precision, result.covariance)
    return precision, SparseInverse(precision, logdet - 2 * np.log(scale).sum())


def log_determinant(precision: Any, covariance: Any) -> float:
    is_known = isinstance(covariance, SparseInverse)
    return covariance.precision_logdet if is_known else np.linalg.slogdet(precision)[1]


def distances_and_logdets(Z: Array, Theta: Array) -> tuple[Array, Array]:
    """Return each centred row's squared Mahalanobis distance, and log det Θ_mm."""
    is_missing, filled = np.isnan(Z), np.ascontiguousarray(np.nan_to_num(Z))
    pulled = filled @ Theta if sparse.issparse(Theta) else product(filled, Theta)
    distances, logdets = np.einsum("ij,ij->i", filled, pulled), np.zeros(len(Z))
    for rows, absent in batches(is_missing):
        blocks = Theta[absent[:, :, None], absent[:, None, :]]
        b = pulled[rows[:, None], absent][..., None]
        distances[rows] -= (b * np.linalg.solve(blocks, b)).sum(axis=(1, 2))
        logdets[rows] = np.linalg.slogdet(blocks)[1]
    return distances, logdets


def mean_log_density(Z: Array, Theta: Array, logdet: float) -> float:
    """Return the mean over the centred rows that have any value. `logdet` is that of Θ."""
    Z = Z[~np.isnan(Z).all(axis=1)]
    if not len(Z):
        return 0.0
    distances, lost = distances_and_logdets(Z, Theta)
    n_seen = np.count_nonzero(~np.isnan(Z)) / len(Z)
    return 0.5 * float(logdet - (distances + lost).mean() - n_seen * math.log(2 * math.pi))
