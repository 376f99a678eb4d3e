"""The likelihood of a fold's held-out rows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from cobcd._core.checks import Array
from cobcd._glasso import Solution

from ..data.association import associate
from ..data.covariates import can_predict, design_of, regress
from ..data.incomplete import IncompleteRows
from ..data.intake import Rows
from ..data.read import Data
from ..data.sample import Centring, Sample, moments, rescaled
from .likelihood import observed_likelihood, own_likelihood


def held_out_likelihood(
    whole: Data, train: Rows, test: Rows, fitted: Sample, normals: Array | None
) -> Callable[[Solution], float]:
    """Return the mean log-likelihood of `test` as a function of a fit to `train`, or `fitted`."""
    cov_method = whole.cov_method
    if cov_method.correlation == "polychoric":
        return own_likelihood(replace(fitted, S=_latent(whole, train, test, fitted)), normals)
    is_centred = cov_method.assume_centered and not cov_method.is_ranked
    centring = cov_method.centring(train, fitted)
    # The training rows may lack a run or a person, whose offset would then pass for covariance.
    stands_alone = fitted.regression is not None and not can_predict(train, test, is_centred)
    if stands_alone:
        centring = _own_centring(test, centring, is_centred)
    # As in scikit-learn, a test fold is centred on its own mean. A single sample has none.
    keeps_mean = cov_method.assume_centered or test.n == 1
    if sparse.issparse(test.values) and test.n > 1:
        S = moments(test, centring.regression, keeps_mean, True)[1]
        S = rescaled(S, 1 / (fitted.scale * centring.spread))
    elif np.isnan(Z := centring(test) / fitted.scale).any():
        if stands_alone and fitted.incomplete is not None:
            Z = _less_effects(Z, test, fitted, is_centred)
        return observed_likelihood(Z, fitted.normals_of(normals), fitted.scale)
    else:
        S = moments(test._replace(values=Z), None, keeps_mean, cov_method.is_wide)[1]
    return own_likelihood(replace(fitted, S=S, incomplete=None), normals)


def _own_centring(test: Rows, trained: Centring, is_centred: bool) -> Centring:
    """Fit the covariates on the held-out rows themselves."""
    values = test.values if trained.scores is None else trained.scores(test.values)
    try:
        regression = regress(test._replace(values=values), is_centred)
    except ValueError:
        raise ValueError(
            "Its held-out rows have levels of a covariate that its other rows lack, and are too "
            "few to estimate them."
        ) from None
    location = np.zeros(values.shape[1])
    if not (is_centred or sparse.issparse(values)):
        location = np.ma.masked_invalid(regression.residuals(values, test)).mean(axis=0).filled(0.0)
    return Centring(location, regression, trained.scores, trained.spread / regression.growth)


def _less_effects(Z: Array, test: Rows, fitted: Sample, is_centred: bool) -> Array:
    """Least squares on the observed values is biased where EM is needed: take out what it left."""
    assert fitted.incomplete is not None and isinstance(fitted.S, np.ndarray)
    has_values = np.flatnonzero(~np.isnan(Z).all(axis=1))
    design = design_of(test, is_centred)[0].take(has_values)
    rows = IncompleteRows(Z[has_values], is_centred, design)
    return rows.Z - rows.expected(fitted.incomplete.rough_precision(fitted.S)).mean


def _latent(whole: Data, train: Rows, test: Rows, fitted: Sample) -> Array:
    """Return the jackknife's estimate of the polychoric correlations in the held-out rows.

    Those rows are too few to estimate them alone. But to first order, the estimate from all rows
    is the mean of theirs and the training rows', weighted by their numbers.
    """
    both, trained = whole.sample.association, fitted.association
    assert both is not None and trained is not None and whole.rows is not None
    if train.n + test.n != whole.rows.n:
        both = associate(np.r_[train.values, test.values], "polychoric", False, whole.names, True)
    assert trained.tempering is not None
    R = np.nan_to_num(trained.tempering.correlations(of=both.tempering))
    R += train.n / test.n * (R - trained.raw)
    np.fill_diagonal(R, 1.0)
    return R
