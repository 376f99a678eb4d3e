"""`init="auto"` keeps out of the dense start's trap, and compilation costs no run its time."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import reference as ref
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from running import ENVIRONMENT, load
from sklearn.exceptions import ConvergenceWarning

import cobcd
from cobcd.benchmark import shared_start


def dense_start(S):
    return np.linalg.inv(0.95 * S + 0.05 * np.diag(np.diag(S)))


@pytest.mark.parametrize("seed", range(3))
def test_every_entry_point_avoids_the_trap(seed):
    X, _ = ref.chain(30, 50, seed)
    S = np.corrcoef(X.T)
    from_l1 = cobcd.solve(S, 0.3, "mcp", init=cobcd.solve(S, 0.3).precision)
    deviations = np.outer(X.std(axis=0), X.std(axis=0))
    for Theta in (
        cobcd.solve(S, 0.3, "mcp").precision,
        cobcd.path(S, [0.5, 0.3, 0.2], "mcp")[1].precision,
        cobcd.GraphicalLasso(0.3, penalty="mcp", standardize=True).fit(X).precision_ * deviations,
        cobcd.solve(S, 0.3, "mcp", init=shared_start(S=S, alpha=0.3, penalty="mcp")).precision,
    ):
        assert ref.value(Theta, S, 0.3, "mcp") <= from_l1.value + 0.05
        assert ref.n_edges(Theta) < 200


@settings(max_examples=120)
@given(
    d=st.integers(8, 50),
    ratio=st.floats(0.25, 2),
    alpha=st.floats(0.1, 0.6),
    penalty=st.sampled_from(["mcp", "scad"]),
    draw=st.sampled_from([ref.chain, lambda n, d, seed: ref.samples(d, n, 0.9, seed)]),
    seed=st.integers(0, 10_000),
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_default_never_ends_far_above_the_l1_start(d, ratio, alpha, penalty, draw, seed):
    S = np.corrcoef(draw(max(round(ratio * d), 3), d, seed)[0].T)
    default, from_l1 = (
        cobcd.solve(S, alpha, penalty, init=init, tol=1e-4, max_iter=200) for init in ("auto", "l1")
    )
    assume(from_l1.converged)
    assert default.converged
    assert ref.value(default.precision, S, alpha, penalty) <= from_l1.value + 0.05 * d


@pytest.mark.parametrize("sparsity", [0.955, 0.9, 0.75])
@pytest.mark.parametrize("repetition", range(5))
def test_the_papers_problem_keeps_the_dense_start(sparsity, repetition):
    S = load("simulated", repetition, sparsity=sparsity)["S"]
    start = shared_start(S=S, alpha=1e-3, penalty="log")
    np.testing.assert_allclose(start, dense_start(S), atol=1e-10)


def indefinite(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((60, 20)) @ (np.eye(20) + 0.4 * rng.standard_normal((20, 20)))
    S = pd.DataFrame(X).mask(rng.random(X.shape) < 0.2).corr().to_numpy()
    assert np.linalg.eigvalsh(S)[0] < -0.01
    return S


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("penalty, alpha", [("mcp", 0.3), ("scad", 0.3), ("log", 5e-3)])
def test_an_indefinite_matrix_is_solved_where_the_l1_start_solves_it(penalty, alpha, seed):
    S = indefinite(seed)
    for init in ("l1", "auto"):
        result = cobcd.solve(S, alpha, penalty, init=init)
        ref.assert_solved(result, S, alpha, penalty)
        assert ref.n_edges(result.precision) > 20


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("penalty, alpha", [("mcp", 0.15), ("log", 1e-4)])
def test_an_indefinite_matrix_under_a_weak_penalty_is_refused(penalty, alpha, seed):
    with pytest.raises(ValueError, match="indefinite"):
        cobcd.solve(indefinite(seed), alpha, penalty)


def test_log_finds_the_edges_of_variables_on_any_scale():
    X, truth = ref.chain(80, 100)
    plain, scaled = (
        cobcd.solve(np.cov(data.T), 0.025, "log", eps=1e-14).precision
        for data in (X, X * np.logspace(-2, 2, 100))
    )
    assert ref.edge_f1(plain, truth) > 0.85 and ref.edge_f1(scaled, plain) > 0.97


@pytest.mark.parametrize("init", ["auto", "l1"])
def test_a_start_that_is_cut_short_does_not_pass_for_a_solution(init):
    S = np.corrcoef(ref.chain(30, 50)[0].T)
    with pytest.warns(ConvergenceWarning, match="max_time"):
        assert not cobcd.solve(S, 0.03, "log", init=init, max_time=0).converged


def test_compilation_is_announced_once_and_not_counted(tmp_path):
    script = """if True:
        import time
        from numba.core import event
        import cobcd

        class Ticking(event.Listener):  # the only thing that moves this clock is the compiler
            seconds = 0.0
            def on_start(self, _):
                Ticking.seconds += 100
            def on_end(self, _):
                pass

        event.register("numba:compile", Ticking())
        time.perf_counter = lambda: Ticking.seconds
        S = [[1.0, 0.5, 0.3], [0.5, 1.0, 0.2], [0.3, 0.2, 1.0]]
        print(cobcd.solve(S, 0.05, method="gista", max_time=1).converged, Ticking.seconds > 0)
    """
    env = ENVIRONMENT | {"NUMBA_CACHE_DIR": str(tmp_path)}
    for n_notices in (1, 0):
        done = subprocess.run(
            [sys.executable, "-c", script], env=env, text=True, capture_output=True
        )
        assert done.stdout.split() == ["True", str(bool(n_notices))], done.stderr
        assert done.stderr.count("compiling") == n_notices
