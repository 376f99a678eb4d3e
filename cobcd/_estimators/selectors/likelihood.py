"""The likelihood of a fit: on its own samples, or on a fold's held-out ones."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from cobcd._core.checks import Array
from cobcd._glasso import Solution
from cobcd._linalg import GramMatrix, gram

from ..data.intake import Rows
from ..data.sample import Centring, Covariance, CovarianceMethod, Sample, moments, rescaled
from ..gaussian import mean_log_density

#: A precision that says nothing.
_FLAT = 1e-8


def log_likelihood(S: Covariance, solution: Solution, normals: Array | None) -> float:
    """Return the mean Gaussian log-likelihood of samples with covariance S.

    Samples that obey constraints are scored by the model's marginal on their subspace, whose
    precision is Θ - ΘN(NᵀΘN)⁻¹NᵀΘ for the orthonormal `normals` N.
    """
    result, iterate = solution
    logdet, dimension = iterate.logdet, S.shape[0]
    fit = S.inner(iterate.entries) if isinstance(S, GramMatrix) else (S * result.precision).sum()
    if normals is not None:
        pulled = result.precision @ normals
        across = normals.T @ pulled
        fit -= float(np.linalg.solve(across, pulled.T @ (S @ pulled)).trace())
        logdet -= float(np.linalg.slogdet(across)[1])
        dimension -= len(across)
    return 0.5 * (logdet - fit - dimension * math.log(2 * math.pi))


def observed_likelihood(Z: Array, normals: Array | None, scale: Array) -> Callable[..., float]:
    """Return the mean log-likelihood of incomplete rows, as a function of a fit and its mean.

    Z and the mean are in the solver's units, and the likelihood is in the data's.
    """
    seen = ~np.isnan(Z)
    log_scale = float(seen.sum(axis=0) @ np.log(scale) / max(seen.any(axis=1).sum(), 1))

    def likelihood(fit: Solution, mean: Array | float = 0.0) -> float:
        Theta, logdet = fit.result.precision, fit.iterate.logdet
        if (
            normals is not None
        ):  # as in `log_likelihood`, but a block of missing entries must stay definite
            pulled = Theta @ normals
            across = normals.T @ pulled
            Theta = Theta - pulled @ np.linalg.solve(across, pulled.T) + _FLAT * normals @ normals.T
            logdet -= float(np.linalg.slogdet(across)[1])
        return mean_log_density(Z - mean, Theta, logdet) - log_scale

    return likelihood


def own_likelihood(sample: Sample, normals: Array | None) -> Callable[[Solution], float]:
    """Return the mean log-likelihood of the sample, in the data's units, as a function of a fit."""
    normals, log_scale = sample.normals_of(normals), float(np.log(sample.scale).sum())
    if (incomplete := sample.incomplete) is None:
        return lambda fit: log_likelihood(sample.S, fit, normals) - log_scale
    likelihood = observed_likelihood(incomplete.Z, normals, sample.scale)
    return lambda fit: likelihood(fit, incomplete.expected(fit.result.precision).mean)


def held_out_likelihood(
    test: Rows,
    centring: Centring,
    fitted: Sample,
    normals: Array | None,
    cov_method: CovarianceMethod,
) -> Callable[[Solution], float]:
    """As `own_likelihood`, for other rows."""
    # As in scikit-learn, a test fold is centred on its own mean. A single sample has none.
    is_centred = cov_method.assume_centered or test.n == 1
    if sparse.issparse(test.values) and test.n > 1:
        S = rescaled(moments(test, fitted.regression, is_centred, True)[1], 1 / fitted.scale)
    elif cov_method.correlation == "polychoric" and fitted.association is not None:
        S = _behind_levels(centring(test), fitted.association.efficiency)
    elif np.isnan(Z := centring(test) / fitted.scale).any():
        return observed_likelihood(Z, fitted.normals_of(normals), fitted.scale)
    else:
        S = moments(test._replace(values=Z), None, is_centred, cov_method.is_wide)[1]
    return own_likelihood(replace(fitted, S=S, incomplete=None), normals)


def _behind_levels(scores: Array, efficiency: Array) -> Array:
    """Estimate the latent correlations from any few rows. Levels weaken them by √efficiency."""
    seen = ~np.isnan(scores.T)
    S = gram(np.ascontiguousarray(np.nan_to_num(scores / np.sqrt(efficiency)).T))
    S /= np.maximum(gram(np.ascontiguousarray(seen, float)), 1)
    np.fill_diagonal(S, S.diagonal() * efficiency + ~seen.any(axis=1))
    return S
