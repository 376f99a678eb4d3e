"""The dual method's short cuts: each must save work, and none may reach the answer."""

import numpy as np
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from inputs import KINDS, awkward
from sklearn.exceptions import ConvergenceWarning

import cobcd
from cobcd._glasso import PathSolver
from cobcd._glasso.methods.auto import policy
from cobcd._glasso.methods.dual import step, sweeps
from cobcd._glasso.methods.quic.model import NewtonModel


def wide_correlations(d, seed, n=60, n_factors=6):
    normal = np.random.default_rng(seed).standard_normal
    loadings = normal((n_factors, d)) * (normal((n_factors, d)) > 0.3)
    return np.corrcoef((normal((n, n_factors)) @ loadings + 0.6 * normal((n, d))).T)


@pytest.fixture
def log(monkeypatch):
    """For each sweep: the bytes of an entry of W, and the columns that it updated."""
    entries, sweep = [], sweeps.DualSweeps.sweep

    def logged(self, *arguments):
        before, change = self.n_updates, sweep(self, *arguments)
        entries.append((self.W.itemsize, self.n_updates - before))
        return change

    monkeypatch.setattr(sweeps.DualSweeps, "sweep", logged)
    return entries


@pytest.fixture
def runs(monkeypatch):
    """The alphas of a path that were left to an ordinary run."""
    alphas, solve_at = [], PathSolver.solve_at
    monkeypatch.setattr(
        PathSolver, "solve_at", lambda s, a, d: alphas.append(a) or solve_at(s, a, d)
    )
    return alphas


@pytest.mark.parametrize("penalty, alpha", [("l1", 0.2), ("sqrt", 0.3)])
def test_float32_hands_over_before_it_limits_the_accuracy(log, penalty, alpha, monkeypatch):
    monkeypatch.setattr(policy, "newton_step", lambda _: False)
    S = wide_correlations(200, 0)
    ref.assert_solved(cobcd.solve(S, alpha, penalty, tol=1e-10), S, alpha, penalty, tol=1e-10)
    assert (log[0][0], log[-1][0]) == (4, 8)


@pytest.mark.parametrize("scale", [1e-60, 1e-8, 1e8, 1e60])
def test_units_beyond_float32_change_nothing(scale):
    S = wide_correlations(200, 1)
    expected = cobcd.solve(S, 0.2, tol=1e-8).precision
    result = cobcd.solve(scale * S, scale * 0.2, tol=1e-8)
    np.testing.assert_allclose(scale * result.precision, expected, atol=1e-6)
    assert result.n_iter <= 4


def test_settled_columns_are_skipped(log):
    S = ref.covariance(75, 1000, 0.9)
    ref.assert_solved(cobcd.solve(S, 0.002, "log", tol=1e-4), S, 0.002, "log", tol=1e-4)
    assert np.mean([n_updates for _, n_updates in log]) < 0.75 * 75


def test_over_relaxation_saves_sweeps(log, monkeypatch):
    S = 0.5 + 0.5 * wide_correlations(150, 0, n=1000)
    cobcd.solve(S, 0.15)
    n_relaxed = len(log)
    monkeypatch.setattr(step, "next_relaxation", lambda *_: 1.0)
    cobcd.solve(S, 0.15)
    assert n_relaxed < 0.8 * (len(log) - n_relaxed)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("penalty", ["mcp", "scad"])
def test_weights_do_not_cycle_on_wide_data(log, penalty, seed):
    S = wide_correlations(250, seed)
    ref.assert_solved(cobcd.solve(S, 0.4, penalty, tol=1e-4), S, 0.4, penalty, tol=1e-4)
    assert sum(n_updates for _, n_updates in log) < 300 * 250


@given(st.integers(0, 10_000), st.integers(2, 20), st.integers(3, 60), st.booleans(), st.booleans())
def test_every_point_of_a_short_path_is_the_optimum(seed, d, n, penalize_diagonal, is_weighted):
    rng = np.random.default_rng(seed)
    S = np.cov((rng.standard_normal((n, d)) * rng.uniform(0.3, 3, d)).T)
    weights = np.triu(rng.choice([0.5, 1, 2, np.inf], (d, d)), 1)
    problem = {
        "penalize_diagonal": penalize_diagonal,
        "weights": weights + weights.T + np.eye(d) if is_weighted else None,
    }
    for result in cobcd.path(S, int(rng.choice([2, 7, 60])), **problem):
        ref.assert_solved(result, S, result.alpha, **problem)
        assert result.history[-1] == result.value


def test_a_short_path_needs_no_ordinary_run(runs):
    S = ref.covariance(30, 200)
    results = cobcd.path(S, 100)
    assert runs == []
    for last, result in zip(results, results[1:], strict=False):
        assert result.history[0] == pytest.approx(ref.value(last.precision, S, result.alpha))
    cobcd.GraphicalLassoCV().fit(ref.samples(30, 200)[0])
    assert runs == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_short_path_survives_hard_inputs(kind):
    S = awkward(kind, 0)
    for result in cobcd.path(S, ref.alpha_max(S) * np.geomspace(1, 1e-4, 9)):
        ref.assert_solved(result, S, result.alpha)


def test_an_alpha_with_no_minimum_is_left_to_a_run_that_says_so(runs):
    S = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
    with pytest.warns(ConvergenceWarning, match="indefinite"):
        solved, failed = cobcd.path(S, [0.7, 0.1])
    ref.assert_solved(solved, S, 0.7)
    assert runs == [0.1] and not failed.converged


@pytest.mark.parametrize("penalty, alpha", [("l1", 0.3), ("log", 0.04)])
def test_large_newton_directions_need_only_sweeps(penalty, alpha, monkeypatch):
    S = wide_correlations(300, 0)
    start = cobcd.solve(S, 0.35).precision
    monkeypatch.delattr(NewtonModel, "_by_coordinates")
    result = cobcd.solve(S, alpha, penalty, method="quic", init=start, tol=1e-8)
    ref.assert_solved(result, S, alpha, penalty, tol=1e-8)
