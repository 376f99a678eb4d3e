"""The inverse of a sparse matrix, as something to multiply by."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, splu

from .._core.checks import Array


def sparse_lu(Theta: Any) -> Any:
    """Return SciPy's factors of a positive definite Θ, in a symmetric order with no pivoting."""
    return splu(Theta.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})


class SparseInverse(LinearOperator):
    """Θ⁻¹ for a sparse, positive definite Θ, which is factorised at the first product."""

    def __init__(self, Theta: Any, logdet: float) -> None:
        super().__init__(np.dtype(float), Theta.shape)
        self._Theta, self._factor = Theta, None
        #: Of Θ.
        self.precision_logdet = logdet

    def _matmat(self, B: Array) -> Array:
        if self._factor is None:
            self._factor = sparse_lu(self._Theta)
        assert self._factor is not None
        return self._factor.solve(np.asarray(B, dtype=float))

    def _adjoint(self) -> "SparseInverse":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._Theta, self.precision_logdet)  # a factor cannot be pickled
