"""The likelihood of a fold's held-out samples."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import qr

from .._core.checks import Array
from .._glasso import Result
from .._linalg import GramMatrix, Iterate
from .marginals import mean_log_density
from .sample import Sample, moments
from .selection import log_likelihood

#: Returns a fit's mean log-likelihood, in the data's units.
Judge = Callable[[Result, Iterate], float]


def make_judge(X: Array, fitted: Sample, normals: Array | None, assume_centered: bool) -> Judge:
    """Judge the fits of a training sample by X. `normals` are those of the data's constraints."""
    Z, normals = (X - fitted.location) / fitted.scale, fitted.normals_of(normals)
    if np.isnan(Z).any():
        if normals is not None:  # columns that the others determine count as gaps too
            Z[:, qr(normals.T, mode="r", pivoting=True)[1][: normals.shape[1]]] = np.nan
        seen = ~np.isnan(Z)
        log_scale = float(seen.sum(axis=0) @ np.log(fitted.scale) / max(seen.any(axis=1).sum(), 1))
        return lambda fit, iterate: mean_log_density(Z, fit.precision, iterate.logdet) - log_scale
    # As in scikit-learn, a test fold is centred on its own mean. A single sample has none.
    _, S = moments(Z, assume_centered or len(Z) == 1, isinstance(fitted.S, GramMatrix))
    log_scale = float(np.log(fitted.scale).sum())
    return lambda fit, iterate: log_likelihood(S, fit, iterate, normals) - log_scale
