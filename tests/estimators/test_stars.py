"""StARS."""

import numpy as np
import pytest
import reference as ref
from scipy import sparse
from sklearn.base import clone
from sklearn.covariance import graphical_lasso

from cobcd import (
    GraphicalLassoStARS,
)
from cobcd._glasso import PathSolver

X, TRUTH = ref.chain(200, 30)


@pytest.mark.parametrize("seed", range(3))
def test_stars_is_its_definition_although_it_stops_early(seed):
    alphas = np.geomspace(0.7, 0.1, 14)
    model = GraphicalLassoStARS(alphas=alphas, n_resamples=5, random_state=seed, standardize=True)
    subsamples, expected = model._subsamples(200, 1), []
    assert {len(set(rows)) for rows in subsamples} == {141}
    for alpha in alphas[:11]:
        fits = [
            graphical_lasso(np.corrcoef(X[r].T), alpha, enet_tol=1e-8)[1] != 0 for r in subsamples
        ]
        share = np.mean(fits, axis=0)[np.triu_indices(30, 1)]
        expected.append(np.mean(2 * share * (1 - share)))
    assert max(expected) >= 0.05
    first_unstable = np.argmax(np.array(expected) >= 0.05)
    found = model.fit(X).stars_results_["instability"]
    np.testing.assert_allclose(found, expected[: first_unstable + 1], atol=2e-3)
    assert model.alpha_ == alphas[first_unstable - 1]
    assert (
        ref.stationarity(
            model.precision_ * np.outer(*[X.std(0)] * 2), np.corrcoef(X.T), model.alpha_
        )
        < 1e-6
    )


def test_stars_on_few_samples_and_with_sparse_output():
    wide, truth = ref.chain(70, 90)
    model = GraphicalLassoStARS(alphas=12, n_resamples=6, standardize=True)
    dense, lean = model.fit(wide).precision_, clone(model).set_params(sparse_output=True).fit(wide)
    assert ref.edge_f1(dense, truth) > 0.5 and sparse.issparse(lean.precision_)
    np.testing.assert_allclose(lean.precision_.toarray(), dense, atol=1e-4)


@pytest.mark.parametrize(
    "arguments, data, warning",
    [
        ({"alphas": [0.9, 0.4]}, X, "smallest.*edge of the grid"),
        ({"alphas": [0.05, 0.02]}, X, "Even the largest alpha"),
        ({"alphas": [2, 0.9, 1e-3], "penalty": "mcp"}, X[:20], "1 of 3 alphas failed"),
        ({"threshold": 1e-3}, X[:, ::5], "empty.*threshold"),
    ],
)
def test_stars_warns_of_a_doubtful_choice(arguments, data, warning):
    with pytest.warns(UserWarning, match=warning):
        GraphicalLassoStARS(standardize=True, n_resamples=5, **arguments).fit(data)


@pytest.mark.parametrize("seed", range(3))
def test_stars_looks_past_strong_edges_that_join_together(seed):
    clear, truth = ref.chain(5000, 10, seed)
    model = GraphicalLassoStARS(penalty="log", standardize=True, n_resamples=10)
    assert ref.edge_f1(model.fit(clear).precision_, truth) > 0.8
    with pytest.warns(UserWarning, match="empty"):
        model.fit(np.random.default_rng(seed).standard_normal((200, 4)))


def test_stars_solves_no_subsample_twice(monkeypatch):
    solved, solve_at = [], PathSolver.solve_at

    def counted(solver, alpha, within):
        solved.append((solver.problem.S.tobytes(), alpha))
        return solve_at(solver, alpha, within)

    monkeypatch.setattr(PathSolver, "solve_at", counted)
    GraphicalLassoStARS(penalty="sqrt", standardize=True, n_resamples=4).fit(X)
    assert len(set(solved)) == len(solved) > 8
