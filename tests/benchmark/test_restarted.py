"""The baseline that solves each majorant anew."""

from functools import partial

import numpy as np
import pytest
import reference as ref
from hypothesis import given, settings
from hypothesis import strategies as st
from running import SMALL, benchopt_run, finals, load, new_benchmark, run_ours, solver_named

import cobcd
from cobcd._core.loop import Deadline, Interrupted
from cobcd._glasso import Options, Run, Starts, make_problem
from experiments.study_peer import restarted_skggm

METHODS = ["gista", "quic", "pglasso"]
S = ref.covariance(12, 300)


def restarted_by_hand(S, alpha, penalty, diagonal, n_reweights, solve):
    """`solve` takes the weights, and returns Θ."""
    Theta = np.linalg.inv(0.95 * S + 0.05 * np.diag(np.diag(S)))
    for _ in range(n_reweights):
        weights = ref.slope(np.abs(Theta), penalty, alpha)
        Theta = solve(weights - (not diagonal) * np.diag(np.diag(weights)))
    return Theta


@pytest.mark.filterwarnings("ignore:Stopped")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("penalty, diagonal", [("log", True), ("mcp", False)])
@pytest.mark.parametrize("budget", [1, 3])
def test_it_is_a_loop_around_a_convex_solve(method, penalty, diagonal, budget):
    alpha = ref.REG[penalty] * ref.alpha_max(S)
    objective = {"S": S, "alpha": alpha, "penalty": penalty, "penalize_diagonal": diagonal}
    solver = run_ours(f"{method}-restarted", objective, inner_iter=budget, max_reweights=4, tol=0)

    def solve(weights):
        options = {"method": method, "max_iter": budget, "tol": 0, "penalize_diagonal": True}
        return cobcd.solve(S, 1.0, weights=weights, **options).precision

    expected = restarted_by_hand(S, alpha, penalty, diagonal, 4, solve)
    assert solver.get_result()["Theta"] == pytest.approx(expected, abs=1e-7)
    assert solver._run.n_iter == 4 * budget


@settings(max_examples=12)
@given(
    st.sampled_from(METHODS), st.sampled_from(["l1", "log", "sqrt", "mcp", "scad"]),
    st.booleans(), st.integers(0, 999),
)  # fmt: skip
def test_it_ends_where_warm_solves_do(method, penalty, diagonal, seed):
    S = ref.covariance(8, 300, 0.7, seed)
    alpha = ref.REG[penalty] * ref.alpha_max(S)
    objective = {"S": S, "alpha": alpha, "penalty": penalty, "penalize_diagonal": diagonal}
    cold, warm = (
        run_ours(name, objective).get_result()["Theta"]
        for name in (f"{method}-restarted", "quic-reweighted")
    )
    assert ref.stationarity(cold, S, alpha, penalty, diagonal) <= 1.001e-6
    value = partial(ref.value, S=S, alpha=alpha, penalty=penalty, penalize_diagonal=diagonal)
    assert value(cold) == pytest.approx(value(warm), abs=1e-6)


@pytest.mark.parametrize(
    "method", ["quic", "pglasso", pytest.param("gista", marks=pytest.mark.slow)]
)
def test_the_default_budget_solves_the_papers_problem(method):
    S = load("simulated", sparsity=0.9)["S"]
    objective = {"S": S, "alpha": 5e-4 * ref.alpha_max(S), "penalty": "log"}
    solver = run_ours(f"{method}-restarted", objective, tol=1e-4, max_time=None)
    assert ref.stationarity(solver.get_result()["Theta"], **objective) <= 1.001e-4


def test_a_solve_that_is_cut_off_leaves_the_last_whole_one():
    class AfterSomeChecks(Deadline):
        left = np.inf

        def check(self):
            self.left -= 1
            if self.left < 0:
                raise Interrupted("time is up")

    problem, deadline = make_problem(S, 0.05, "mcp"), AfterSomeChecks()
    options = Options("gista", inner_iter=50, restart=True)
    run = Run(problem, Starts(problem)(problem, Deadline()), options, deadline)
    run.loop.advance()
    whole, n_iter, deadline.left = run.precision(), run.n_iter, 8
    run.loop.advance()
    assert run.loop.message == "time is up" and run.n_iter > n_iter
    np.testing.assert_array_equal(run.precision(), whole)


def test_a_run_counts_the_iterations_that_ran_and_says_when_they_were_too_few(tmp_path):
    solvers = ["-s", "quic-restarted[inner_iter=[2,100],max_reweights=5]"]
    solvers += ["-s", "gista-restarted[inner_iter=2]"]
    problem = ["-d", SMALL, "-o", "GLasso[penalty=mcp]"]
    table, printed = benchopt_run(new_benchmark(tmp_path), *solvers, *problem)
    _, ample, short = finals(table)["stop_val"]
    assert short == 10 and 10 < ample < 100
    assert "inner_iter=2 was too few to solve its last majorant" in printed


@pytest.mark.peers
@pytest.mark.parametrize("penalty", ["log", "sqrt", "mcp"])
def test_it_ends_where_the_authors_quic_does(penalty):
    solver_named("skggm")  # or skip
    alpha = ref.REG[penalty] * ref.alpha_max(S)
    objective = {"S": S, "alpha": alpha, "penalty": penalty, "penalize_diagonal": True}
    ours = run_ours("quic-restarted", objective, max_reweights=5, tol=1e-9).get_result()["Theta"]
    theirs = restarted_skggm(S, cobcd.get_penalty(penalty, alpha), 100, 5, "identity")
    assert ours == pytest.approx(theirs, abs=1e-4)
