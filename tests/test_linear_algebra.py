"""The factorisations and the small solvers, against NumPy."""

import numpy as np
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st

from cobcd._glasso.entries import dense_entries
from cobcd._glasso.face_solver import solve_on_face
from cobcd._glasso.iterate import factorise
from cobcd._glasso.sparse_factor import plan_elimination
from cobcd._kernels.lasso import solve_block
from cobcd._kernels.working_set import gather_block, gather_column, make_working_set

seeds = st.integers(0, 10_000)


@given(seeds, st.floats(0, 4), st.sampled_from([-0.01, 0.05]))
def test_sparse_factorisation(seed, degree, smallest_eigenvalue):
    rng, d = np.random.default_rng(seed), 260
    upper = np.triu(rng.standard_normal((d, d)) * (rng.random((d, d)) < degree / d), 1)
    M = upper + upper.T
    M += (smallest_eigenvalue - np.linalg.eigvalsh(M)[0]) * np.eye(d)
    entries = dense_entries(M)
    assert plan_elimination(entries) is not None
    iterate = factorise(entries)
    if smallest_eigenvalue < 0:
        assert iterate is None
        return
    assert iterate.logdet == pytest.approx(np.linalg.slogdet(M)[1])
    assert np.array_equal(iterate.W, iterate.W.T)
    np.testing.assert_allclose(iterate.W, np.linalg.inv(M), atol=1e-10)


@pytest.mark.parametrize("share", [0.1, 0.8, 1.0])
def test_direct_newton_solve(share):
    rng, W = np.random.default_rng(0), ref.covariance(12, 50)
    upper = np.triu(rng.standard_normal((12, 12)) * (rng.random((12, 12)) < share), 1)
    target = dense_entries(upper + upper.T + np.eye(12))
    X = target.with_values(solve_on_face(W, np.linalg.inv(W), target)).to_dense()
    np.testing.assert_allclose((W @ X @ W)[target.rows, target.cols], target.values, atol=1e-9)


@given(seeds, st.integers(1, 30), st.sampled_from([1, 1e-2, 1e-5]))
def test_block_lasso_meets_its_optimality_conditions(seed, k, ridge):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((k // 2 + 1, k))
    A = X.T @ X / len(X) + ridge * np.eye(k)
    s, weights = A @ rng.standard_normal(k), rng.choice([0, 1e-3, 0.1], k)
    work = make_working_set(k)
    work.members[:] = np.arange(k)
    gather_block(work, k, A)
    gather_column(work, k, 0, s, weights, np.ones(k))
    assert solve_block(work, k, 1e-10)
    beta = work.beta[:k]
    gradient = A @ beta - s
    on_support = np.abs(gradient + weights * np.sign(beta))
    assert np.where(beta != 0, on_support, np.abs(gradient) - weights).max() < 1e-8
