"""The solvers of QUIC's subproblem, against NumPy."""

import numpy as np
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st

import cobcd
from cobcd._core.loop import Deadline
from cobcd._glasso import make_problem
from cobcd._glasso.methods.quic.face_solver import most_unknowns, solve_on_face
from cobcd._glasso.methods.quic.sweeps import NewtonSweeps
from cobcd._glasso.methods.shared.free_set import by_column, find_free_set
from cobcd._linalg import dense_entries, factorise

seeds = st.integers(0, 10_000)


@pytest.mark.parametrize("share", [0.1, 0.8, 1.0])
def test_direct_newton_solve(share):
    rng, W = np.random.default_rng(0), ref.covariance(12, 50)
    upper = np.triu(rng.standard_normal((12, 12)) * (rng.random((12, 12)) < share), 1)
    target = dense_entries(upper + upper.T + np.eye(12))
    X = target.with_values(solve_on_face(W, target)).to_dense()
    np.testing.assert_allclose((W @ X @ W)[target.rows, target.cols], target.values, atol=1e-9)


def test_a_large_matrix_gets_a_direct_solve_on_a_face_of_a_few_entries_a_row():
    d, W = 600, ref.covariance(600, 700, 0.99)
    target = dense_entries(sum(np.eye(d, k=k) for k in range(-4, 5)))
    assert 2600 < len(target.values) <= most_unknowns(d)
    X = target.with_values(solve_on_face(W, target)).to_dense()
    np.testing.assert_allclose((W @ X @ W)[target.rows, target.cols], 1.0, atol=1e-8)


@given(seeds, st.integers(2, 40), st.sampled_from([10, 200]))
def test_sweeps_minimise_the_newton_model(seed, d, n):
    S = ref.covariance(d, n, 0.8, seed)
    problem, Theta = make_problem(S, 0.1), cobcd.solve(S, 0.2).precision
    iterate, Lambda = factorise(dense_entries(Theta)), problem.weights_at_zero()
    free = find_free_set(problem.S, Lambda, iterate)
    sweeps = NewtonSweeps(free, by_column(free, d), iterate.W, problem.unit)
    for _ in range(500):
        if sweeps.sweep(1e-13, 1.0, Deadline()) < 1e-11:
            break
    X, W = free.entries(sweeps.target()).to_dense(), np.linalg.inv(Theta)
    G = S - W + W @ (X - Theta) @ W
    residual = np.where(X != 0, np.abs(G + Lambda * np.sign(X)), np.abs(G) - Lambda)
    assert residual[(Theta != 0) | (np.abs(S - W) > Lambda)].max() < 1e-7


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(3))
def test_a_steep_penalty_does_not_draw_quic_to_a_singular_matrix(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((30, 3)) @ rng.standard_normal((3, 60)) + rng.standard_normal((30, 60))
    S, largest = np.corrcoef(X.T), 1.0
    for n_steps in range(12):
        Theta = cobcd.solve(S, 0.1, "log", method="quic", max_iter=n_steps).precision
        variances = np.linalg.inv(Theta).diagonal()
        assert variances.max() <= 1.501 * largest
        largest = max(variances.max(), 1.0)
    ref.assert_solved(cobcd.solve(S, 0.1, "log", method="quic"), S, 0.1, "log")
