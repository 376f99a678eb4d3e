"""From samples, or a given covariance, to the matrix that is solved."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.checks import Array, check_number
from .._glasso import check_covariance
from .._linalg import blas_threads_for, check_memory


@dataclass(frozen=True)
class Sample:
    """A covariance in the solver's units: the data divided by `scale`."""

    S: Array
    scale: Array
    location: Array
    ridge: float

    def normals_of(self, normals: Array | None) -> Array | None:
        """Return an orthonormal basis, in the solver's units, of normals in the data's."""
        return None if normals is None else np.linalg.qr(normals * self.scale[:, None])[0]

    def ridged(self) -> Array:
        return self.S + self.ridge * np.eye(len(self.S)) if self.ridge else self.S


def moments(X: Array, assume_centered: bool) -> tuple[Array, Array]:
    """Return the mean and the maximum likelihood covariance."""
    check_memory(X.shape[1], n_arrays=6)
    location = np.zeros(X.shape[1]) if assume_centered else X.mean(axis=0)
    centred = X - location
    if not assume_centered:
        centred[:, np.ptp(X, axis=0) == 0] = 0.0  # the mean of equal numbers can be rounded
    with blas_threads_for(X.shape[1]):
        return location, centred.T @ centred / len(X)


def make_sample(location: Array, S: Array, standardize: bool, ridge: float, names: Any) -> Sample:
    ridge = check_number("ridge", ridge)
    constant = np.flatnonzero((S.diagonal() == 0) & (S.shape[0] == S.shape[1]))
    if len(constant) and (standardize or not ridge):
        raise ValueError(
            f"Column {names[constant[0]]!r} is constant (its variance is 0), so it has no "
            "precision. Drop it, or set `ridge` without `standardize`."
        )
    if not standardize:
        return Sample(S, np.ones(len(S)), location, ridge)
    scale = np.sqrt(check_covariance(S).diagonal())
    return Sample(S / np.outer(scale, scale), scale, location, ridge)
