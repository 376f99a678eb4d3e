"""Inputs on which options that are right alone once gave a wrong graph together."""

import warnings

import numpy as np
import pandas as pd
import pytest
import reference as ref
from scipy.signal import butter, filtfilt, lfilter
from scipy.special import ndtri
from scipy.stats import multivariate_normal
from sklearn.model_selection import GroupKFold, KFold

from cobcd import GraphicalLasso, GraphicalLassoCV, GraphicalLassoIC, edge_stability

pytestmark = pytest.mark.filterwarnings("ignore:The (correlations are|chosen graph|best alpha)")


def cv(**options):
    return GraphicalLassoCV(penalty="sqrt", standardize=True, **options)


def ic(**options):
    return GraphicalLassoIC(penalty="log", standardize=True, **options)


def f1(model):
    Theta = model.precision_.toarray() if model.sparse_output else model.precision_
    return ref.edge_f1(Theta, ref.chain(2, len(Theta))[1])


def items(n, d, seed, shares):
    X, truth = ref.chain(n, d, seed)
    return np.digitize(X / np.linalg.inv(truth).diagonal() ** 0.5, ndtri(shares))


@pytest.mark.filterwarnings("ignore:Too rare")
@pytest.mark.parametrize("selector", [cv, ic])
@pytest.mark.parametrize("n, shares", [(2000, [0.95]), (500, [0.95]), (500, [0.85, 0.95, 0.99])])
def test_polychoric_does_as_well_as_pearson_on_rare_answers(selector, n, shares):
    ours, pearson = (
        np.mean([f1(selector(correlation=c).fit(items(n, 12, seed, shares))) for seed in range(5)])
        for c in ("polychoric", "pearson")
    )
    assert ours > max(pearson - 0.06, 0.6)


@pytest.mark.parametrize("rare_levels", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_unrelated_rare_items_are_named_and_draw_few_edges(seed, rare_levels):
    rng, rare = np.random.default_rng(seed), np.zeros((400, 2))
    for column in rare.T:
        column[rng.choice(400, 6, replace=False)] = 1 + np.arange(6) % (rare_levels - 1)
    with pytest.warns(UserWarning, match="Too rare to use: items 15 and 16"):
        model = ic(correlation="polychoric").fit(np.c_[items(400, 15, seed, [0.4, 0.8]), rare])
    assert np.count_nonzero(np.tril(model.precision_, -1)[15:]) <= 2
    assert ref.edge_f1(model.precision_[:15, :15], ref.chain(2, 15)[1]) > 0.9


def test_ample_rows_give_a_rare_item_its_whole_correlation():
    X = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 40_000)
    model = GraphicalLasso(0.0, correlation="polychoric").fit(ndtri(0.95) < X)
    assert model.covariance_[0, 1] == pytest.approx(0.5, abs=0.06)


def shifted(levels, seed=0, size=3.0, d=10):
    X = ref.chain(len(levels), d, seed)[0]
    shifts = np.random.default_rng(seed).normal(0, size, (levels.max() + 1, d))
    return pd.DataFrame(X + shifts[levels]).add_prefix("v").assign(level=levels.astype(str))


ROWS = np.arange(600)
FOLDS = {
    "runs in a series": (ROWS // 60, {"rows": "series"}),
    "runs cut by the folds": (ROWS // 119, {"rows": "series"}),
    "persons held out": (ROWS // 20, {"cv": GroupKFold(5)}),
    "sorted batches": (ROWS // 60, {"cv": KFold(5)}),
    "levels that take turns": (ROWS % 10, {}),
    "pairs": (ROWS // 2, {}),
}


@pytest.mark.filterwarnings("ignore:The groups parameter")
@pytest.mark.parametrize("case", FOLDS)
@pytest.mark.parametrize("options", [{}, {"sparse_output": True}, {"missing": "pairwise"}])
def test_no_fold_mistakes_a_level_for_covariance(case, options):
    levels, folds = FOLDS[case]
    model, scores = cv(covariates="level", **folds, **options), []
    for size in (0.0, 5.0):
        frame = shifted(levels, size=size)
        if "missing" in options:
            frame["v3"] = frame["v3"].mask(ROWS % 7 == 0)
        scores.append(model.fit(frame, groups=levels).cv_results_["mean_test_score"].max())
    assert f1(model) > 0.75
    assert scores[1] == pytest.approx(scores[0], abs=0.01 if "missing" in options else 1e-4)


def test_nor_one_that_the_user_has_coded_or_that_is_nested():
    frame = shifted(ROWS // 60)
    coded = pd.get_dummies(frame, drop_first=True, dtype=float)
    model = cv(covariates=list(coded.filter(like="level")), rows="series")
    assert f1(model.fit(coded)) > 0.8
    crossed = frame.assign(item=(ROWS % 20).astype(str))
    assert f1(model.set_params(covariates=["level", "item"]).fit(crossed)) > 0.8


def test_resamples_of_held_out_persons_keep_their_edges():
    model = cv(covariates="level", cv=GroupKFold(5))
    table = edge_stability(model, shifted(ROWS // 20), 8, groups=ROWS // 20)
    assert (table.query("frequency == 1")["partial_correlation"] > 0.25).sum() == 9


def skipped(n, seed):
    """Three items are skipped where the first is high, which age and a group both shift."""
    rng, X = np.random.default_rng(seed), ref.chain(n, 5, seed)[0]
    age, group = rng.standard_normal(n), rng.integers(3, size=n)
    X += np.c_[1.5 * age + 0.5 * group]
    X[X[:, 0] > 0.8, 1:4] = np.nan
    return pd.DataFrame(X).add_prefix("v").assign(age=age, group=group.astype(str))


@pytest.mark.parametrize("seed", range(3))
def test_em_with_covariates_is_unbiased(seed):
    model = GraphicalLasso(0.0, missing="em", covariates=["age", "group"]).fit(skipped(6000, seed))
    np.testing.assert_allclose(model.partial_correlation_.diagonal(1), 0.4, atol=0.05)


def test_em_finds_the_slopes_of_greatest_likelihood():
    frame = skipped(150, 0)
    model = GraphicalLasso(0.05, missing="em", covariates=["age", "group"]).fit(frame)
    Z = np.concatenate([*model._centred(model._new_rows(frame))])
    design, is_whole = pd.get_dummies(frame[["age", "group"]]).to_numpy(float), ~np.isnan(Z[:, 1])
    # Θ is fitted to residuals that are scaled up for the slopes' degrees of freedom.
    scale = (1 - 3 / (~np.isnan(Z)).sum(axis=0)) ** 0.5
    W = model.covariance_ * np.outer(scale, scale)

    def likelihood(Z):
        rest = multivariate_normal(cov=W[::4, ::4]).logpdf(Z[~is_whole, ::4]).sum()
        return rest + multivariate_normal(cov=W).logpdf(Z[is_whole]).sum()

    for slopes in 1e-5 * np.random.default_rng(0).standard_normal((5, 4, 5)):
        assert likelihood(Z + design @ slopes) == pytest.approx(
            likelihood(Z - design @ slopes), abs=1e-8
        )


FILTERS = {
    "period of 4": ([1], [1, 0, 0.9]),
    "alpha band": butter(4, [8, 12], "band", fs=250),
    "seasons": ([1], [1, *[0] * 11, -0.7]),
}


@pytest.mark.parametrize("name", FILTERS)
def test_an_oscillating_series_is_noticed_and_has_bartletts_n(name):
    X = lfilter(*FILTERS[name], ref.chain(6500, 12)[0], axis=0)[500:]
    response = lfilter(*FILTERS[name], np.arange(3000) == 0)
    covariances = np.correlate(response, response, "full")
    model = ic(rows="series").fit(X)
    assert 6000 / model.n_samples_ == pytest.approx(
        (covariances**2).sum() / covariances.max() ** 2, rel=0.15
    )
    assert f1(model) > 0.9
    with pytest.warns(UserWarning, match='Neighbouring rows.*rows="series"'):
        ic().fit(X)


@pytest.mark.parametrize("seed", range(2))
def test_band_passed_regions_are_few_samples_and_no_dependent_columns(seed):
    X = filtfilt(*butter(4, [0.01, 0.08], "band", fs=0.5), ref.chain(200, 116, seed)[0], axis=0)
    with warnings.catch_warnings(action="error"):
        assert f1(ic(rows="series").fit(X)) > 0.7
    with pytest.warns(UserWarning, match="Columns 0 and 116 are copies"):
        GraphicalLassoIC(rows="series").fit(np.c_[X, X[:, 0]])


def test_repeated_measures_are_no_series():
    with warnings.catch_warnings(action="error"):
        ic(covariates="level").fit(shifted(ROWS // 2))


@pytest.mark.parametrize("seed", range(3))
def test_numbered_sites_are_noticed_and_a_true_line_is_not(seed):
    site, model = np.random.default_rng(seed).integers(6, size=400), ic(covariates="level")
    with pytest.warns(UserWarning, match="'level' is fitted as a straight line.*categorical"):
        model.fit(shifted(site, seed, 1.0).assign(level=site))
    with warnings.catch_warnings(action="error"):
        model.fit(pd.DataFrame(ref.chain(400, 10, seed)[0] + np.c_[site]).assign(level=site))
