"""What a Gaussian model expects of incomplete rows: the E-step of EM.

Let z be a centred row with zeros at its missing entries m. Given the rest, those are normal with
covariance Θ_mm⁻¹ and mean -Θ_mm⁻¹(Θz)_m. The rows' means, and with them the covariates' effects,
have the greatest likelihood where least squares finds nothing more in the completed rows.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._linalg import blas_threads_for, conjugate_gradients, gram, product

from .covariates import Design

#: The entries of the blocks Θ_mm that are held at once.
_BATCH_ENTRIES = 2**22
_FIRST_STEPS, _MOST_SHRINKAGE = 20, 0.3
#: The covariates' effects are solved to this, in units of the variables' residual deviations.
_ACCURACY, _MAX_CG_STEPS = 1e-9, 200


def batches(is_missing: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield rows that have equally many missing values, and the columns of those."""
    counts = is_missing.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        alike, size = np.flatnonzero(counts == count), max(_BATCH_ENTRIES // count**2, 1)
        for rows in np.split(alike, range(size, len(alike), size)):
            yield rows, np.nonzero(is_missing[rows])[1].reshape(len(rows), count)


class Expected(NamedTuple):
    #: The mean of greatest likelihood for this Θ: of shape (d,), or with covariates (n, d).
    mean: Array
    #: The covariance around it.
    S: Array
    #: -2/n times the log-likelihood of what was seen, but for log det Θ and a constant.
    misfit: float


class IncompleteRows:
    def __init__(self, Z: Array, has_zero_mean: bool, design: Design | None = None) -> None:
        """Z has NaN for its missing values, and some value in every row."""
        self.Z, self.design, self.n = Z, design, len(Z)
        self.has_zero_mean, self._is_missing = has_zero_mean, np.isnan(Z)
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
        if self.design is not None:
            mean = self._effects(self.design, Theta, inverses)
        elif not self.has_zero_mean:  # the completed rows must sum to zero, and are linear in it
            sums = self._completed(self.Z, Theta, inverses).sum(axis=0)
            mean = np.linalg.solve(self.n * np.eye(d) - product(doubt, Theta), sums)
        products = gram(np.ascontiguousarray(self._completed(self.Z - mean, Theta, inverses).T))
        S = (products + 0.5 * (doubt + doubt.T)) / self.n
        return Expected(mean, S, float((products * Theta).sum() + lost) / self.n)

    def rough_precision(self, S: Array) -> Array:
        """Invert S, with no penalty but a shrinkage that few rows call for."""
        share = min(len(S) / self.n / 4, _MOST_SHRINKAGE)
        return np.linalg.inv((1 - share) * S + share * np.diag(S.diagonal() + (S.diagonal() == 0)))

    def first_covariance(self, S: Array) -> Array:
        """Take some steps of EM from S."""
        with blas_threads_for(len(S)):
            for _ in range(_FIRST_STEPS):
                S = self.expected(self.rough_precision(S)).S
        return S

    def _completed(self, Z: Array, Theta: Array, inverses: list[Array]) -> Array:
        Z = np.where(self._is_missing, 0.0, Z)
        pulled = product(Z, Theta)
        for (rows, absent), inverse in zip(self._batches, inverses, strict=True):
            places = rows[:, None], absent
            Z[places] = -np.einsum("rab,rb->ra", inverse, pulled[places])
        return Z

    def _effects(self, design: Design, Theta: Array, inverses: list[Array]) -> Array:
        """Return the M in the design's span with project(completed(Z - M)) = 0.

        That map is symmetric in the product tr(AΘBᵀ), so conjugate gradients solve it.
        """

        def explained(A: Array) -> Array:
            return design.project(self._completed(A, Theta, inverses))

        def inner(A: Array, B: Array) -> float:
            return float((product(A, Theta) * B).sum())

        def is_done(size: float) -> bool:
            return size <= _ACCURACY**2 * self.Z.size

        mean, residual = np.zeros(self.Z.shape), explained(self.Z)
        conjugate_gradients(inner, explained, lambda R: R, mean, residual, is_done, _MAX_CG_STEPS)
        return mean
