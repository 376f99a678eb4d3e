"""The library's G-ISTA, QUIC and P-GLasso against contrib/, their plain reference.

docs/measurements/methods.md lists where they differ. A test that needs a departure names it.
"""

import runpy
from functools import cache
from itertools import islice

import numpy as np
import pytest
import reference as ref
from hypothesis import given, settings
from hypothesis import strategies as st
from running import ROOT

import cobcd
from cobcd._core.loop import Deadline
from cobcd._glasso import METHODS, State, make_problem
from cobcd._glasso.methods import pglasso
from cobcd._glasso.methods.quic import step as quic
from cobcd._linalg import dense_entries, factorise
from cobcd.benchmark import Scorer, shared_start

PENALTIES = ["l1", "log", "sqrt", "mcp"]
#: The samples of ten variables, how many steps were taken before, and a seed.
POINTS = st.tuples(st.sampled_from([8, 40, 400]), st.integers(0, 2), st.integers(0, 999))
every_penalty = pytest.mark.parametrize("penalty", PENALTIES)


@cache
def contrib(method):
    """Return the file's own globals, so that a test can change its constants."""
    return runpy.run_path(str(ROOT / "contrib" / f"{method}_cobcd.py"))["cobcd"].__globals__


def state_at(S, alpha, penalty, Theta):
    """Return the library's state, and the reference's S, Θ, W and Λ."""
    state = State(make_problem(S, alpha, penalty), factorise(dense_entries(Theta)), 0.0, Deadline())
    state.touch()
    state.weight_change = 0.0
    derivative, eps = contrib("quic")["PENALTIES"][penalty]
    Lambda = derivative(np.abs(Theta), alpha, eps) * (1 - np.eye(len(S)))
    np.testing.assert_allclose(state.majorant.Lambda, Lambda, rtol=1e-12, atol=1e-15)
    return state, (S, Theta, contrib("quic")["inverse"](Theta), Lambda)


def state_on_a_run(penalty, n, n_steps, seed):
    S = np.corrcoef(ref.samples(10, n, 0.7, seed)[0].T)
    S = (S + S.T) / 2
    alpha = ref.REG[penalty] * (2 if n > 10 else 8)
    start = shared_start(S=S, alpha=alpha, penalty=penalty)
    run = contrib("pglasso")["cobcd"](S, start, lambda u: ref.slope(u, penalty, alpha), 1)
    return state_at(S, alpha, penalty, next(islice(run, n_steps, None))[0])


def stepped(method):
    method.step()
    return method.state.iterate.entries.to_dense()


def assert_same(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-6 * np.abs(theirs).max())


@every_penalty
@given(POINTS, st.floats(0.01, 30))
def test_a_gista_step_agrees_but_for_the_short_step_size(penalty, point, t):
    state, given = state_on_a_run(penalty, *point)
    method = METHODS["gista"](state)
    method._step_size = t  # a listed departure: the first step size is another
    Theta, W, long = contrib("gista")["gista_step"](*given, t)
    assert_same(stepped(method), Theta)
    move = Theta - given[1]
    if np.abs(move).max() > 1e-5:  # or else rounding decides the next step size
        turn = (given[2] - W) * (move != 0)
        short = (move * turn).sum() / (turn**2).sum()
        assert method._step_size == pytest.approx(short if short < 0.2 * long else long, rel=1e-4)


def tight_quic_steps(state, given):
    """Return our step, ours without the rule on the growth of W, and the reference's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(quic, "_FORCING", 1e-9)
        patch.setitem(contrib("quic"), "MAX_SWEEPS", 200_000)
        start, free = state.iterate, METHODS["quic"](state)
        free._most_growth = np.inf
        unruled = stepped(free)
        state.iterate = start
        return stepped(METHODS["quic"](state)), unruled, contrib("quic")["quic_step"](*given, 1e-11)


def grows_too_much(Theta, S, W):
    return (np.linalg.inv(Theta).diagonal() > 1.5 * np.maximum(W.diagonal(), S.diagonal())).any()


@every_penalty
@settings(max_examples=20)
@given(POINTS)
def test_a_quic_step_agrees_but_for_the_rule_on_the_growth_of_w(penalty, point):
    state, given = state_on_a_run(penalty, *point)
    ours, unruled, theirs = tight_quic_steps(state, given)
    assert_same(unruled, theirs)
    if not grows_too_much(theirs, given[0], given[2]):
        assert_same(ours, theirs)


def test_the_rule_on_the_growth_of_w_only_halves_the_references_step():
    S = 0.2 + 0.8 * np.eye(3)
    Theta = 1.62 * np.linalg.inv(S)  # from which Newton's step overshoots
    state, given = state_at(S, 0.01, "l1", Theta)
    ours, _, theirs = tight_quic_steps(state, given)
    assert grows_too_much(theirs, S, given[2]) and not grows_too_much(ours, S, given[2])
    assert_same(ours, (Theta + theirs) / 2)


@every_penalty
@given(POINTS)
def test_a_pglasso_sweep_agrees(penalty, point):
    state, given = state_on_a_run(penalty, *point)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pglasso, "_FORCING", 1e-9)
        assert_same(stepped(METHODS["pglasso"](state)), tight_sweep(*given))


def tight_sweep(S, Theta, W, Lambda):
    return contrib("pglasso")["pglasso_sweep"](S, Theta, W, Lambda, 1e-13)


def test_so_does_one_that_updates_w_in_panels(monkeypatch):
    S = np.corrcoef(ref.chain(100, 270)[0].T)
    S = (S + S.T) / 2
    state, given = state_at(S, 0.3, "mcp", cobcd.solve(S, 0.4).precision)
    monkeypatch.setattr(pglasso, "_FORCING", 1e-9)
    assert_same(stepped(METHODS["pglasso"](state)), tight_sweep(*given))


@pytest.mark.parametrize("method", ["gista", "quic", "pglasso"])
@pytest.mark.parametrize("inner_iter", [1, None])
@pytest.mark.parametrize("penalty, eps", [("l1", 1), ("log", 1), ("sqrt", 0.5), ("mcp", 10)])
@settings(max_examples=4)
@given(st.integers(0, 999))
def test_whole_runs_on_mild_problems_end_at_the_same_value(method, inner_iter, penalty, eps, seed):
    S = np.corrcoef(ref.chain(200, 12, seed)[0].T)
    S = (S + S.T) / 2
    ours = cobcd.solve(S, 0.08, penalty, eps=eps, method=method, inner_iter=inner_iter, tol=1e-7)
    solver = contrib(method)["Solver"].get_instance(inner_iter=inner_iter)
    solver.set_objective(S=S, alpha=0.08, X=None, penalty=penalty, eps=eps)
    left, score = iter(range(5000, -1, -1)), Scorer(S, 0.08, penalty, eps)
    solver.run(lambda: next(left) and score(solver.Theta)["stationarity"] > 2e-6)
    assert ours.converged and 11 <= ref.n_edges(ours.precision) < 50
    assert score(solver.Theta)["value"] == pytest.approx(ours.value, abs=1e-8)
