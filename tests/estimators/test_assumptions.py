"""Data that break the model: dependent columns, series, covariates, codes, and StARS' limits."""

import tracemalloc
import warnings
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import multivariate_normal

from benchmark_utils.graphs import graph_precision
from benchmark_utils.samples import hold_out, simulate
from cobcd import (
    GraphicalLasso,
    GraphicalLassoCV,
    GraphicalLassoIC,
    GraphicalLassoStARS,
    edge_stability,
)
from cobcd._estimators.selectors import cross_validation
from experiments.selector_study import questionnaire

LOG = {"penalty": "log", "standardize": True}
SELECTORS = [GraphicalLassoIC, GraphicalLassoCV, GraphicalLassoStARS]
pytestmark = pytest.mark.filterwarnings("ignore:The (correlations are|chosen graph|best alpha)")


def errors(model, d=None):
    """Return the missed and the false edges, for a chain of the first d variables."""
    Theta = model.precision_.toarray() if model.sparse_output else model.precision_
    found = np.triu(Theta[:d, :d] != 0, 1)
    return (~found.diagonal(1)).sum(), np.triu(found, 2).sum()


def items(n, d, seed=0):
    return np.digitize(ref.chain(n, d, seed)[0], [-1.2, -0.4, 0.4, 1.2]) + 1.0


@pytest.mark.parametrize("selector", SELECTORS[:2])
@pytest.mark.parametrize("correlation, share", [("spearman", 0), ("kendall", 0), ("pearson", 0.08)])
def test_log_ratios_under_ranks_or_gaps(selector, correlation, share):
    X = ref.chain(600, 30)[0]
    X = ref.with_gaps(X - X.mean(axis=1, keepdims=True), share)
    with pytest.warns(UserWarning, match="Every row has the same sum"):
        model = selector(correlation=correlation, missing="pairwise", **LOG).fit(X)
    assert errors(model)[0] == 0 and errors(model)[1] <= 6


@pytest.mark.parametrize(
    "options, share",
    [
        ({"correlation": "spearman"}, 0),
        ({"correlation": "polychoric"}, 0),
        ({"correlation": "spearman", "missing": "pairwise"}, 0.1),
        ({"missing": "pairwise"}, 0.15),
    ],
)
def test_a_total_beside_its_items_is_named(options, share):
    X = items(600, 30)
    frame = pd.DataFrame(ref.with_gaps(np.c_[X, X[:, :5].sum(axis=1)], share)).rename(
        columns={30: "sum"}
    )
    with pytest.warns(UserWarning, match="Columns 0, 1, 2, 3, 4 and 'sum' are linearly dependent"):
        model = GraphicalLassoIC(**options, **LOG).fit(frame)
    assert ref.edge_f1(model.precision_[5:30, 5:30], ref.chain(2, 25)[1]) > 0.93


@pytest.mark.filterwarnings("error:Columns")
@pytest.mark.parametrize("seed", range(5))
def test_a_few_complete_rows_make_no_copies(seed):
    X = ref.with_gaps(ref.chain(100, 25, seed)[0] > 0.6, 0.1, seed)
    assert GraphicalLassoIC(missing="pairwise", **LOG).fit(X).converged_


def slowly(X):
    return lfilter([1], [1, -0.8], X, axis=0)[50:]


UNRELATED = slowly(np.random.default_rng(0).standard_normal((350, 15)))


@pytest.mark.parametrize("estimator", [GraphicalLasso, *SELECTORS])
def test_a_series_is_noticed(estimator):
    with pytest.warns(UserWarning, match='Neighbouring rows.*rows="series"'):
        estimator().fit(UNRELATED)


def test_two_slow_columns_among_quick_ones_are_noticed():
    with pytest.warns(UserWarning, match="Neighbouring rows"):
        GraphicalLasso().fit(np.c_[UNRELATED[:, :2], ref.chain(300, 15)[0]])


@pytest.mark.parametrize("selector", SELECTORS)
def test_a_series_gives_its_own_graph_and_no_other(selector):
    model = selector(rows="series", **LOG)
    with pytest.warns(UserWarning, match="graph is (empty|no better than chance)"):
        assert len(model.fit(UNRELATED).edges()) <= 2 * (selector is GraphicalLassoStARS)
    missed, false = errors(model.fit(slowly(ref.chain(1050, 15)[0])))
    assert missed == 0 and false <= 2


def test_the_effective_n_of_a_series_is_bartletts():
    X = slowly(ref.chain(5050, 10)[0])
    for data in (X, ref.with_gaps(X, 0.1)):
        model = GraphicalLassoIC(rows="series", missing="em", alphas=[0.1]).fit(data)
        assert model.n_samples_ == pytest.approx(5000 * 0.36 / 1.64, rel=0.08)
    assert GraphicalLassoIC(rows="series").fit(ref.chain(500, 10)[0]).n_samples_ > 490
    with pytest.warns(UserWarning, match="fit their differences"):
        GraphicalLasso(rows="series").fit(ref.chain(300, 10)[0].cumsum(axis=0))


def test_folds_of_a_series_keep_their_distance(monkeypatch):
    seen, folds = [], cross_validation._folds
    monkeypatch.setattr(cross_validation, "_folds", lambda *a: seen.extend(a[2]) or folds(*a))
    GraphicalLassoCV(rows="series").fit(UNRELATED)
    for train, test in seen:
        assert (np.diff(test) == 1).all() and 4 <= np.abs(train[:, None] - test).min() <= 7
    assert len(seen) == 5


@pytest.mark.filterwarnings("ignore:Neighbouring")
def test_blocks_leave_unrelated_series_few_stable_edges():
    models = (GraphicalLassoIC(rows=rows, **LOG) for rows in ("independent", "series"))
    naive, right = ((edge_stability(m, UNRELATED, 30)["frequency"] > 0.7).sum() for m in models)
    assert naive >= 4 and right == 0


def test_a_series_holds_out_one_block():
    for seed in range(5):
        test = hold_out(np.arange(100.0)[:, None], 0.2, seed, False, is_series=True)["X_test"]
        assert len(test) == 20 and np.allclose(np.diff(test[:, 0]), 1)


def four_sites(n=400, d=15):
    rng, X = np.random.default_rng(1), ref.chain(n, d)[0]
    site, age = np.sort(rng.integers(4, size=n)), rng.uniform(20, 80, n)
    X += rng.normal(0, 1.2, (4, d))[site] + np.outer(age, rng.normal(0, 0.05, d))
    frame = pd.DataFrame(X).add_prefix("v")
    frame.insert(3, "site", np.array(list("ABCD"))[site])
    return frame.assign(age=age)


SITES = four_sites()


@pytest.mark.filterwarnings("error:Neighbouring")
@pytest.mark.parametrize("selector", SELECTORS)
@pytest.mark.parametrize(
    "options", [{}, {"sparse_output": True}, {"correlation": "spearman"}, {"missing": "pairwise"}]
)
def test_covariates_are_regressed_out_and_are_no_nodes(selector, options):
    frame = SITES.copy()
    if "missing" in options:
        frame["v2"] = frame["v2"].where(frame["site"] != "A")
    model = selector(covariates=["age", "site"], **options, **LOG).fit(frame)
    assert model.precision_.shape == (15, 15) and model.n_features_in_ == 17
    assert errors(model)[0] == 0 and errors(model)[1] <= 2
    assert set(model.edges()["source"]) == {f"v{j}" for j in range(14)}


def test_covariates_are_those_of_least_squares_and_count_in_the_criterion():
    values = SITES.filter(like="v").to_numpy()
    design = np.c_[pd.get_dummies(SITES["site"]).to_numpy(float), SITES["age"]]
    residuals = values - design @ np.linalg.lstsq(design, values)[0]
    model = GraphicalLassoIC(alphas=[0.0], covariates=["site", "age"]).fit(SITES)
    assert model.n_samples_ == pytest.approx(396)
    np.testing.assert_allclose(model.covariance_, residuals.T @ residuals / 396, atol=1e-9)
    expected = multivariate_normal(cov=model.covariance_).logpdf(residuals[-7:]).mean()
    assert model.score(SITES[-7:]) == pytest.approx(expected)
    assert np.isfinite(model.score(SITES.assign(site="E")))


def test_a_covariate_does_not_break_ties_alike():
    rng = np.random.default_rng(0)
    X = np.c_[rng.random((500, 8)) < 0.15, rng.standard_normal(500)]
    model = GraphicalLasso(0.0, correlation="spearman", covariates=[8]).fit(X)
    assert np.abs(model.covariance_ - np.eye(8)).max() < 0.15


def test_folds_see_every_batch_of_sorted_rows():
    batch, rng = np.arange(400) // 40, np.random.default_rng(0)
    X, model = pd.DataFrame(ref.chain(400, 12)[0]), GraphicalLassoCV(covariates="batch", **LOG)
    plain, shifted = (
        model.fit((X + shifts).assign(batch=batch.astype(str))).cv_results_["mean_test_score"]
        for shifts in (0, rng.normal(0, 3, (10, 12))[batch])
    )
    np.testing.assert_allclose(shifted, plain, atol=1e-6)


def test_a_short_column_counts_its_own_degrees_of_freedom():
    X, batch = np.random.default_rng(0).standard_normal((2000, 3)), np.arange(2000) % 200
    X[400:, 0] = np.nan  # two rows a batch
    model = GraphicalLasso(1.0, covariates="batch", missing="pairwise")
    model.fit(pd.DataFrame(X).assign(batch=batch.astype(str)))
    np.testing.assert_allclose(model.covariance_.diagonal(), 1, atol=0.2)


def test_a_code_in_a_covariate_is_named():
    with pytest.warns(UserWarning, match="column 'age', the value 999"):
        GraphicalLasso(covariates=["site", "age"]).fit(
            SITES.assign(age=SITES["age"].mask(SITES.index < 3, 999))
        )


def test_each_fold_has_its_own_regression():
    train, test = np.arange(0, 400, 8), np.arange(1, 400, 2)
    options = {"covariates": ["site", "age"]}
    score = GraphicalLassoCV(alphas=[0.1], cv=[(train, test)], **options).fit(SITES).cv_results_
    alone = GraphicalLasso(0.1, **options).fit(SITES.iloc[train])
    Z = np.concatenate([*alone._centred(alone._new_rows(SITES.iloc[test]))])
    expected = multivariate_normal(Z.mean(axis=0), alone.covariance_).logpdf(Z).mean()
    assert score["mean_test_score"][0] == pytest.approx(expected, abs=5e-3)


def test_covariates_by_place_as_dates_and_in_resamples():
    model = GraphicalLassoIC(covariates=[3, 16], **LOG)
    expected = model.fit(SITES).precision_
    days = pd.Timestamp("1940") + pd.to_timedelta(SITES["age"], "D")
    for same in (SITES.to_numpy(), SITES.assign(age=days), SITES.astype({"site": "category"})):
        np.testing.assert_allclose(model.fit(same).precision_, expected, atol=1e-5)
    table = edge_stability(model.set_params(forbidden=[("v0", "v1")]), SITES, 10)
    assert (table["frequency"] == 1).sum() == 13 and "v1" not in set(table["target"])


@pytest.mark.parametrize(
    "options, data, cause",
    [
        ({"covariates": "sex"}, SITES, "'sex', which the data does not have"),
        ({"covariates": "age"}, SITES, "'site' is not numeric.*covariates"),
        ({"covariates": "site"}, SITES.assign(site=SITES.index.astype(str)), "an ID"),
        ({"covariates": "site"}, SITES.assign(site=None), "'site' has missing values"),
        ({"covariates": ["site", "age"]}, SITES.assign(v1=2 * SITES["age"]), "determine.*'v1'"),
        ({"covariates": "site", "correlation": "polychoric"}, SITES, "levels.*spearman"),
        ({"covariates": [0, 1] * 150}, UNRELATED, "not hold their values"),
        ({"covariates": ["site", "age"]}, SITES.assign(v1=5.1), "'v1' is constant"),
        ({"covariates": [0, 1]}, UNRELATED[:, :2], "no column"),
        ({"covariates": [0], "covariance": "precomputed"}, np.eye(4), "covariates needs samples"),
        ({"rows": "series", "covariance": "precomputed"}, np.eye(4), "needs samples"),
        ({"rows": "time"}, UNRELATED, "Unknown rows"),
        ({"missing": "em", "correlation": "kendall"}, UNRELATED, "only their order"),
        ({"missing": "em", "sparse_output": True}, ref.with_gaps(UNRELATED, 0.1), "without sparse"),
    ],
)
def test_what_cannot_be_combined_is_refused_with_the_reason(options, data, cause):
    with pytest.raises(ValueError, match=cause):
        GraphicalLasso(**options).fit(data)


@given(st.sampled_from([[-99], [999], [9], [-1], [98, 99], [-9, -8]]), st.integers(0, 100))
def test_a_code_for_a_gap_is_named_with_its_columns(codes, seed):
    frame, rng = (
        pd.DataFrame(items(200, 5, seed), columns=list("abcde")),
        np.random.default_rng(seed),
    )
    for column in "bd":
        frame.loc[rng.choice(200, 6, replace=False), column] = np.resize(codes, 6)
    with pytest.warns(UserWarning, match=f"columns 'b', 'd', the value {max(codes, key=abs)} "):
        GraphicalLasso(0.1).fit(frame)


@pytest.mark.parametrize("penalty, least", [("l1", 8), ("sqrt", 6)])
def test_stars_on_noise_says_that_it_is_chance(penalty, least):
    model = GraphicalLassoStARS(penalty=penalty, standardize=True)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for noise in np.random.default_rng(0).standard_normal((8, 40, 60)):
            model.fit(noise)
    assert sum("no better than chance" in str(one.message) for one in caught) >= least


@pytest.mark.parametrize("penalty, n", [("l1", 2500), ("sqrt", 2500), ("sqrt", 250)])
def test_stars_on_a_dense_graph_says_that_its_threshold_binds(penalty, n):
    with pytest.warns(UserWarning, match="bound by its threshold"):
        GraphicalLassoStARS(penalty=penalty, standardize=True).fit(
            simulate(questionnaire(0), n, 0)["X"]
        )


def clean(seed):
    """Return independent rows (normal, skewed, items or counts) and their sparse graph."""
    rng = np.random.default_rng(seed)
    d, graph = int(rng.integers(8, 50)), rng.choice(["chain", "grid", "erdos-renyi", "hubs"])
    truth = graph_precision(graph, d, density=2.5 / d, seed=seed)
    X = simulate(truth, int(d * rng.choice([1, 3, 10, 30])) + 20, seed)["X"]
    X /= X.std(axis=0)
    counts = rng.poisson(np.exp(X / 2 + 1))
    return [X, X, np.exp(X / 2), (X + 3).round().clip(1, 5), counts][seed % 5], truth


@pytest.mark.slow
def test_no_warning_cries_wolf():
    fired = Counter()
    for seed in range(200):
        X, truth = clean(seed)
        model = GraphicalLassoStARS(standardize=True, correlation=["pearson", "spearman"][seed % 2])
        with warnings.catch_warnings(record=True, action="always") as caught:
            model.fit(X)
        signs = ["Neighbouring", "as a code", "linearly", "copies", "same sum", "than chance"]
        # Where StARS does lose most of the edges, it is right to say so.
        signs += ["bound by"] * bool(
            2 * ref.n_edges(truth * model.precision_) >= ref.n_edges(truth)
        )
        fired.update(sign for sign in signs for one in caught if sign in str(one.message))
    assert max(fired.values(), default=0) <= 2, fired


@pytest.mark.parametrize("options", [{}, {"assume_centered": True}, {"sparse_output": True}])
@pytest.mark.parametrize("share", [0, 0.1])
def test_crossed_and_nested_groups_are_those_of_least_squares(options, share):
    rng, n = np.random.default_rng(0), 300
    person, task = rng.integers(40, size=n), rng.integers(3, size=n)
    about = pd.DataFrame({"task": task, "person": person, "site": person % 4}).astype(str)
    about = about.assign(age=1e9 + person**2.0, dose=rng.random(n))
    design = pd.get_dummies(about.assign(age=0.0)).to_numpy(float)
    X = ref.chain(n, 4)[0] + design @ rng.normal(0, 3, (design.shape[1], 4))
    X = ref.with_gaps(X, share * ("sparse_output" not in options))
    model = GraphicalLasso(9.0, covariates=list(about), missing="pairwise", **options)
    model.fit(pd.DataFrame(X).add_prefix("v").join(about))
    for column, variance in zip(X.T, 1 / model.precision_.diagonal(), strict=True):
        seen = ~np.isnan(column)
        slopes, _, rank, _ = np.linalg.lstsq(design[seen], column[seen], 1e-10)
        freedom = seen.sum() - rank + ("assume_centered" not in options)
        assert variance == pytest.approx(((column - design @ slopes)[seen] ** 2).sum() / freedom)


def test_many_levels_take_little_memory_and_an_id_is_refused():
    n, X = 20_000, pd.DataFrame(ref.chain(20_000, 5)[0])
    model = GraphicalLassoIC(covariates="person", **LOG)
    model.fit(X[:50].assign(person=["a", "b"] * 25))  # which compiles
    tracemalloc.start()
    model.fit(X.assign(person=(np.arange(n) % 2000).astype(str)))
    with pytest.raises(ValueError, match="an ID"):
        model.fit(X.assign(person=np.arange(n).astype(str)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6 and errors(model) == (0, 0)
