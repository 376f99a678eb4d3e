"""`missing="em"`, against the observed likelihood as SciPy gives it."""

import numpy as np
import pytest
import reference as ref
from scipy.stats import multivariate_normal
from sklearn.exceptions import ConvergenceWarning

from cobcd import (
    GraphicalLasso,
    GraphicalLassoCV,
    GraphicalLassoIC,
    GraphicalLassoStARS,
    edge_stability,
)

pytestmark = pytest.mark.filterwarnings("ignore:The best alpha")


def observed(X, mean, Theta):
    W, seen = np.linalg.inv(Theta), ~np.isnan(X)
    return sum(
        multivariate_normal(mean[own], W[np.ix_(own, own)])
        .logpdf(X[(seen == own).all(axis=1)][:, own])
        .sum()
        for own in np.unique(seen, axis=0)
        if own.any()
    )


@pytest.mark.parametrize("penalty, alpha", [("l1", 0.1), ("mcp", 0.15), ("log", 0.01), ("l1", 0.0)])
def test_the_fit_is_stationary_for_the_observed_likelihood(penalty, alpha):
    X = ref.chain(120, 4)[0] + 3
    X[X[:, 0] > 3, 1:3] = X[:20, 3] = np.nan  # at random, but not completely
    model = GraphicalLasso(alpha, penalty=penalty, missing="em").fit(X)
    Theta, mean, G = model.precision_, model.location_, np.zeros((4, 4))
    for i, j in np.ndindex(4, 4):
        D = np.zeros((4, 4))
        D[i, j] += 5e-6
        D[j, i] += 5e-6
        G[i, j] = (observed(X, mean, Theta - D) - observed(X, mean, Theta + D)) / 1e-5 / 120
    assert model.converged_ and model.stationarity_ <= 1e-6
    assert ref.stationarity(Theta, G + np.linalg.inv(Theta), alpha, penalty) < 3e-6
    for step in 1e-5 * np.eye(4):
        assert observed(X, mean + step, Theta) == pytest.approx(
            observed(X, mean - step, Theta), abs=1e-8
        )


def short_histories(seed=0):
    X = ref.chain(750, 12, seed)[0]
    X[:-40, [3, 8]] = np.nan
    return X


@pytest.mark.parametrize("refit", [False, True])
def test_two_short_columns_bring_no_false_edges(refit):
    X, options = short_histories(), {"penalty": "log", "standardize": True, "alphas": 12}
    with pytest.warns(UserWarning, match='share only 40 rows.*missing="em"'):
        pairwise = GraphicalLassoIC(missing="pairwise", **options).fit(X)
    model = GraphicalLassoIC(missing="em", refit=refit, **options).fit(X)
    assert np.triu(model.precision_ != 0, 2).sum() <= 1 < np.triu(pairwise.precision_ != 0, 2).sum()
    assert np.count_nonzero(model.precision_.diagonal(1)) >= 9
    best = np.nanargmin(model.ic_results_["criterion"])
    expected = observed(X, model.location_, model.precision_)
    assert model.ic_results_["log_likelihood"][best] == pytest.approx(expected)


@pytest.mark.parametrize(
    "model",
    [
        GraphicalLassoCV(penalty="sqrt", n_refinements=2, cv=3),
        GraphicalLassoStARS(alphas=8, n_resamples=5),
        GraphicalLassoIC(penalty="l0", alphas=5),
        GraphicalLassoIC(penalty="log", alphas=8, covariates=[14]),
    ],
    ids=repr,
)
def test_every_selector_takes_it(model):
    X, truth = ref.chain(300, 14)
    X = ref.with_gaps(X, 0.15)
    X[:150, 0] = X[150:, 5] = np.nan  # never seen together
    data = X if model.covariates is None else np.c_[X + np.c_[:300] / 50, :300]
    assert (
        ref.edge_f1(model.set_params(missing="em", standardize=True).fit(data).precision_, truth)
        > 0.8
    )


def test_few_rows_no_gaps_resamples_and_a_limit():
    X, truth = ref.chain(40, 50)
    model = GraphicalLasso(0.35, missing="em", standardize=True)
    assert (
        model.fit(ref.with_gaps(X, 0.1)).converged_ and ref.edge_f1(model.precision_, truth) > 0.5
    )
    plain = GraphicalLasso(0.35, standardize=True).fit(X)
    np.testing.assert_array_equal(model.fit(X).precision_, plain.precision_)
    table = edge_stability(model, ref.with_gaps(ref.chain(400, 5)[0], 0.1), 5)
    assert (table["target"] - table["source"] == 1)[:4].all()
    with pytest.warns(ConvergenceWarning, match="max_time"):
        assert not model.set_params(max_time=0).fit(short_histories()).converged_
