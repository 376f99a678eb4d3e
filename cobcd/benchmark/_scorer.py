"""The objective's view of a solver's Θ, which takes nothing else from the solver."""

import hashlib
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._core.checks import Array, as_floats
from .._core.penalties import PenaltyLike
from .._glasso import (
    DenseProblem,
    WideProblem,
    diagonal_costs,
    empty_graph,
    gram_of,
    is_lost,
    make_any_problem,
    measure_sparse,
)
from .._linalg import Iterate, blas_threads_for, dense_entries, factor_dense, factorise

#: The iterate, Ψ, the stationarity, and whether Θ is running off.
_Measures = tuple[Iterate | None, float, float, bool]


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
        S: Any,
        alpha: float,
        penalty: PenaltyLike = "l1",
        eps: float | None = None,
        penalize_diagonal: bool = False,
        S_test: Any = None,
    ) -> None:
        self._problem = make_any_problem(S, alpha, penalty, eps, penalize_diagonal)
        is_array = S_test is not None and gram_of(S_test) is None
        self._S_test, problem = as_floats("S_test", S_test) if is_array else S_test, self._problem
        # Unlike a digest, this survives the rounding of another machine.
        probe = np.sin(1.0 + np.arange(problem.d))[:, None]
        self._data_mark = float((probe * (problem.S @ probe)).mean())
        self._empty_value = float(
            diagonal_costs(problem, empty_graph(problem).entries.values).sum()
        )

    @property
    def key(self) -> str:
        """A name for the problem, data included, that is the same on every machine."""
        problem, penalty = self._problem, self._problem.penalty
        numbers = self._data_mark, penalty.alpha, penalty.eps, problem.penalize_diagonal
        digest = hashlib.sha256(" ".join(f"{number:.6e}" for number in numbers).encode())
        return f"{type(penalty).__name__.lower()}-{problem.d}-{digest.hexdigest()[:12]}"

    def __call__(self, Theta: ArrayLike) -> dict[str, float]:
        """Score the symmetric part of Θ. If that is not positive definite, every loss is inf."""
        problem, matrix = self._problem, self.as_matrix(Theta)
        measure: Any = _measure_dense if isinstance(problem, DenseProblem) else _measure_sparse
        iterate, value, stationarity, runs_off = measure(problem, 0.5 * (matrix + matrix.T))
        scores = {
            "value": value,
            "stationarity": stationarity,
            "positive_definite": float(iterate is not None),
            "runs_off": float(runs_off),
            "empty_value": self._empty_value,
            "data_mark": self._data_mark,
        }
        if problem.is_convex and isinstance(problem, DenseProblem):
            scores["duality_gap"] = value - _dual_value(problem, iterate)
        if self._S_test is not None:
            scores["test_nll"] = math.inf if iterate is None else self._test_loss(iterate)
        return scores

    def as_matrix(self, M: Any, name: str = "Theta") -> Any:
        """Return a d × d matrix in any container as float64: a CSR array if S is `Samples`."""
        is_wide, shape = isinstance(self._problem, WideProblem), self._problem.S.shape
        if np.shape(M) != shape:
            raise ValueError(f"{name} must have shape {shape}, got {np.shape(M)}.")
        if not (is_wide and sparse.issparse(M)):
            M = as_floats(name, M)
        if not is_wide:
            return M
        M = sparse.csr_array(M, copy=True)
        M.data = as_floats(name, M.data)
        M.sum_duplicates()
        M.eliminate_zeros()
        return M

    def empty_graph(self) -> Any:
        """Return the diagonal Θ of least Ψ: a SciPy sparse array if S is `Samples`."""
        entries = empty_graph(self._problem).entries
        return entries.to_sparse() if isinstance(self._problem, WideProblem) else entries.to_dense()

    def _test_loss(self, iterate: Iterate) -> float:
        Theta, gram = iterate.entries, gram_of(self._S_test)
        S = self._S_test[Theta.rows, Theta.cols] if gram is None else gram.at(*Theta[:2])
        fit = float((Theta.copies() * Theta.values * S).sum())
        return 0.5 * (fit - iterate.logdet + Theta.d * math.log(2 * math.pi))


def largest_covariance(S: Any) -> float:
    """Return max |S_ij| over i ≠ j, for an array or for `Samples`."""
    if gram_of(S) is None:
        return float(np.nan_to_num(np.abs(np.triu(as_floats("S", S), 1)).max()))
    return max((pair[0] for pair in make_any_problem(S, 1.0).strongest_pairs()), default=0.0)


def _measure_dense(problem: DenseProblem, Theta: Array) -> _Measures:
    matrix = np.ascontiguousarray(Theta)
    with blas_threads_for(problem.d):
        iterate = factorise(dense_entries(matrix)) if np.isfinite(matrix).all() else None
        if iterate is None:
            return None, math.inf, math.inf, False
        return (
            iterate,
            problem.value(iterate),
            problem.stationarity(iterate),
            is_lost(problem, iterate),
        )


def _measure_sparse(problem: WideProblem, Theta: Any) -> _Measures:
    try:
        (result, iterate), runs_off = measure_sparse(problem, Theta)
    except MemoryError:
        raise
    except ValueError:  # Θ is not definite, or not finite
        return None, math.inf, math.inf, False
    return iterate, result.value, result.stationarity, runs_off


def _dual_value(problem: DenseProblem, iterate: Iterate | None) -> float:
    """Return log det W + d at the feasible W nearest to Θ⁻¹, a lower bound of Ψ."""
    if iterate is None:
        return -math.inf
    S, Lambda = problem.S, problem.weights_at_zero()
    with blas_threads_for(problem.d):
        factor = factor_dense(S + np.clip(iterate.W - S, -Lambda, Lambda))
    return -math.inf if factor is None else factor.logdet + len(S)
