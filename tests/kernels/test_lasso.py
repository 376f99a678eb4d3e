"""A column's lasso, against its optimality conditions."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from cobcd._kernels.lasso import solve_block
from cobcd._kernels.working_set import gather_block, gather_column, make_working_set

seeds = st.integers(0, 10_000)


@njit
def solve_gathered(work, k, A, s, weights, unit):
    gather_block(work, k, A)
    gather_column(work, k, 0, s, weights, unit)
    return solve_block(work, k, 1e-10)


@given(seeds, st.integers(1, 30), st.sampled_from([1, 1e-2, 1e-5]))
def test_block_lasso_meets_its_optimality_conditions(seed, k, ridge):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((k // 2 + 1, k))
    A = X.T @ X / len(X) + ridge * np.eye(k)
    s, weights = A @ rng.standard_normal(k), rng.choice([0, 1e-3, 0.1], k)
    work = make_working_set(k)
    work.members[:] = np.arange(k)
    assert solve_gathered(work, k, A, s, weights, np.ones(k))
    beta = work.beta[:k]
    gradient = A @ beta - s
    on_support = np.abs(gradient + weights * np.sign(beta))
    assert np.where(beta != 0, on_support, np.abs(gradient) - weights).max() < 1e-8
