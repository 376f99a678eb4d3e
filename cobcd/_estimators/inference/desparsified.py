"""De-sparsified partial correlations and their variances (Janková and van de Geer, 2015).

For a penalised fit Θ to the covariance S, T = 2Θ - ΘSΘ is one Newton step towards S⁻¹. It undoes
the shrinkage to first order, and its error is about -Θ(S - Σ)Θ. So with u = Θx scaled to unit
variance, a row moves the partial correlation ρ_ij by -u_i u_j - ρ_ij (u_i² + u_j²)/2. The variance
of that is (1 - ρ²)² for Gaussian rows, and larger for heavy tails.

Where S is put together pair by pair, it is no mean over the rows. Then the rows are resampled, with
Θ held fixed.
"""

from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from cobcd._core.checks import Array
from cobcd._linalg import blas_threads_for, check_memory, gram, product

from ..base import BaseGraphicalLasso
from ..data import series
from ..data.intake import Rows
from ..data.read import Data
from ..data.sample import Sample, rescaled
from ..settings import Prepared

_RESAMPLES = 100
#: Tails are heavy if a typical pair's variance exceeds the Gaussian one by this share.
_HEAVY = 0.1
_HIGHEST = 1 - 1e-6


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
        centred = np.nan_to_num(data.cov_method.centring(rows, sample)(rows) / sample.scale)
        residuals = product(np.ascontiguousarray(centred), Theta)
        partial = _partial_correlations(Theta, _covariance(sample, sample.scale))
        # Each variance is taken as a multiple of the Gaussian one, (1 - ρ²)²/n.
        if sample.association is None:
            ratios = _variance_of_products(residuals, fitted) / _gaussian_variance(fitted)
            ratios -= _noise_of_products(ratios, rows.n)
        else:
            ratios = _variance_in_resamples(Theta, data, rows) * sample.n_samples
            ratios /= _gaussian_variance(partial)
    # An estimated variance is noisy, and one that is too low by chance makes a false discovery.
    variance = np.maximum(ratios, 1.0) / max(sample.n_samples - 3, 1)
    if data.cov_method.rows == "series":
        # Bartlett's factor for a pair is at most the geometric mean of its variables' own.
        own = series.own_taus(residuals)
        variance = rescaled(variance, np.sqrt(np.maximum(own, own.mean())))
    return Estimates(partial, variance, fitted, Theta.diagonal() * sample.S.diagonal())


def _covariance(sample: Sample, scale: Array) -> Array:
    """Return S as it was estimated, before any repair, for the data divided by `scale`."""
    assert isinstance(sample.S, np.ndarray)
    S, pairs = rescaled(sample.S, sample.scale / scale), sample.association
    if pairs is None:
        return S
    return rescaled(pairs.raw, np.sqrt(S.diagonal() / pairs.raw.diagonal()))


def _partial_correlations(Theta: Array, S: Array) -> Array:
    T = 2 * Theta - product(product(Theta, S), Theta)
    # Between nearly collinear variables the step can overshoot, even past ±1.
    diagonal = np.maximum(T.diagonal(), 0.25 * Theta.diagonal())
    most = np.minimum(0.9 + 0.1 * np.abs(rescaled(Theta, Theta.diagonal() ** -0.5)), _HIGHEST)
    return np.clip(-rescaled(0.5 * (T + T.T), diagonal**-0.5), -most, most)


def _gaussian_variance(rho: Array) -> Array:
    return (1 - np.minimum(rho**2, _HIGHEST)) ** 2


def _variance_of_products(residuals: Array, rho: Array) -> Array:
    """Return the mean square of each row's influence on ρ. `residuals` is XΘ, of shape (n, d)."""
    U = np.ascontiguousarray(residuals.T)
    U /= np.sqrt((U * U).mean(axis=1, keepdims=True)) + 1e-300
    squares, cubes = gram(U * U), product(U * U * U, U, transposed=True)
    fourth = squares.diagonal()
    spread = 0.25 * (fourth + fourth[:, None]) + 0.5 * squares
    return (squares + rho * (cubes + cubes.T) + rho**2 * spread) / U.shape[1]


def _noise_of_products(ratios: Array, n: int) -> float:
    """Return what chance alone adds to the `ratios` of that variance to the Gaussian one.

    On Gaussian rows, to count it would only cost power. It fades as their tails prove heavier.
    """
    off_diagonal = ratios[np.triu_indices(len(ratios), 1)]
    excess = float(np.median(off_diagonal)) - 1 if off_diagonal.size else 0.0
    return 2 * (8 / n) ** 0.5 * float(np.clip(1 - excess / _HEAVY, 0, 1))


def _variance_in_resamples(Theta: Array, data: Data, rows: Rows) -> Array:
    rng, count, failure = np.random.default_rng(0), 0, ""
    mean, squares = np.zeros((2, *Theta.shape))
    for _ in range(_RESAMPLES):
        try:
            drawn = data.cov_method.sample(rows.take(rng.integers(rows.n, size=rows.n)), data.names)
        except ValueError as error:
            failure = str(error)
            continue
        partial = _partial_correlations(Theta, _covariance(drawn, data.sample.scale))
        count, before = count + 1, partial - mean
        mean += before / count
        squares += before * (partial - mean)
    if 2 * count < _RESAMPLES:
        raise ValueError(f"The variances need resamples, and most failed. In one: {failure}")
    return squares / (count - 1)
