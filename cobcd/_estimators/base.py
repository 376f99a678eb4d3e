"""What the three estimators share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.covariance import EmpiricalCovariance
from sklearn.utils.validation import check_is_fitted, validate_data

from .._core.checks import Array, check_choice
from .._core.loop import warn_unconverged
from .._core.penalties import PenaltyLike
from .._glasso import DenseProblem, Init, Options, Result, make_problem
from .edges import draw_support, edge_table, edge_weights, partial_correlations
from .sample import Sample, make_sample, moments


# scikit-learn reads an estimator's parameters from its __init__, which the dataclass writes.
@dataclass(kw_only=True, eq=False, repr=False)
class BaseGraphicalLasso(EmpiricalCovariance):
    penalty: PenaltyLike = "l1"
    eps: float | None = None
    penalize_diagonal: bool = False
    weights: ArrayLike | None = None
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

    store_precision = True

    def edges(self) -> pd.DataFrame:
        """Return the edges, strongest first: source, target, partial_correlation, precision."""
        check_is_fitted(self, "precision_")
        return edge_table(self.precision_, self._names())

    def plot_support(self, ax: Any = None) -> Any:
        """Draw the edges' partial correlations on matplotlib axes, and return those."""
        check_is_fitted(self, "precision_")
        return draw_support(self.precision_, self._names(), ax)

    def _names(self) -> list[Any]:
        return list(getattr(self, "feature_names_in_", range(self.n_features_in_)))

    def _read(self, X: ArrayLike, covariance: str | None = None) -> tuple[Array, Sample]:
        """Return the checked data and its covariance."""
        is_given = covariance is not None and check_choice(
            "covariance", covariance, ["precomputed"]
        )
        data = validate_data(self, X, dtype=np.float64, ensure_min_samples=1 if is_given else 2)
        if not is_given:
            return data, self._sample(data)
        location = np.zeros(data.shape[1])
        return data, make_sample(location, data, self.standardize, self.ridge, self._names())

    def _sample(self, X: Array) -> Sample:
        location, S = moments(X, self.assume_centered)
        return make_sample(location, S, self.standardize, self.ridge, self._names())

    def _problem(self, sample: Sample, alpha: float = 1.0) -> DenseProblem:
        # scikit-learn's own `eps` guards its Cholesky factors, and may be 0.
        eps = None if self.penalty == "l1" else self.eps
        weights = edge_weights(self.weights, self.forbidden, self._names())
        return make_problem(
            sample.ridged(), alpha, self.penalty, eps, self.penalize_diagonal, weights
        )

    def _options(self) -> Options:
        return Options(self.method, self.inner_iter, self.tol, self.max_iter)

    def _keep(self, sample: Sample, result: Result) -> None:
        """Store the result in the data's units."""
        units = np.outer(sample.scale, sample.scale)
        self.location_ = sample.location
        self.precision_ = result.precision / units
        self.covariance_ = result.covariance * units
        self.partial_correlation_ = partial_correlations(result.precision)
        self.n_iter_ = result.n_iter
        self.stationarity_ = result.stationarity
        self.converged_ = result.converged
        if not result.converged:
            warn_unconverged(result.message)
