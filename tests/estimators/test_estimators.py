import itertools
import pickle
import threading
import time

import numpy as np
import pandas as pd
import pytest
import reference as ref
from scipy.stats import multivariate_normal
from sklearn import covariance
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import KFold
from sklearn.utils.estimator_checks import parametrize_with_checks

import cobcd
from cobcd import GraphicalLasso, GraphicalLassoCV, GraphicalLassoIC
from cobcd._core.loop import Reweighting

X, TRUTH = ref.samples(20, 400, 0.9)
X = X + np.arange(20)
FRAME = pd.DataFrame(X[:, :6], columns=list("abcdef"))


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks(
    [
        GraphicalLasso(),
        GraphicalLasso(0.2, penalty="mcp", standardize=True, ridge=0.01),
        GraphicalLassoCV(),
        GraphicalLassoIC(alphas=5, penalty="log"),
        GraphicalLasso(0.2, correlation="kendall", missing="pairwise"),
        cobcd.GraphicalLassoStARS(alphas=3, n_resamples=2),
    ]
)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "arguments", [{}, {"assume_centered": True, "alpha": 5.0}, {"covariance": "precomputed"}]
)
def test_a_drop_in_for_scikit_learn(arguments):
    usual = {
        "alpha": 0.1,
        "mode": "cd",
        "tol": 1e-9,
        "enet_tol": 1e-12,
        "max_iter": 500,
        "eps": 0.0,
    }
    centred = X - X.mean(axis=0)
    data = np.cov(X.T) if "covariance" in arguments else centred + 3 if arguments else X
    ours = GraphicalLasso(**usual | arguments).fit(data)
    theirs = covariance.GraphicalLasso(**usual | arguments).fit(data)
    for name in ("precision_", "covariance_", "location_"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-6)
    assert ours.score(centred) == pytest.approx(theirs.score(centred))
    np.testing.assert_allclose(ours.mahalanobis(X), theirs.mahalanobis(X), rtol=1e-5)


def test_cross_validation_agrees_with_scikit_learn():
    ours = GraphicalLassoCV().fit(X)
    theirs = covariance.GraphicalLassoCV(tol=1e-7, enet_tol=1e-10, max_iter=500).fit(X)
    assert ours.alpha_ == pytest.approx(theirs.alpha_)
    np.testing.assert_allclose(ours.precision_, theirs.precision_, atol=1e-5)
    tried, all_theirs = ours.cv_results_["alphas"], theirs.cv_results_["alphas"]
    shared = np.isclose(all_theirs[:, None], tried).any(axis=1)
    assert (all_theirs[~shared] < tried.min()).all()
    for key, values in ours.cv_results_.items():
        np.testing.assert_allclose(values, theirs.cv_results_[key][shared], atol=1e-3)


@pytest.mark.filterwarnings("ignore:The best alpha")
def test_fold_scores_are_in_the_datas_units_whatever_the_threads():
    data, splits = X * np.logspace(-1, 2, 20), list(KFold(3).split(X))
    options = {"standardize": True, "ridge": 0.01}
    model = GraphicalLassoCV(alphas=[0.1, 0.03], cv=splits, n_jobs=2, **options).fit(data)
    train, test = data[splits[1][0]], data[splits[1][1]]
    fitted = GraphicalLasso(0.03, **options).fit(train).covariance_
    expected = multivariate_normal(test.mean(axis=0), fitted).logpdf(test).mean()
    assert model.cv_results_["split1_test_score"][1] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("sparse_output", [False, True])
def test_the_other_folds_stop_when_the_fit_is_given_up(sparse_output, monkeypatch):
    both_begun, run = threading.Barrier(2, timeout=60), Reweighting.run
    calls, loops = itertools.count(), []

    def fail_one_and_hold_the_other(loop, *arguments):
        if next(calls) < 2:
            if both_begun.wait() == 0:
                raise MemoryError
            loops.append(loop)
            for _ in range(6000):
                time.sleep(0 if loop._deadline.has_passed else 0.01)
        return run(loop, *arguments)

    monkeypatch.setattr(Reweighting, "run", fail_one_and_hold_the_other)
    options = {"standardize": True, "sparse_output": sparse_output, "method": "quic"}
    with pytest.raises(MemoryError):
        GraphicalLassoCV(alphas=np.linspace(0.1, 0.05, 9), cv=2, n_jobs=2, **options).fit(X)
    assert len(loops) == 1 and not loops[0].converged


@pytest.mark.parametrize("penalty", ["log", "sqrt", "mcp", "scad"])
@pytest.mark.parametrize("selector", [GraphicalLassoCV, GraphicalLassoIC])
@pytest.mark.filterwarnings("error")
def test_selectors_beat_l1_without_a_hand_made_grid(selector, penalty):
    model = selector(penalty=penalty, standardize=True).fit(X)
    assert ref.edge_f1(model.precision_, TRUTH) > ref.edge_f1(selector().fit(X).precision_, TRUTH)


@pytest.mark.parametrize("criterion, gamma", [("bic", 0), ("ebic", 0.5)])
def test_the_criterion_is_the_stated_formula(criterion, gamma):
    model = GraphicalLassoIC(penalty="mcp", criterion=criterion, standardize=True).fit(X)
    k, fit = len(model.edges()), multivariate_normal(X.mean(0), model.covariance_).logpdf(X).sum()
    expected = -2 * fit + k * np.log(400) + 4 * gamma * k * np.log(20)
    assert model.ic_results_["criterion"].min() == pytest.approx(expected)
    assert model.alpha_ == model.ic_results_["alphas"][model.ic_results_["criterion"].argmin()]
    model.set_params(covariance="precomputed", n_samples=400).fit(np.cov(X.T, bias=True))
    assert model.ic_results_["criterion"].min() == pytest.approx(expected)


@pytest.mark.parametrize("selector", [GraphicalLassoCV, GraphicalLassoIC])
def test_an_optimum_at_the_edge_warns(selector, capsys):
    with pytest.warns(UserWarning, match="smallest.*edge of the grid"):
        selector(alphas=[0.9, 0.6, 0.4], verbose=True).fit(X)
    assert "100%" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:The best alpha")
@pytest.mark.parametrize("selector", [GraphicalLassoCV, GraphicalLassoIC])
def test_a_failing_alpha_is_left_out(selector):
    with pytest.warns(UserWarning, match="2 of 4 alphas failed"):
        model = selector(alphas=[9, 6, 1e-3, 0], penalty="mcp").fit(X[:10])
    assert model.alpha_ >= 6 and model.converged_
    with pytest.raises(ValueError, match="No alpha could be fitted.*ridge"):
        selector(alphas=[1e-3], penalty="mcp").fit(X[:10])


@pytest.mark.parametrize("penalty", ref.REG)
def test_a_path_runs_from_empty_to_dense_and_matches_cold_solves(penalty):
    S = np.cov(X.T)
    results = cobcd.path(S, 8, penalty)
    edges = [ref.n_edges(result.precision) for result in results]
    assert edges[0] == 0 and edges[-1] > ref.n_edges(TRUTH)
    for result, count in zip(results, edges, strict=True):
        ref.assert_solved(result, S, result.alpha, penalty)
        cold = ref.n_edges(cobcd.solve(S, result.alpha, penalty).precision)
        assert abs(count - cold) <= 2 + 0.1 * cold


def test_a_path_keeps_its_order_and_survives_a_failure():
    with pytest.warns(ConvergenceWarning, match="1 of 4.*indefinite"):
        results = cobcd.path([[1, 1.2], [1.2, 1]], [0.5, 0.1, 0.9, 0.5])
    assert [(r.alpha, r.converged) for r in results] == [
        (0.5, True), (0.1, False), (0.9, True), (0.5, True),
    ]  # fmt: skip


@pytest.mark.parametrize("penalty", ["l1", "log", "mcp"])
def test_standardize_removes_the_units(penalty):
    units = np.logspace(-5, 5, 20)
    model = GraphicalLasso(ref.REG[penalty], penalty=penalty, standardize=True)
    plain = model.fit(X).precision_
    np.testing.assert_allclose(
        model.fit(X * units).precision_ * np.outer(units, units), plain, 1e-6
    )


def test_warm_start_saves_work_and_avoids_absorbing_zeros():
    model = GraphicalLasso(0.1, penalty="mcp", standardize=True, warm_start=True).fit(X)
    assert model.n_iter_ > 0 and model.fit(X).n_iter_ == 0
    model = GraphicalLasso(1.0, penalty="log", warm_start=True).fit(X)
    cold = GraphicalLasso(0.002, penalty="log").fit(X)
    assert np.array_equal(model.set_params(alpha=0.002).fit(X).precision_, cold.precision_)


def test_edges_by_name():
    weights = pd.DataFrame(1e6, list("fedcba"), list("fedcba"))
    weights.loc[["a", "b", "c"], ["a", "b", "c"]] = 0
    model = GraphicalLasso(0.1, weights=weights, forbidden=[("c", "a")]).fit(FRAME)
    edges = pickle.loads(pickle.dumps(model)).edges()
    assert set(edges["source"] + edges["target"]) == {"ab", "bc"}
    W, i, j = (
        model.covariance_,
        *("abcdef".index(edges.loc[0, end]) for end in ("source", "target")),
    )
    rest = [k for k in range(6) if k not in (i, j)]
    given = W - W[:, rest] @ np.linalg.solve(W[np.ix_(rest, rest)], W[rest])
    expected = given[i, j] / np.sqrt(given[i, i] * given[j, j])
    assert edges.loc[0, "partial_correlation"] == pytest.approx(expected)
    ax = model.plot_support()
    assert ax.images[0].get_array().count() == 4 and ax.get_xticklabels()[2].get_text() == "c"


@pytest.mark.parametrize("estimator", [GraphicalLasso, GraphicalLassoCV, GraphicalLassoIC])
@pytest.mark.parametrize(
    "arguments, data, cause",
    [
        ({}, FRAME.assign(d=0.1), "Column 'd' is constant"),
        ({"forbidden": [("a", "z")]}, FRAME, "'z'"),
        ({"ridge": -1}, FRAME, "ridge"),
        ({"penalty": "lasso"}, FRAME, "Unknown penalty"),
        ({}, np.tile([[0.0], [1.0]], 300_000), "GB of memory"),
    ],
)
def test_bad_input_names_its_cause(estimator, arguments, data, cause):
    with pytest.raises(ValueError, match=cause):
        estimator(**arguments).fit(data)


def test_ridge_is_added_to_the_diagonal():
    model = GraphicalLasso(0.01, penalty="mcp", ridge=0.2).fit(X[:8])
    S = np.cov(X[:8].T, bias=True) + 0.2 * np.eye(20)
    assert ref.stationarity(model.precision_, S, 0.01, "mcp") <= 1e-6


def test_a_warm_start_forgets_a_run_off():
    model = GraphicalLasso(1e-3, penalty="mcp", standardize=True, warm_start=True)
    with pytest.warns(ConvergenceWarning, match="runs off"):
        model.fit(X[:18])
    assert model.set_params(alpha=0.9).fit(X[:18]).converged_


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "kind", [GraphicalLasso, GraphicalLassoCV, GraphicalLassoIC, cobcd.GraphicalLassoStARS]
)
def test_a_failed_fit_leaves_the_last_one_whole(kind):
    spoilt = FRAME.set_axis(list("fedcba"), axis=1).assign(g=np.nan)
    model = kind()
    with pytest.raises(ValueError, match="NaN"):
        model.fit(spoilt)
    assert vars(model).keys() == vars(kind()).keys()
    edges, score = model.fit(FRAME).edges(), model.score(FRAME)
    with pytest.raises(ValueError, match="NaN"):
        model.fit(spoilt)
    assert len(edges) and model.edges().equals(edges) and model.score(FRAME) == score
