"""One Newton step from a fit, and the variances of its result (Janková and van de Geer, 2015).

For a penalised fit Θ to the covariance S, T = 2Θ - ΘSΘ is one Newton step towards S⁻¹. It undoes
the shrinkage to first order, and its error is about -Θ(S - Σ)Θ. So with u = Θx scaled to unit
variance, a row moves the partial correlation ρ_ij by -u_i u_j - ρ_ij (u_i² + u_j²)/2. The variance
of that is (1 - ρ²)² for Gaussian rows, and larger for heavy tails.

Where S is put together pair by pair, it is no mean over the rows. Then the rows are resampled, with
Θ held fixed.
"""

import numpy as np
from scipy.linalg import qr

from cobcd._core.checks import Array
from cobcd._linalg import gram, product

from ..data import series
from ..data.intake import Rows
from ..data.read import Data
from ..data.sample import Sample, rescaled
from ..graph.edges import partial_correlations

_RESAMPLES, _MOST_LAGS = 100, 60
#: A leverage is taken among at most this many neighbours, which bounds its cost.
_MOST_NEIGHBOURS = 30
#: Tails are heavy if a typical pair's variance exceeds the Gaussian one by this share.
_HEAVY = 0.1
_HIGHEST = 1 - 1e-6


def one_step(Theta: Array, data: Data, rows: Rows, degrees: float) -> tuple[Array, Array]:
    """Return the partial correlations of T, and the variances of their z."""
    sample = data.sample
    centred = np.nan_to_num(data.cov_method.centring(rows, sample)(rows) / sample.scale)
    residuals = product(np.ascontiguousarray(centred), Theta)
    partial = partial_after_step(Theta, raw_covariance(sample, sample.scale))
    # Each variance is taken as a multiple of the Gaussian one, (1 - ρ²)²/n.
    if sample.association is not None:
        ratios = _variance_in_resamples(Theta, data, rows) * sample.n_samples
        ratios /= _gaussian_variance(partial)
    if data.cov_method.correlation == "pearson":
        # An outlier pulls the fit towards itself, and so hides a part of its own residual.
        rho = -rescaled(Theta, Theta.diagonal() ** -0.5)  # -1 on the diagonal: no variance there
        spread = _variance_of_products(residuals / np.sqrt(1 - _leverages(centred, rho)), rho)
        if sample.association is None:
            ratios = spread / _gaussian_variance(rho)
            ratios -= _noise_of_products(ratios, rows.n)
        else:
            ratios *= np.maximum(spread / (_variance_of_products(residuals, rho) + 1e-300), 1.0)
    # An estimated variance is noisy, and one that is too low by chance makes a false discovery.
    variance = np.maximum(ratios, 1.0) / max(degrees, 1)
    if data.cov_method.rows == "series":
        # Bartlett's factor for a pair is at most the geometric mean of its variables' own.
        own = series.own_taus(residuals)
        bound = np.sqrt(np.maximum(own, own.mean()))
        variance *= np.outer(bound, bound) + _lagged_links(residuals)
    return partial, variance


def raw_covariance(sample: Sample, scale: Array) -> Array:
    """Return S as it was estimated, before any repair, for the data divided by `scale`."""
    assert isinstance(sample.S, np.ndarray)
    S, pairs = rescaled(sample.S, sample.scale / scale), sample.association
    if pairs is None:
        return S
    return rescaled(pairs.raw, np.sqrt(S.diagonal() / pairs.raw.diagonal()))


def partial_after_step(Theta: Array, S: Array) -> Array:
    T = 2 * Theta - product(product(Theta, S), Theta)
    # Between nearly collinear variables the step can overshoot, even past ±1.
    diagonal = np.maximum(T.diagonal(), 0.25 * Theta.diagonal())
    most = np.minimum(0.9 + 0.1 * np.abs(partial_correlations(Theta)), _HIGHEST)
    return np.clip(-rescaled(0.5 * (T + T.T), diagonal**-0.5), -most, most)


def _gaussian_variance(rho: Array) -> Array:
    return (1 - np.minimum(rho**2, _HIGHEST)) ** 2


def _leverages(X: Array, rho: Array) -> Array:
    """Return each row's leverage in each variable's regression on its neighbours, as X's shape."""
    columns, leverages = np.ascontiguousarray(X.T), np.zeros(X.shape[::-1])
    for j, sizes in enumerate(np.abs(rho)):
        near = np.setdiff1d(np.flatnonzero(sizes), j, assume_unique=True)
        near = near[np.argsort(-sizes[near])[: min(_MOST_NEIGHBOURS, len(X) // 2)]]
        if near.size:
            leverages[j] = (qr(columns[near].T, mode="economic")[0] ** 2).sum(axis=1)
    return np.minimum(leverages.T, 0.99)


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


def _lagged_links(residuals: Array) -> Array:
    """Return what links across time add to each pair's autocorrelation time.

    At one lag, let a and b be two residuals' own correlations, and c and e those of each with the
    other's past. The rows' influences then covary by ab + ce - r(a + b)(c + e) + r²(a² + b² + c² +
    e²)/2, where r is the correlation at no lag. Without such links that is ab(1 - r²)².
    """
    U = np.ascontiguousarray(residuals.T)
    U /= np.linalg.norm(U, axis=1, keepdims=True) + 1e-300
    r, added = gram(U), np.zeros((len(U), len(U)))
    for lag in range(1, min(_MOST_LAGS, U.shape[1] // 8) + 1):
        c = product(U[:, lag:], U[:, :-lag], transposed=True)
        a, b, e = c.diagonal()[:, None], c.diagonal(), c.T
        added += c * e - r * (a + b) * (c + e) + r**2 * (a**2 + b**2 + c**2 + e**2) / 2
        added += a * b * (1 - _gaussian_variance(r))
    return np.maximum(2 * added / _gaussian_variance(r), 0.0)


def _variance_in_resamples(Theta: Array, data: Data, rows: Rows) -> Array:
    rng, count, failure = np.random.default_rng(0), 0, ""
    mean, squares = np.zeros((2, *Theta.shape))
    for _ in range(_RESAMPLES):
        try:
            drawn = data.cov_method.sample(rows.take(rng.integers(rows.n, size=rows.n)), data.names)
        except ValueError as error:
            failure = str(error)
            continue
        partial = partial_after_step(Theta, raw_covariance(drawn, data.sample.scale))
        count, before = count + 1, partial - mean
        mean += before / count
        squares += before * (partial - mean)
    if 2 * count < _RESAMPLES:
        raise ValueError(f"The variances need resamples, and most failed. In one: {failure}")
    return squares / (count - 1)
