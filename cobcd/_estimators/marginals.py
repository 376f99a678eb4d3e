"""The Gaussian density of samples with gaps: each row's, on the variables that it has.

Leaving out the variables m turns the precision into Θ_oo - Θ_om Θ_mm⁻¹ Θ_mo. So with z the row
filled by zeros and b = (Θz)_m, the distance is zᵀΘz - bᵀΘ_mm⁻¹b, and log det loses that of Θ_mm.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._core.checks import Array
from .._linalg import product

#: The entries of the blocks Θ_mm that are held at once.
_BATCH_ENTRIES = 2**22


def distances_and_logdets(Z: Array, Theta: Array) -> tuple[Array, Array]:
    """Return each centred row's squared Mahalanobis distance, and log det Θ_mm."""
    gaps, filled = np.isnan(Z), np.ascontiguousarray(np.nan_to_num(Z))
    pulled = product(filled, Theta)
    distances, logdets = np.einsum("ij,ij->i", filled, pulled), np.zeros(len(Z))
    for rows, absent in _batches(gaps):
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


def _batches(gaps: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield rows that have equally many gaps, and the columns of those."""
    counts = gaps.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        alike, size = np.flatnonzero(counts == count), max(_BATCH_ENTRIES // count**2, 1)
        for rows in np.split(alike, range(size, len(alike), size)):
            yield rows, np.nonzero(gaps[rows])[1].reshape(len(rows), count)
