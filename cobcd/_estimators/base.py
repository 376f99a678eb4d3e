"""What the three estimators share."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.covariance import EmpiricalCovariance
from sklearn.utils.validation import check_is_fitted, validate_data

from .._core.checks import Array, check_choice
from .._core.loop import warn_unconverged
from .._core.penalties import PenaltyLike
from .._glasso import AnyProblem, Init, Options, Result, make_any_problem
from .._linalg import SparseInverse, blas_threads_for
from .advice import advise, check_units, looks_like_a_covariance
from .constraints import find_constraints
from .edges import draw_support, edge_table, edge_weights, partial_correlations
from .labels import labels_of, without_odd_labels
from .sample import Sample, make_sample, moments, rescaled


# scikit-learn reads an estimator's parameters from its __init__, which the dataclass writes.
@dataclass(kw_only=True, eq=False, repr=False)
class BaseGraphicalLasso(EmpiricalCovariance):
    penalty: PenaltyLike = "l1"
    eps: float | None = None
    penalize_diagonal: bool = False
    weights: Any = None
    forbidden: Any = None
    ridge: float = 0.0
    standardize: bool = False
    assume_centered: bool = False
    method: str = "auto"
    inner_iter: int | str | None = "auto"
    init: Init = "auto"
    tol: float = 1e-6
    max_iter: int | None = None
    max_time: float | None = None
    verbose: bool | int = False
    sparse_output: bool = False

    store_precision = True

    def edges(self) -> pd.DataFrame:
        """Return the edges, strongest first: source, target, partial_correlation, precision."""
        check_is_fitted(self, "precision_")
        return edge_table(self.precision_, self._names())

    def plot_support(self, ax: Any = None) -> Any:
        """Draw the edges' partial correlations on matplotlib axes, and return those."""
        check_is_fitted(self, "precision_")
        return draw_support(self.precision_, self._names(), ax)

    def score(self, X_test: ArrayLike, y: Any = None) -> float:
        """Return the mean Gaussian log-likelihood of the samples."""
        check_is_fitted(self, "precision_")
        if not isinstance(self.covariance_, SparseInverse):
            return super().score(without_odd_labels(X_test), y)
        constant = self.covariance_.precision_logdet - self.n_features_in_ * math.log(2 * math.pi)
        return 0.5 * (constant - float(self.mahalanobis(X_test).mean()))

    def mahalanobis(self, X: ArrayLike) -> Array:
        """Return the squared Mahalanobis distance of each sample."""
        check_is_fitted(self, "precision_")
        if not sparse.issparse(self.precision_):
            return super().mahalanobis(without_odd_labels(X))
        centred = (validate_data(self, without_odd_labels(X), reset=False) - self.location_).T
        return np.einsum("ij,ij->j", centred, self.precision_ @ centred)

    def error_norm(self, comp_cov: ArrayLike, *args: Any, **kwargs: Any) -> float:
        """Return scikit-learn's distance between `covariance_` and another covariance."""
        if isinstance(self.covariance_, SparseInverse):
            raise ValueError("error_norm needs a dense covariance_: fit with sparse_output=False.")
        return super().error_norm(comp_cov, *args, **kwargs)

    def _names(self) -> list[Any]:
        labels = getattr(self, "_labels", None)
        return labels or list(getattr(self, "feature_names_in_", range(self.n_features_in_)))

    def _read(
        self, X: ArrayLike, covariance: str | None = None, n_samples: float | None = None
    ) -> tuple[Array | None, Sample]:
        """Return the checked samples, or None if X is a covariance, and the matrix to solve."""
        is_given = covariance is not None
        if is_given:
            check_choice("covariance", covariance, ["precomputed"])
        data = validate_data(
            self, without_odd_labels(X), dtype=np.float64, ensure_min_samples=1 if is_given else 2
        )
        self._labels = labels_of(X)
        if not (is_given or _is_a_covariance_after_all(data, n_samples)):
            return data, self._sample(data)
        location = np.zeros(data.shape[1])
        return None, make_sample(location, data, self.standardize, self.ridge, self._names())

    def _diagnose(
        self, data: Array | None, sample: Sample, problem: AnyProblem, n: float | None = None
    ) -> Array | None:
        """Warn of data that mislead this penalty; return the normals of their constraints."""
        if not self.standardize and self.eps is None:
            check_units(problem.variances, problem.penalty)
        if data is not None:  # a repeated row, as in a bootstrap, adds no rank
            n = len({row.tobytes() for row in data[: 4 * problem.d + 100]})
        S = rescaled(sample.S, sample.scale)
        with blas_threads_for(problem.d):
            constraints = find_constraints(S, n, self._names())
        if constraints is None:
            return None
        if not self.ridge:
            advise(constraints.message)
        return constraints.normals

    def _sample(self, X: Array) -> Sample:
        location, S = moments(X, self.assume_centered, self.sparse_output)
        return make_sample(location, S, self.standardize, self.ridge, self._names())

    def _problem(self, sample: Sample, alpha: float = 1.0) -> AnyProblem:
        # scikit-learn's own `eps` guards its Cholesky factors, and may be 0.
        eps = None if self.penalty == "l1" else self.eps
        weights = edge_weights(self.weights, self.forbidden, self._names(), self.sparse_output)
        return make_any_problem(
            sample.ridged(), alpha, self.penalty, eps, self.penalize_diagonal, weights
        )

    def _options(self) -> Options:
        return Options(self.method, self.inner_iter, self.tol, self.max_iter)

    def _keep(self, sample: Sample, result: Result) -> None:
        """Store the result in the data's units."""
        precision: Any = result.precision
        self.location_ = sample.location
        if self.sparse_output:
            if isinstance(result.covariance, SparseInverse):
                logdet = result.covariance.precision_logdet
            else:  # the covariance was given, and so was solved as an array
                precision, logdet = sparse.csr_array(precision), np.linalg.slogdet(precision)[1]
            self.precision_ = rescaled(precision, 1 / sample.scale)
            self.covariance_ = SparseInverse(
                self.precision_, logdet - 2 * np.log(sample.scale).sum()
            )
        else:
            self.precision_ = rescaled(precision, 1 / sample.scale)
            self.covariance_ = rescaled(result.covariance, sample.scale)
        self.partial_correlation_ = partial_correlations(precision)
        self.n_iter_ = result.n_iter
        self.stationarity_ = result.stationarity
        self.converged_ = result.converged
        if not result.converged:
            warn_unconverged(result.message)


def _is_a_covariance_after_all(X: Array, n_samples: float | None) -> bool:
    """Warn if what was passed as samples seems not to be; `n_samples` settles the matter."""
    is_symmetric = looks_like_a_covariance(X)
    contradicts = n_samples is not None and n_samples != len(X)
    if n_samples is not None and (is_symmetric or (contradicts and X.shape[0] == X.shape[1])):
        advise('X is taken for a covariance, as n_samples is given. Pass covariance="precomputed".')
        return True
    if is_symmetric:
        advise(
            "X is square and symmetric, but is being fitted as samples. If it is a covariance or "
            'correlation matrix, pass covariance="precomputed" to GraphicalLasso, or with '
            "n_samples to GraphicalLassoIC."
        )
    elif contradicts:
        advise(f'n_samples is ignored without covariance="precomputed": X has {len(X)} rows.')
    return False
