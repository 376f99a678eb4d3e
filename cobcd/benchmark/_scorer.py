"""The objective's view of a solver's Θ, which takes nothing else from the solver."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array, as_floats
from .._core.penalties import PenaltyLike
from .._glasso import make_problem
from .._linalg import Iterate, blas_threads_for, dense_entries, factor_dense, factorise


class Scorer:
    """Compute Ψ, the stationarity and their like from Θ alone.

    Examples
    --------
    >>> scores = Scorer([[1.0, 0.5], [0.5, 1.0]], alpha=0.25)(np.eye(2))
    >>> scores["value"], scores["stationarity"]
    (2.0, 0.25)
    """

    def __init__(
        self,
        S: ArrayLike,
        alpha: float,
        penalty: PenaltyLike = "l1",
        eps: float | None = None,
        penalize_diagonal: bool = False,
        S_test: Array | None = None,
    ) -> None:
        self._problem = make_problem(S, alpha, penalty, eps, penalize_diagonal)
        self._S_test = S_test

    def __call__(self, Theta: ArrayLike) -> dict[str, float]:
        """Score the symmetric part of Θ. If that is not positive definite, every loss is inf."""
        matrix = as_floats("Theta", Theta)
        if matrix.shape != self._problem.S.shape:
            raise ValueError(f"Theta must have shape {self._problem.S.shape}, got {matrix.shape}.")
        matrix = np.ascontiguousarray(0.5 * (matrix + matrix.T))
        with blas_threads_for(len(matrix)):
            iterate = factorise(dense_entries(matrix)) if np.isfinite(matrix).all() else None
            value = math.inf if iterate is None else self._problem.value(iterate)
            scores = {
                "value": value,
                "stationarity": math.inf
                if iterate is None
                else self._problem.stationarity(iterate),
                "positive_definite": float(iterate is not None),
            }
            if self._problem.is_convex:
                scores["duality_gap"] = value - self._dual_value(iterate)
        if self._S_test is not None:
            logdet = -math.inf if iterate is None else iterate.logdet
            fit = 0.0 if iterate is None else float((self._S_test * matrix).sum())
            scores["test_nll"] = 0.5 * (fit - logdet + len(matrix) * math.log(2 * math.pi))
        return scores

    def _dual_value(self, iterate: Iterate | None) -> float:
        """Return log det W + d at the feasible W nearest to Θ⁻¹, a lower bound of Ψ."""
        if iterate is None:
            return -math.inf
        S, Lambda = self._problem.S, self._problem.weights_at_zero()
        factor = factor_dense(S + np.clip(iterate.W - S, -Lambda, Lambda))
        return -math.inf if factor is None else factor.logdet + len(S)
