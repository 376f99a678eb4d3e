"""A fit's de-sparsified partial correlations, and their variances."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh, eigvalsh
from scipy.special import ndtri

from cobcd._core.checks import Array
from cobcd._linalg import blas_threads_for, check_memory, gram

from ..data.read import Data
from ..data.sample import Sample
from ..selectors.cross_validation import GraphicalLassoCV
from ..settings import Prepared
from .fitting import fit_for_tests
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
    #: Gives the partial correlations in the same way, on a part of the rows.
    again: Callable[[Sample], Array]


def desparsify(
    model: GraphicalLassoCV, prepared: Prepared, subjects: np.ndarray | None = None
) -> Estimates:
    """Fit the model, and return the estimates for all pairs, with the variances of single rows."""
    data = prepared.data
    sample, rows = data.sample, data.rows
    assert rows is not None
    if sample.incomplete is not None:
        raise ValueError(
            'With missing="em" the completed covariance leans towards the penalised fit, so its '
            'tests would not hold. Pass missing="pairwise".'
        )
    check_memory(len(data.names), n_arrays=24)
    Theta, fitted, fit_again = fit_for_tests(model, prepared, subjects)
    inflation = Theta.diagonal() * sample.S.diagonal()
    with blas_threads_for(len(Theta)):
        partial, variance = one_step(Theta, data, rows, sample.n_samples - 3)
        may_invert = data.cov_method.correlation == "pearson" and data.n_samples >= 2 * len(Theta)
        if may_invert and (inverse := _inverse_if_biased(partial, variance, data)) is not None:
            degrees = sample.n_samples * (1 - len(Theta) / data.n_samples) - 1
            (partial, variance), fit_again = one_step(inverse, data, rows, degrees), _inverse

    def again(part: Sample) -> Array:
        return partial_after_step(fit_again(part), raw_covariance(part, part.scale))

    return Estimates(partial, variance, fitted, inflation, again)


def _inverse(sample: Sample) -> Array:
    values, vectors = eigh(raw_covariance(sample, sample.scale))
    return gram(vectors / np.sqrt(np.maximum(values, _SINGULAR * values[-1])))


def _inverse_if_biased(partial: Array, variance: Array, data: Data) -> Array | None:
    """Return S⁻¹ if these estimates are further from it than chance allows.

    Among nearly collinear variables, one step may undo only a part of the shrinkage. S⁻¹ has no
    such bias, and by chance differs from T with d/(n - d) times the variance of T (Hausman, 1978).
    """
    values = eigvalsh(S := raw_covariance(data.sample, data.sample.scale))
    if values[0] < _SINGULAR * values[-1]:
        return None
    inverse, d = _inverse(data.sample), len(values)
    exact = partial_after_step(inverse, S)
    excess = np.triu((np.arctanh(exact) - np.arctanh(partial)) ** 2 / variance, 1).max()
    allowed = _BIAS**2 + ndtri(0.025 / d**2) ** 2 * d / (data.n_samples - d)
    return inverse if excess > allowed else None
