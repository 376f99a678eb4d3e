"""Sweeps of a W so large that its columns follow its rows only in batches."""

import numpy as np
import pytest
import reference as ref

import cobcd
from cobcd._core.loop import Deadline
from cobcd._glasso import make_problem
from cobcd._glasso.methods.dual import sweeps
from cobcd._glasso.methods.dual.variable import WarmStart
from cobcd._linalg import dense_entries, factorise

D = 521


def modules(is_shuffled):
    rng = np.random.default_rng(0)
    X = np.repeat(rng.standard_normal((60, 60)), 9, axis=1)[:, :D] + rng.standard_normal((60, D))
    X[:, 0] = X.mean(axis=1) + X[:, 100:190].sum(axis=1)  # a hub
    return np.corrcoef(X.T[rng.permutation(D) if is_shuffled else slice(None)])


@pytest.mark.parametrize("is_shuffled", [False, True])
@pytest.mark.parametrize("penalty, alpha", [("l1", 0.06), ("log", 0.03), ("mcp", 0.35)])
def test_modules_around_a_hub_are_solved(penalty, alpha, is_shuffled):
    S = modules(is_shuffled)
    ref.assert_solved(cobcd.solve(S, alpha, penalty, tol=1e-4), S, alpha, penalty, tol=1e-4)


def test_a_sweep_is_one_column_after_another():
    result = cobcd.solve(modules(True), 0.35, tol=1e-9)
    S, Theta = result.covariance, result.precision
    problem = make_problem(S, 0.35)
    scale = np.random.default_rng(1).uniform(0.98, 1.02, (D, D))
    start = factorise(dense_entries(Theta * (scale + scale.T) / 2))
    # Only the edges are open, and they are free: a column's update is then a linear solve.
    Lambda = np.where(Theta != 0, 0.0, np.inf)
    W = WarmStart(problem, start, Lambda).matrix(1.0, may_be_single=False)
    expected = W[:, :D].copy()
    for j in range(D):
        members = np.setdiff1d(np.flatnonzero(Theta[j]), j)
        row = np.linalg.solve(expected[np.ix_(members, members)], S[j, members]) @ expected[members]
        row[j] = S[j, j]
        expected[j] = expected[:, j] = row
    sweeps.DualSweeps(problem, W, start.entries).sweep(Lambda, 1e-13, 1.0, Deadline())
    np.testing.assert_allclose(W[:, :D], expected, atol=1e-9)
