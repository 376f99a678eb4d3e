"""From samples, runs start as they do from S, up to the limits that memory sets."""

import numpy as np
import pytest
import reference as ref
from wide_helpers import correlations, densified

import cobcd
from benchmark_utils.wide_samples import draw_wide
from cobcd._glasso import make_any_problem
from cobcd._glasso.starts import StartRules


def test_exp_finds_a_chain_on_its_default_grid_above_the_noise():
    X, truth = draw_wide("chain", 2100, 200, 0)[:2]
    result = cobcd.path(cobcd.Samples(X, True), 2, "exp")[-1]
    ref.assert_solved(densified(result), correlations(X), result.alpha, "exp")
    assert ref.edge_f1(result.precision.toarray(), truth.toarray()) > 0.95


def test_the_default_start_of_log_does_not_admit_a_crowd():
    noise = np.random.default_rng(0).standard_normal((150, 2101))
    X = noise[:, 1:] + 1.1 * noise[:, :1]  # every pair has a correlation of about 0.55
    X[:, 1] = X[:, 0] + 0.3 * noise[:, 2]
    problem = make_any_problem(cobcd.Samples(X, True), 0.13, "log")
    threshold = StartRules(problem).stages(problem)[0].problem.penalty.alpha
    assert np.count_nonzero(np.triu(correlations(X), 1) > threshold) == pytest.approx(2e5, rel=0.2)
    result = cobcd.solve(cobcd.Samples(X, True), 0.13, "log")
    ref.assert_solved(densified(result), correlations(X), 0.13, "log")
    assert result.precision[0, 1] < 0


@pytest.mark.parametrize("n", [60, 3000])
@pytest.mark.parametrize(
    "penalty, alpha", [("log", 0.03), ("sqrt", 0.15), ("exp", 1), ("atan", 0.3), ("mcp", 0.35)]
)
def test_samples_and_their_matrix_give_one_graph(penalty, alpha, n):
    X = draw_wide("grid", 121, n, 0)[0] * np.linspace(0.7, 1.4, 121)
    wide = cobcd.solve(cobcd.Samples(X), alpha, penalty)
    dense = cobcd.solve(np.cov(X.T, bias=True), alpha, penalty)
    np.testing.assert_allclose(wide.precision.toarray(), dense.precision, atol=1e-4)


def test_below_the_noise_no_bridge_lets_it_grow():
    problem = make_any_problem(cobcd.Samples(draw_wide("chain", 2100, 200, 0)[0], True), 300, "exp")
    assert len(StartRules(problem).stages(problem)) == 1
