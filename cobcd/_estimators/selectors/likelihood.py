"""The likelihood of a fit, on complete or incomplete samples."""

import math
from collections.abc import Callable

import numpy as np

from cobcd._core.checks import Array
from cobcd._glasso import Solution
from cobcd._linalg import GramMatrix

from ..data.sample import Covariance, Sample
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
