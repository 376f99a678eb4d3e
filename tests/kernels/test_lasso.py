"""A column's lasso, against its optimality conditions."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from cobcd._kernels.lanes import at
from cobcd._kernels.lasso import solve_block
from cobcd._kernels.working_set import gather_column, gather_rows, make_buffers, working_set

seeds = st.integers(0, 10_000)


@njit(error_model="numpy")
def solve_gathered(buffers, A, s, weights, beta):
    work, k = working_set(buffers), len(A)
    for a in range(k):
        work.members[a], work.beta[a] = a, beta[a]
    gather_rows(work.block, at(A, 0), k, work.members, k, work.members, k)
    gather_column(work, k, np.intp(0), at(s, 0), at(weights, 0))
    is_definite = solve_block(work, k, 1e-10)
    for a in range(k):
        beta[a] = work.beta[a]
    return is_definite


@given(seeds, st.integers(1, 30), st.sampled_from([1, 1e-2, 1e-5]))
def test_block_lasso_meets_its_optimality_conditions(seed, k, ridge):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((k // 2 + 1, k))
    A = X.T @ X / len(X) + ridge * np.eye(k)
    s, weights = A @ rng.standard_normal(k), rng.choice([0, 1e-3, 0.1], k)
    beta = rng.standard_normal(k) * rng.integers(2)
    assert solve_gathered(make_buffers(np.ones(k)), A, s, weights, beta)
    gradient = A @ beta - s
    on_support = np.abs(gradient + weights * np.sign(beta))
    assert np.where(beta != 0, on_support, np.abs(gradient) - weights).max() < 1e-8
