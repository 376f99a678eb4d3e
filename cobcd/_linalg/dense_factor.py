"""Cholesky factorisation and inverse of a dense matrix, in place, by LAPACK."""

import ctypes
import math
from functools import cache
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address
from scipy.linalg import blas

from .._core.checks import Array
from .._kernels.vectors import mirror_upper


def product(A: Array, B: Array, transposed: bool = False) -> Array:
    """Return AB or ABᵀ by SciPy's BLAS. NumPy has its own, and their threads spin and clash."""
    return blas.dgemm(1.0, B.T, A.T, trans_a=transposed).T


@cache
def _routine(name: str) -> Any:
    """Return a routine of SciPy's LAPACK. Its Python wrappers hold the GIL, and ctypes does not."""
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5)(address)


def _overwrite_upper(name: str, M: Array) -> bool:
    """Tell whether the routine succeeded. M's upper triangle is the lower one in Fortran order."""
    # Being little-endian, these serve a LAPACK of either integer size.
    d, info = ctypes.byref(ctypes.c_int64(len(M))), ctypes.c_int64(0)
    if M.size:
        _routine(name)(b"L", d, M.ctypes.data, d, ctypes.byref(info))
    return info.value == 0


class DenseFactor:
    def __init__(self, upper: Array) -> None:
        self._upper = upper
        self.logdet = 2.0 * float(np.log(upper.diagonal()).sum())

    def invert(self) -> Array:
        """Return the exactly symmetric inverse. It overwrites the factor, so call this once."""
        _overwrite_upper("dpotri", self._upper)
        mirror_upper(self._upper)
        return self._upper


def factor_dense(M: Array) -> DenseFactor | None:
    """Overwrite the symmetric M by its factor; return None if it is not positive definite."""
    M = np.require(M, np.float64, ["C", "A", "W"])
    if not _overwrite_upper("dpotrf", M):
        return None
    factor = DenseFactor(M)
    return factor if math.isfinite(factor.logdet) else None
