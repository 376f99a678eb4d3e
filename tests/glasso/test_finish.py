"""Newton's method on a settled support, and its preconditioner."""

import numpy as np
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from noise import noisy

import cobcd
from cobcd._core.loop import Deadline
from cobcd._glasso import State, make_problem
from cobcd._glasso.methods.acceleration import newton_step
from cobcd._glasso.methods.auto import policy
from cobcd._glasso.methods.dual import sweeps
from cobcd._glasso.methods.shared.neighbourhoods import Neighbourhoods
from cobcd._glasso.methods.shared.orthant_model import OrthantModel
from cobcd._linalg import dense_entries, factorise


@noisy
def stiff(d, seed, n=50):
    """Genes in modules, a third of them measured twice."""
    normal = np.random.default_rng(seed).standard_normal
    X = (
        np.repeat(normal((n, d // 15)), 10, axis=1)
        + normal((n, 1))
        + 0.5 * normal((n, d // 15 * 10))
    )
    return np.corrcoef(np.c_[X, X[:, ::2] + 0.08 * normal(X[:, ::2].shape)].T)


@given(st.integers(0, 10_000), st.integers(1, 9))
def test_on_one_clique_each_block_is_the_exact_inverse(seed, d):
    W = ref.covariance(10, 50, seed=seed)[:d, :d].copy()
    half = np.random.default_rng(seed).standard_normal((d, d))
    target = dense_entries(half + half.T)
    X = target.with_values(Neighbourhoods(target, W)(target.values)).to_dense()
    np.testing.assert_allclose(W @ X @ W, d * (half + half.T), atol=1e-7)


def test_a_hub_beyond_the_largest_block_leaves_it_definite():
    Theta = np.eye(90)
    Theta[0, 1:] = Theta[1:, 0] = np.linspace(0.02, 0.1, 89)
    entries = dense_entries(Theta)
    apply = Neighbourhoods(entries, np.linalg.inv(Theta))
    M = np.array([apply(unit) for unit in np.eye(len(entries.values))]) * entries.copies()
    np.testing.assert_allclose(M, M.T, atol=1e-12)
    assert np.linalg.eigvalsh(M)[0] > 0.1


@pytest.mark.parametrize("penalty, alpha", [("l1", 0.3), ("log", 0.05), ("sqrt", 0.3)])
def test_it_converges_faster_than_linearly(penalty, alpha):
    S = stiff(60, 0)
    Theta = cobcd.solve(S, alpha, penalty, tol=1e-10).precision
    state = State(
        make_problem(S, alpha, penalty), factorise(dense_entries(1.01 * Theta)), 0, Deadline()
    )
    residuals = [state.problem.stationarity(state.iterate)]
    while residuals[-1] > 1e-7 and len(residuals) < 7:
        state.touch()
        assert newton_step(state)
        residuals.append(ref.stationarity(state.iterate.entries.to_dense(), S, alpha, penalty))
    # At a linear rate, each step would gain the same factor.
    gains = np.divide(residuals[:-1], residuals[1:])
    assert residuals[-1] <= 1e-7 and gains[1:].max() > 3 * gains[0], residuals


def test_a_step_that_moves_nothing_is_no_progress(monkeypatch):
    S = stiff(60, 0)
    start = factorise(dense_entries(cobcd.solve(S, 0.05, "log", tol=1e-3).precision))
    state = State(make_problem(S, 0.05, "log"), start, 0, Deadline())
    state.touch()
    monkeypatch.setattr(OrthantModel, "minimise", lambda self, *_: self._free.theta.copy())
    assert not newton_step(state)


@pytest.mark.parametrize("seed", range(2))
def test_it_saves_most_sweeps_on_stiff_data(seed, monkeypatch):
    S, counts, sweep = stiff(150, seed), [0], sweeps.DualSweeps.sweep

    def counted(*arguments):
        counts[-1] += 1
        return sweep(*arguments)

    monkeypatch.setattr(sweeps.DualSweeps, "sweep", counted)
    result = cobcd.solve(S, 0.04, "log")
    ref.assert_solved(result, S, 0.04, "log")
    counts.append(0)
    monkeypatch.setattr(policy, "newton_step", lambda _: False)
    cobcd.solve(S, 0.04, "log")
    assert counts[0] < 0.5 * counts[1]


@pytest.mark.parametrize("seed", range(10))
def test_a_failed_step_leaves_the_rest_to_the_sweeps_and_to_quic(seed, monkeypatch):
    monkeypatch.setattr(policy, "newton_step", lambda _: False)
    S = stiff(90, seed)
    ref.assert_solved(cobcd.solve(S, 0.5, "mcp"), S, 0.5, "mcp")
