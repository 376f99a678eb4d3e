"""Cholesky factorisation and inverse of a dense matrix, in place, by LAPACK."""

import math

import numpy as np
from scipy.linalg import blas, lapack

from .._core.checks import Array
from .._kernels.vectors import mirror_upper


def product(A: Array, B: Array, transposed: bool = False) -> Array:
    """Return AB or ABᵀ by SciPy's BLAS. NumPy has its own, and their threads spin and clash."""
    return blas.dgemm(1.0, B.T, A.T, trans_a=transposed).T


class DenseFactor:
    def __init__(self, lower: Array) -> None:
        self._lower = lower
        self.logdet = 2.0 * float(np.log(lower.diagonal()).sum())

    def invert(self) -> Array:
        """Return the exactly symmetric inverse. It overwrites the factor, so call this once."""
        inverse = lapack.dpotri(self._lower, lower=1, overwrite_c=1)[0].T
        mirror_upper(inverse)
        return inverse


def factor_dense(M: Array) -> DenseFactor | None:
    """Overwrite the symmetric M by its factor; return None if it is not positive definite."""
    # M.T is M in Fortran order, which LAPACK takes without a copy.
    lower, info = lapack.dpotrf(M.T, lower=1, clean=0, overwrite_a=1)
    if info != 0:
        return None
    factor = DenseFactor(lower)
    return factor if math.isfinite(factor.logdet) else None
