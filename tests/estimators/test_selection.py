"""The right graph from the selectors, on wide and collinear data."""

import warnings

import numpy as np
import pandas as pd
import pytest
import reference as ref
import sklearn
from scipy.linalg import null_space
from scipy.stats import multivariate_normal
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import cobcd
from cobcd import GraphicalLasso, GraphicalLassoCV, GraphicalLassoIC

seeds = pytest.mark.parametrize("seed", range(3))
pytestmark = pytest.mark.filterwarnings("error")


def fit(selector, X, **options):
    """Return the standardised fit, and all that it warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = selector(**{"standardize": True} | options).fit(X)
    return model, " ".join(str(warning.message) for warning in caught)


@seeds
@pytest.mark.parametrize(
    "selector, penalty, least",
    [
        (GraphicalLassoIC, "sqrt", 0.85),
        (GraphicalLassoIC, "log", 0.85),
        (GraphicalLassoCV, "mcp", 0.6),
    ],
)
def test_rows_that_sum_to_zero(selector, penalty, least, seed):
    X, truth = ref.chain(300, 30, seed)
    model, told = fit(selector, X - X.mean(axis=1, keepdims=True), penalty=penalty)
    assert ref.edge_f1(model.precision_, truth) >= least and model.converged_
    assert "Every row has the same sum" in told


def test_constrained_samples_are_scored_on_their_subspace():
    X = ref.chain(200, 8)[0]
    X -= X.mean(axis=1, keepdims=True)
    model, _ = fit(GraphicalLassoIC, X, alphas=[0.1], standardize=False)
    basis = null_space(np.ones((1, 8)))
    marginal = multivariate_normal(X.mean(axis=0) @ basis, basis.T @ model.covariance_ @ basis)
    assert model.ic_results_["log_likelihood"][0] == pytest.approx(marginal.logpdf(X @ basis).sum())


@seeds
@pytest.mark.parametrize("penalty", ["log", "sqrt", "mcp"])
@pytest.mark.parametrize("refit", [False, True])
def test_noise_gives_a_handful_of_edges_at_most(penalty, refit, seed):
    X = np.random.default_rng(seed).standard_normal((10, 20))
    assert len(fit(GraphicalLassoIC, X, penalty=penalty, refit=refit)[0].edges()) <= 5


@seeds
@pytest.mark.parametrize("penalty", ["log", "mcp"])
def test_a_walk_on_wide_data_ends_before_the_graph_is_dense(penalty, seed):
    model, told = fit(GraphicalLassoIC, ref.chain(20, 100, seed)[0], penalty=penalty)
    assert model.ic_results_["n_edges"].max() <= 20 * 100 / 6 and "failed" not in told


@seeds
@pytest.mark.parametrize("penalty", ["l1", "mcp", "scad"])
def test_an_empty_graph_is_told_and_refitting_mends_it(penalty, seed):
    X, truth = ref.chain(60, 100, seed)
    model, told = fit(GraphicalLassoIC, X, penalty=penalty)
    assert model.edges().empty and "empty" in told and "refit=True" in told and "grid" not in told
    model, told = fit(GraphicalLassoIC, X, penalty=penalty, refit=True)
    assert ref.edge_f1(model.precision_, truth) >= 0.7 and not told
    support = model.precision_ != 0  # an unpenalised fit matches the covariance on its graph
    np.testing.assert_allclose(
        model.covariance_[support], np.cov(X.T, bias=True)[support], atol=1e-5
    )


@seeds
@pytest.mark.parametrize("n", [25, 300])
@pytest.mark.parametrize(
    "selector, penalty",
    [(GraphicalLassoCV, "l1"), (GraphicalLassoIC, "mcp"), (GraphicalLasso, "mcp")],
)
def test_a_duplicated_column_is_named_and_the_remedies_work(selector, penalty, n, seed):
    X, truth = ref.chain(n, 30, seed)
    frame = pd.DataFrame(X).add_prefix("x").assign(twin=1 - 2 * X[:, 4])
    alpha = 0.45 if n < 30 else 0.3  # below the chain's correlations, with the ridge too
    options = {"penalty": penalty} | ({"alpha": alpha} if selector is GraphicalLasso else {})
    model, told = fit(selector, frame, **options)
    assert "'x4' and 'twin' are copies" in told and "stationarity" not in told
    assert len(model.edges()) < 250
    for data, remedy in ((frame.drop(columns="twin"), {}), (frame, {"ridge": 0.1})):
        model, told = fit(selector, data, **options | remedy)
        assert model.converged_ and "copies" not in told
        assert len(model.edges()) < 250  # of 465
        assert n < 30 or (model.precision_[:30, :30][truth != 0] != 0).mean() > 0.9


def test_any_linear_relation_is_named():
    frame = pd.DataFrame(ref.chain(200, 10)[0], columns=list("abcdefghij"))
    _, told = fit(GraphicalLassoIC, frame.assign(total=frame.b + frame.e + frame.f).round(5))
    assert "'b', 'e', 'f' and 'total' are linearly dependent" in told


def test_repeated_rows_are_no_constraint():
    _, told = fit(GraphicalLassoIC, np.tile(ref.chain(15, 20)[0], (4, 1)))
    assert "dependent:" not in told


def test_solve_names_the_columns_that_run_off():
    X = ref.chain(200, 10)[0]
    with pytest.warns(UserWarning, match=r"^The columns at positions \[3, 10\]"):
        cobcd.solve(np.corrcoef(np.c_[X, X[:, 3]].T), 0.2, "mcp")


@pytest.mark.parametrize("selector", [GraphicalLasso, GraphicalLassoCV, GraphicalLassoIC])
def test_a_correlation_matrix_passed_as_samples(selector):
    _, told = fit(selector, np.corrcoef(ref.chain(200, 12)[0].T).round(2))
    assert 'covariance="precomputed"' in told


@pytest.mark.parametrize("n_samples", [244.5, 2800.0, 12])
def test_with_n_samples_a_matrix_is_never_fitted_as_samples(n_samples):
    R = np.corrcoef(ref.chain(200, 12)[0].T)
    meant, _ = fit(GraphicalLassoIC, R, n_samples=n_samples, covariance="precomputed")
    model, told = fit(GraphicalLassoIC, R, n_samples=n_samples)
    assert np.array_equal(model.precision_, meant.precision_) and "precomputed" in told


@pytest.mark.parametrize(
    "labels",
    [
        list(range(1, 7)),
        [5, 4, 3, 2, 1, 0],
        [0.5, 1.5, 2.5, 3.5, 4.5, 5.5],
        [1, "b", 3, "d", 0, ("f", 1)],
        pd.date_range("2020-01-01", periods=6),
        pd.MultiIndex.from_product([["left", "right"], [1, 2, 3]]),
    ],
)
def test_labels_are_labels(labels):
    frame = pd.DataFrame(ref.chain(2000, 6)[0], columns=labels)
    names = list(frame.columns)
    weights = pd.DataFrame(1.0, frame.columns, frame.columns)
    weights.iloc[3, 4] = weights.iloc[4, 3] = np.inf
    model = GraphicalLasso(0.2, penalty="mcp", standardize=True)
    model.set_params(forbidden=[(names[0], names[1])], weights=weights.iloc[::-1, ::-1]).fit(frame)
    edges = set(zip(model.edges()["source"], model.edges()["target"], strict=True))
    assert {(names[i], names[i + 1]) for i in range(5)} - edges == {
        (names[0], names[1]),
        (names[3], names[4]),
    }
    assert np.isfinite(model.score(frame)) and len(model.mahalanobis(frame)) == 2000


def test_a_number_that_is_no_label_is_not_a_position():
    frame = pd.DataFrame(ref.chain(50, 4)[0], columns=[1, 2, 3, 4])
    with pytest.raises(ValueError, match="column 0"):
        GraphicalLasso(forbidden=[(0, 1)]).fit(frame)


@pytest.mark.parametrize("penalty", ["mcp", "scad"])
@pytest.mark.parametrize("scale", [100, 0.01, np.logspace(-1, 1, 10), 1])
def test_units_far_from_one_name_standardize(penalty, scale):
    X = scale * ref.chain(200, 10)[0]
    _, told = fit(GraphicalLassoIC, X, penalty=penalty, standardize=False, alphas=5)
    assert ("standardize=True" in told) == np.any(scale != 1)


def test_groups_reach_the_splitter_through_a_pipeline():
    X, groups = ref.chain(120, 6)[0], np.arange(120) % 4
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(StandardScaler(), GraphicalLassoCV(cv=GroupKFold(4)))
        pipeline.fit(X, groups=groups)
    direct = GraphicalLassoCV(cv=GroupKFold(4)).fit(pipeline[0].transform(X), groups=groups)
    assert pipeline[-1].alpha_ == direct.alpha_


@seeds
@pytest.mark.parametrize("n", [30, 70, 400])
@pytest.mark.parametrize("penalty", ["log", "sqrt", "mcp", "scad"])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_point_of_a_path_is_as_good_as_that_alpha_alone(penalty, n, seed):
    S = np.corrcoef(ref.chain(n, 40, seed)[0].T)
    thresholds = np.geomspace(0.7, 0.2, 6)
    alphas = {"log": thresholds**2 / 4, "sqrt": thresholds**1.5 / 1.3}.get(penalty, thresholds)
    for point in cobcd.path(S, alphas, penalty):
        alone = cobcd.solve(S, point.alpha, penalty)
        assert point.value <= alone.value + 0.01 * abs(alone.value)


def test_the_papers_problem_keeps_its_f1():
    draws = [ref.samples(75, 1000, 0.9, seed) for seed in range(3)]
    scores = [
        ref.edge_f1(fit(GraphicalLassoIC, X, penalty="log")[0].precision_, truth)
        for X, truth in draws
    ]
    assert np.mean(scores) >= 0.7


def test_cross_validation_looks_past_first_edges_that_score_worse_than_none():
    X, truth = ref.chain(30, 50)
    model = cobcd.GraphicalLassoCV(penalty="atan", standardize=True).fit(X)
    assert ref.edge_f1(model.precision_, truth) > 0.5
