"""Rough scores and threads must not change what a selector returns."""

import numpy as np
import pytest
import reference as ref

import cobcd
from cobcd import GraphicalLasso, GraphicalLassoCV, GraphicalLassoIC
from cobcd._estimators import plan
from cobcd._estimators.selectors import refining, resampling, scoring


@pytest.mark.parametrize("n, d", [(300, 25), (40, 30), (100, 140)])
@pytest.mark.parametrize("penalty", ["log", "mcp"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_criterion_returns_the_exact_fit_of_its_best_alpha(penalty, n, d, monkeypatch):
    X, options = ref.chain(n, d)[0], {"penalty": penalty, "standardize": True}
    model = GraphicalLassoIC(**options).fit(X)
    np.testing.assert_array_equal(
        model.precision_, GraphicalLasso(model.alpha_, **options).fit(X).precision_
    )
    monkeypatch.setattr(plan.Plan, "for_scores", lambda self, *_: self)
    assert GraphicalLassoIC(**options).fit(X).alpha_ == model.alpha_


@pytest.mark.parametrize(
    "model",
    [GraphicalLassoIC(penalty="log"), GraphicalLassoCV(penalty="sqrt"), GraphicalLassoCV()],
    ids=repr,
)
def test_the_default_threads_give_the_graph_of_one(model, monkeypatch):
    X, used, fits, in_threads = ref.chain(60, 70)[0], [], [], scoring.in_threads
    monkeypatch.setattr(scoring, "in_threads", lambda *a: used.append(a[2]) or in_threads(*a))
    for count in (1, 3):
        monkeypatch.setattr(scoring, "available_threads", lambda count=count: count)
        fits.append(model.set_params(standardize=True).fit(X).precision_)
    assert set(used) == {3}
    np.testing.assert_array_equal(*fits)


@pytest.mark.parametrize("n, size", [(25, 4), (60, 4), (60, 2), (600, 4), (600, 7)])
def test_the_alphas_that_l1_leaves_out_would_have_lost(n, size, monkeypatch):
    X, model = ref.chain(n, 30, seed=n)[0], GraphicalLassoCV(alphas=size, standardize=True)
    monkeypatch.setattr(refining.Scores, "peak_above", lambda *_: False)
    whole = model.fit(X).cv_results_
    monkeypatch.undo()
    monkeypatch.setattr(refining, "_CHEAP_SIZE", 0)
    lazy = model.fit(X).cv_results_
    assert whole["alphas"][whole["mean_test_score"].argmax()] in lazy["alphas"]
    assert lazy["mean_test_score"].max() >= whole["mean_test_score"].max() - 1e-3
    assert not np.isin(whole["alphas"], lazy["alphas"]).all()


def test_the_alphas_of_a_path_end_where_each_would_alone():
    S, alphas = np.corrcoef(ref.chain(100, 140)[0].T), [0.02, 0.015, 0.01]
    results = cobcd.path(S, alphas, "log")
    for result in results:
        np.testing.assert_array_equal(
            result.precision, cobcd.solve(S, result.alpha, "log").precision
        )


@pytest.mark.parametrize("seconds, expected", [(1e9, None), (0, 2)])
def test_only_long_resampling_goes_to_workers(seconds, expected, monkeypatch):
    asked, Parallel = [], resampling.Parallel
    monkeypatch.setattr(resampling, "_WORTH_WORKERS", seconds)
    monkeypatch.setattr(scoring, "available_threads", lambda: 2)
    monkeypatch.setattr(resampling, "Parallel", lambda n, **k: asked.append(n) or Parallel(1, **k))
    table = cobcd.edge_stability(GraphicalLasso(0.2), ref.chain(200, 5)[0], 4)
    assert asked == [expected] and table["frequency"].max() == 1
