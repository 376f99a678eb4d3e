"""A fit's de-sparsified partial correlations, and their variances."""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.special import ndtri
from sklearn.base import clone

from cobcd._core.checks import Array
from cobcd._linalg import blas_threads_for, check_memory, gram

from ..base import BaseGraphicalLasso
from ..data.intake import Rows
from ..data.read import Data
from ..data.sample import rescaled
from ..settings import Prepared
from .one_step import one_step, partial_after_step, raw_covariance

_SINGULAR = 1e-10
#: T is biased if it is this many standard errors further from S⁻¹ than chance allows.
_BIAS = 2.0


class Estimates(NamedTuple):
    #: Of shape (d, d), as the next two.
    partial: Array
    #: That of Fisher's z, arctanh(partial).
    variance: Array
    #: The partial correlations of the penalised fit.
    fitted: Array
    #: Θ_jj S_jj, for each variable.
    inflation: Array


def copy_for_tests(estimator: Any, what: str) -> BaseGraphicalLasso:
    """Return an unfitted copy, or say why its fits cannot be tested."""
    if not isinstance(estimator, BaseGraphicalLasso):
        raise ValueError(
            f"estimator must be an instance of one of cobcd's for one graph, got {estimator!r}."
        )
    if estimator.sparse_output:
        raise ValueError(
            f"{what} gives a row for every pair, and needs d × d arrays, which sparse_output never "
            "forms. Pass sparse_output=False, on fewer variables if need be."
        )
    if getattr(estimator, "covariance", None) or getattr(estimator, "n_samples", None):
        raise ValueError(f"A covariance does not tell its own variance: {what} needs the samples.")
    return clone(estimator)


def desparsify(model: BaseGraphicalLasso, prepared: Prepared) -> Estimates:
    """Fit the model, and return the estimates for all pairs."""
    data = prepared.data
    sample, rows = data.sample, data.rows
    assert rows is not None
    if sample.incomplete is not None:
        raise ValueError(
            'With missing="em" the completed covariance leans towards the penalised fit, so its '
            'tests would not hold. Pass missing="pairwise".'
        )
    check_memory(len(data.names), n_arrays=24)
    Theta = rescaled(model.fit(prepared).precision_, sample.scale)
    fitted = model.partial_correlation_
    with blas_threads_for(len(Theta)):
        partial, variance = one_step(Theta, data, rows, sample.n_samples - 3)
        if data.cov_method.correlation == "pearson" and data.n_samples >= 2 * len(Theta):
            partial, variance = _unless_biased(partial, variance, data, rows)
    return Estimates(partial, variance, fitted, Theta.diagonal() * sample.S.diagonal())


def _unless_biased(partial: Array, variance: Array, data: Data, rows: Rows) -> tuple[Array, Array]:
    """Return these estimates, or those of S⁻¹ if they are further from it than chance allows.

    Among nearly collinear variables, one step may undo only a part of the shrinkage. S⁻¹ has no
    such bias, and by chance differs from T with d/(n - d) times the variance of T (Hausman, 1978).
    """
    values, vectors = eigh(S := raw_covariance(data.sample, data.sample.scale))
    if values[0] < _SINGULAR * values[-1]:
        return partial, variance
    inverse, d = gram(vectors / np.sqrt(values)), len(values)
    exact = partial_after_step(inverse, S)
    excess = np.triu((np.arctanh(exact) - np.arctanh(partial)) ** 2 / variance, 1).max()
    if excess <= _BIAS**2 + ndtri(0.025 / d**2) ** 2 * d / (data.n_samples - d):
        return partial, variance
    return one_step(inverse, data, rows, data.sample.n_samples * (1 - d / data.n_samples) - 1)
