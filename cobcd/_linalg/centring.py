"""From samples in rows, dense or sparse, to their mean and their covariance."""

from typing import Any

import numpy as np
from scipy import sparse

from .._core.checks import Array
from .gram_matrix import GramMatrix
from .sparse_gram import Shifted, SparseGram


def centred_gram(
    X: Any, assume_centered: bool, design: Array | None = None, slopes: Array | None = None
) -> tuple[Array, GramMatrix]:
    """Return the mean and the ML covariance of X, or of a sparse X - design · slopes."""
    n, d = X.shape
    if design is None or slopes is None:
        design, slopes = np.empty((n, 0)), np.empty((0, d))
    if sparse.issparse(X):
        A = sparse.csr_array(X.T, dtype=float, copy=X.format != "csr")  # any other is converted
        A.sum_duplicates()
        A.data *= n**-0.5
        mean = A @ np.full(n, n**-0.5) - design.mean(axis=0) @ slopes
        location, Q = mean * (not assume_centered), np.c_[np.ones(n), design] * n**-0.5
        return location, SparseGram(Shifted(A, np.c_[location, slopes.T], Q))
    location = np.zeros(d) if assume_centered else X.mean(axis=0)
    Z = np.subtract(X.T, location[:, None], order="C")
    if not assume_centered:
        Z[np.ptp(X, axis=0) == 0] = 0.0  # the mean of equal numbers can be rounded
    Z *= n**-0.5
    return location, GramMatrix(Z)


def as_dense(X: Any) -> Array:
    return X.toarray() if sparse.issparse(X) else X
