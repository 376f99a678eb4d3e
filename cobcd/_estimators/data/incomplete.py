"""What a Gaussian model expects of incomplete rows: the E-step of EM.

Let z be a centred row with zeros at its missing entries m. Given the rest, those are normal with
covariance Θ_mm⁻¹ and mean -Θ_mm⁻¹(Θz)_m.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._linalg import blas_threads_for, gram, product

#: The entries of the blocks Θ_mm that are held at once.
_BATCH_ENTRIES = 2**22
_FIRST_STEPS, _MOST_SHRINKAGE = 20, 0.3


def batches(is_missing: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield rows that have equally many missing values, and the columns of those."""
    counts = is_missing.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        alike, size = np.flatnonzero(counts == count), max(_BATCH_ENTRIES // count**2, 1)
        for rows in np.split(alike, range(size, len(alike), size)):
            yield rows, np.nonzero(is_missing[rows])[1].reshape(len(rows), count)


class Expected(NamedTuple):
    #: The mean of greatest likelihood for this Θ, and the covariance around it.
    mean: Array
    S: Array
    #: -2/n times the log-likelihood of what was seen, but for log det Θ and a constant.
    misfit: float


class IncompleteRows:
    def __init__(self, Z: Array, has_zero_mean: bool) -> None:
        self.Z = Z[~np.isnan(Z).all(axis=1)]
        self.n, self._has_zero_mean, self._is_missing = len(self.Z), has_zero_mean, np.isnan(self.Z)
        self._batches = list(batches(self._is_missing))

    def expected(self, Theta: Array) -> Expected:
        d, mean, lost = len(Theta), np.zeros(len(Theta)), 0.0
        doubt, inverses = np.zeros((d, d)), []
        for _, absent in self._batches:
            places = (d * absent[:, :, None] + absent[:, None, :]).ravel()
            blocks = Theta.take(places).reshape(*absent.shape, -1)
            inverses.append(np.linalg.inv(blocks))
            doubt += np.bincount(places, inverses[-1].ravel(), d * d).reshape(d, d)
            lost += float(np.linalg.slogdet(blocks)[1].sum())
        if not self._has_zero_mean:  # the completed rows must sum to zero, and are linear in it
            sums = self._completed(mean, Theta, inverses).sum(axis=0)
            mean = np.linalg.solve(self.n * np.eye(d) - product(doubt, Theta), sums)
        products = gram(np.ascontiguousarray(self._completed(mean, Theta, inverses).T))
        S = (products + 0.5 * (doubt + doubt.T)) / self.n
        return Expected(mean, S, float((products * Theta).sum() + lost) / self.n)

    def first_covariance(self, S: Any) -> Array:
        """Take some steps of EM from S, with no penalty but a shrinkage that few rows call for."""
        share, diagonal = (
            min(len(S) / self.n / 4, _MOST_SHRINKAGE),
            np.diag(S.diagonal() + (S.diagonal() == 0)),
        )
        with blas_threads_for(len(S)):
            for _ in range(_FIRST_STEPS):
                S = self.expected(np.linalg.inv((1 - share) * S + share * diagonal)).S
        return S

    def _completed(self, mean: Array, Theta: Array, inverses: list[Array]) -> Array:
        Z = np.where(self._is_missing, 0.0, self.Z - mean)
        pulled = product(Z, Theta)
        for (rows, absent), inverse in zip(self._batches, inverses, strict=True):
            places = rows[:, None], absent
            Z[places] = -np.einsum("rab,rb->ra", inverse, pulled[places])
        return Z
