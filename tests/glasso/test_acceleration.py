"""`accelerate=True`: the same certificate and descent, in fewer steps."""

import numpy as np
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from inputs import KINDS, awkward
from sklearn.datasets import load_breast_cancer
from sklearn.exceptions import ConvergenceWarning

import cobcd
from cobcd._core.loop import Halt
from cobcd._glasso.methods import QUIC
from cobcd._glasso.methods.acceleration import accelerated, momentum

PLAIN = [method for method in ref.METHODS if method != "auto"]
CONCAVE = ["log", "sqrt", "mcp", "scad"]


def problem(penalty, seed=0, d=25):
    S = ref.covariance(d, 400, seed=seed)
    return S, ref.REG[penalty] * ref.alpha_max(S), penalty


@given(
    st.sampled_from(PLAIN), st.sampled_from(["l1", *CONCAVE]), st.sampled_from([1, 1, 3, None]),
    st.booleans(), st.integers(0, 999),
)  # fmt: skip
def test_every_method_descends_to_a_certified_point(method, penalty, inner_iter, diagonal, seed):
    S, alpha, _ = problem(penalty, seed, d=12)
    weights = np.triu(np.random.default_rng(seed).choice([0, 0.5, 1, 2, np.inf], S.shape), 1)
    terms = {"weights": weights + weights.T + np.eye(12), "penalize_diagonal": diagonal}
    result = cobcd.solve(
        S, alpha, penalty, method=method, inner_iter=inner_iter, accelerate=True, **terms
    )
    terms["weights"] = np.minimum(terms["weights"], 1e200)  # the reference multiplies it by zero
    ref.assert_solved(result, S, alpha, penalty, **terms)
    assert not result.precision[np.isinf(weights)].any()
    assert result.value == pytest.approx(ref.value(result.precision, S, alpha, penalty, **terms))


@pytest.mark.parametrize("method, least_gain", [("quic", 1.8), ("pglasso", 1.3)])
def test_it_saves_steps_and_ends_no_higher_on_average(method, least_gain):
    problems = [problem(penalty, seed, d=40) for penalty in CONCAVE[:3] for seed in range(4)]
    plain, fast = (
        [cobcd.solve(*given, method=method, accelerate=flag) for given in problems]
        for flag in (False, True)
    )
    assert sum(r.n_iter for r in plain) > least_gain * sum(r.n_iter for r in fast)
    assert np.mean([b.value - a.value for a, b in zip(plain, fast, strict=True)]) < 0.01


def test_newtons_method_rescues_slow_steps_on_collinear_data():
    S = np.corrcoef(load_breast_cancer().data.T)
    plain, fast = (cobcd.solve(S, 0.05, method="gista", accelerate=flag) for flag in (False, True))
    assert 2 * fast.n_iter < plain.n_iter and fast.value == pytest.approx(plain.value, abs=1e-6)


def test_a_step_that_raises_the_objective_is_replaced_by_a_plain_one(monkeypatch):
    def far_off(self, iterate, S, Lambda):  # such weights empty the graph
        return iterate.entries.with_values(0 * iterate.entries.values)

    S, alpha, _ = problem("sqrt")
    monkeypatch.setattr(momentum.Momentum, "extrapolate", far_off)
    monkeypatch.setattr(accelerated, "newton_step", lambda state: False)
    plain, fast = (
        cobcd.solve(S, alpha, "sqrt", method="quic", accelerate=f) for f in (False, True)
    )
    ref.assert_solved(fast, S, alpha, "sqrt")
    assert ref.edge_f1(fast.precision, plain.precision) > 0.95


def test_a_step_that_stalls_is_replaced_too(monkeypatch):
    step, calls = QUIC.step, []

    def stall_every_other_time(self):
        calls.append(None)
        if len(calls) % 2:
            raise Halt("it stalled")
        step(self)

    monkeypatch.setattr(QUIC, "step", stall_every_other_time)
    given = problem("mcp")
    ref.assert_solved(cobcd.solve(*given, method="quic", init="dense", accelerate=True), *given)


def test_a_run_that_is_cut_short_reports_its_own_stationarity():
    given = problem("log")
    with pytest.warns(ConvergenceWarning):
        result = cobcd.solve(*given, method="quic", max_iter=3, accelerate=True)
    assert result.stationarity == pytest.approx(ref.stationarity(result.precision, *given))


@pytest.mark.parametrize("kind", KINDS)
def test_awkward_data_are_solved(kind):
    for seed in range(3):
        S = awkward(kind, seed)
        S = S / np.sqrt(np.outer(S.diagonal(), S.diagonal()))
        result = cobcd.solve(S, 0.2, "sqrt", method="quic", tol=1e-4, accelerate=True)
        ref.assert_solved(result, S, 0.2, "sqrt", tol=1e-4)


@pytest.mark.parametrize("method", ["quic", "pglasso"])
def test_a_problem_with_no_minimum_is_not_called_solved(method):
    S = np.corrcoef(ref.chain(8, 20)[0].T)
    with pytest.warns(ConvergenceWarning):
        result = cobcd.solve(S, 0.01, "mcp", method=method, max_iter=300, accelerate=True)
    assert not result.converged


def test_a_users_penalty():
    class Log(cobcd.Penalty):
        default_eps = 1e-10

        def value(self, u):
            return ref.phi(u, "log", self.alpha)

        def derivative(self, u):
            return ref.slope(u, "log", self.alpha)

    S, alpha, _ = problem("log")
    ref.assert_solved(
        cobcd.solve(S, alpha, Log, method="pglasso", accelerate=True), S, alpha, "log"
    )


def test_it_reaches_the_method_from_every_door():
    X, _ = ref.samples(25, 400)
    S, options = np.corrcoef(X.T), {"penalty": "sqrt", "method": "quic", "init": "l1"}

    def steps(**more):
        return [
            cobcd.solve(S, 0.01, **options, **more).n_iter,
            cobcd.solve(cobcd.Samples(X, True), 0.01, **options, **more).n_iter,
            cobcd.path(S, [0.01], **options, **more)[0].n_iter,
            cobcd.GraphicalLasso(0.01, standardize=True, **options, **more).fit(X).n_iter_,
            cobcd.GraphicalLassoIC(alphas=[0.01], standardize=True, **options, **more)
            .fit(X)
            .n_iter_,
        ]

    assert np.less(steps(accelerate=True), steps()).all()


def test_auto_has_it_built_in():
    for penalty in ("l1", "mcp"):
        plain, fast = (cobcd.solve(*problem(penalty), accelerate=flag) for flag in (False, True))
        assert np.array_equal(plain.precision, fast.precision)


def test_it_is_a_flag():
    with pytest.raises(ValueError, match="accelerate"):
        cobcd.solve(np.eye(2), 0.1, accelerate="yes")
