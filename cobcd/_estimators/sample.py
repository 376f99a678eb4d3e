"""From samples, or a given covariance, to the matrix that is solved."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .._core.checks import Array, check_number
from .._glasso import centred_columns, check_covariance
from .._linalg import GramMatrix, check_memory, gram
from .association import Association

Covariance = Array | GramMatrix


@dataclass(frozen=True)
class Sample:
    """A covariance in the solver's units: the data divided by `scale`."""

    S: Covariance
    scale: Array
    location: Array
    ridge: float
    n_samples: float = math.nan
    #: Where S comes from, if that is pair by pair.
    association: Association | None = None

    def normals_of(self, normals: Array | None) -> Array | None:
        """Return an orthonormal basis, in the solver's units, of normals in the data's."""
        return None if normals is None else np.linalg.qr(normals * self.scale[:, None])[0]

    def ridged(self) -> Covariance:
        if isinstance(self.S, GramMatrix):
            return GramMatrix(self.S.Z, self.ridge)
        return self.S + self.ridge * np.eye(len(self.S)) if self.ridge else self.S


def moments(X: Array, assume_centered: bool, is_wide: bool) -> tuple[Array, Covariance]:
    """Return the mean and the maximum likelihood covariance, as an array unless it `is_wide`."""
    if not is_wide:
        check_memory(X.shape[1], n_arrays=7)
    location, Z = centred_columns(X, assume_centered)
    return location, GramMatrix(Z) if is_wide else gram(Z)


def make_sample(
    location: Array, S: Covariance, standardize: bool, ridge: float, names: Any
) -> Sample:
    ridge = check_number("ridge", ridge)
    constant = np.flatnonzero((S.diagonal() == 0) & (S.shape[0] == S.shape[1]))
    if len(constant) and (standardize or not ridge):
        raise ValueError(
            f"Column {names[constant[0]]!r} is constant (its variance is 0), so it has no "
            "precision. Drop it, or set `ridge` without `standardize`."
        )
    if not standardize:
        return Sample(S, np.ones(S.shape[0]), location, ridge)
    scale = np.sqrt((S if isinstance(S, GramMatrix) else check_covariance(S)).diagonal())
    return Sample(rescaled(S, 1 / scale), scale, location, ridge)


def rescaled(M: Any, scale: Array) -> Any:
    """Multiply the rows and the columns of a symmetric matrix, which stays exactly symmetric."""
    if isinstance(M, GramMatrix):
        return GramMatrix(M.Z * scale[:, None])
    if not sparse.issparse(M):
        factors = np.outer(scale, scale)
        return np.multiply(M, factors, out=factors)
    M = M.tocoo()
    return sparse.csr_array((M.data * (scale[M.row] * scale[M.col]), (M.row, M.col)), M.shape)
