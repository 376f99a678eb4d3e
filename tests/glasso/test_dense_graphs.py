"""Hard problems of a small size: few samples, strong common factors and a small alpha."""

import numpy as np
import pytest
import reference as ref
from hypothesis import given, settings
from hypothesis import strategies as st
from noise import noisy

import cobcd
from cobcd._glasso.methods.acceleration import accelerated
from cobcd._glasso.methods.quic.intake import with_few_zeros
from cobcd._glasso.methods.shared.free_set import find_free_set
from cobcd._glasso.methods.shared.sandwich import Sandwich
from cobcd._linalg import dense_entries, factorise

seeds = st.integers(0, 999)
FAST = ["auto", "quic", "quic-damped", "pglasso"]


@noisy
def hard(seed, d=60, n=25):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, 3)) @ rng.standard_normal((3, d)) + rng.standard_normal((n, d))
    S = np.corrcoef(X.T)
    return (S + S.T) / 2


class Sqrt(cobcd.Penalty):
    default_eps = 1e-10

    def value(self, u):
        return ref.phi(u, "sqrt", self.alpha)

    def derivative(self, u):
        return ref.slope(u, "sqrt", self.alpha)


@pytest.mark.parametrize("method", FAST)
@settings(max_examples=8)
@given(st.sampled_from(["l1", "sqrt", Sqrt]), st.booleans(), st.sampled_from([1, 1, None]), seeds)
def test_they_descend_to_a_certified_point(method, penalty, diagonal, inner_iter, seed):
    S, name, iterates = hard(seed), "l1" if penalty == "l1" else "sqrt", []
    alpha, rng = 0.03 if name == "l1" else 0.01, np.random.default_rng(seed)
    upper = np.triu(rng.choice([0, 0.5, 1, 2, np.inf], S.shape, p=[0.01, 0.2, 0.49, 0.2, 0.1]), 1)
    terms = {"weights": upper + upper.T + np.eye(len(S)), "penalize_diagonal": diagonal}
    result = cobcd.solve(
        S, alpha, penalty, method=method, inner_iter=inner_iter, accelerate=True, tol=1e-5,
        callback=iterates.append, **terms,
    )  # fmt: skip
    ref.assert_solved(result, S, alpha, name, tol=1e-5, **terms)
    assert ref.n_edges(result.precision) > 6 * len(S)
    assert not result.precision[np.isinf(upper)].any()
    if inner_iter == 1 or name == "l1":  # else only the majorant must fall at each step
        values = [ref.value(Theta, S, alpha, name, **terms) for Theta in iterates]
        assert np.diff(values).max(initial=0) <= 1e-9 * max(1, abs(result.value))


def edges_at_each_step(S, **options):
    counts = []
    result = cobcd.solve(S, 0.03, callback=lambda T: counts.append(ref.n_edges(T)), **options)
    return result, counts


@settings(max_examples=3)
@given(seeds)
def test_only_an_accelerated_quic_grows_its_graph_gradually(seed):
    S = hard(seed)
    (plain, at_once), (fast, gradual) = (
        edges_at_each_step(S, method="quic", accelerate=flag) for flag in (False, True)
    )
    assert at_once[0] == (np.triu(np.abs(S), 1) > 0.03).sum() > 2 * at_once[-1]
    assert gradual[0] <= 4 * len(S) and max(gradual) < 1.5 * gradual[-1]
    assert fast.value == pytest.approx(plain.value, abs=1e-7)


def test_newtons_steps_finish_pglasso_though_some_edges_still_change(monkeypatch):
    def runs():
        return [cobcd.solve(hard(s), 0.03, method="pglasso", accelerate=True) for s in range(4)]

    early = runs()
    monkeypatch.setattr(accelerated, "has_settled", lambda *_: False)
    late = runs()
    assert sum(r.n_iter for r in late) > 1.3 * sum(r.n_iter for r in early)
    assert [r.value for r in early] == pytest.approx([r.value for r in late], abs=1e-7)


def free_set_at(S, alpha, Theta):
    iterate = factorise(dense_entries(Theta))
    return find_free_set(S, alpha * (1 - np.eye(len(S))), iterate), iterate.W


@given(seeds, st.floats(0.2, 1))
def test_the_intake_keeps_the_support_and_the_worst_zero_in_any_units(seed, earlier_alpha):
    R, scales = hard(seed), 10 ** np.random.default_rng(seed).uniform(-1, 1, 60)
    units = np.outer(scales, scales)
    S, Theta = R * units, cobcd.solve(R, earlier_alpha).precision / units
    free, W = free_set_at(S, 0.05, Theta)
    kept, is_free = with_few_zeros(free, 1 / scales), np.zeros(S.shape, bool)
    is_free[kept.rows, kept.cols] = is_free[kept.cols, kept.rows] = True
    violations = np.where(Theta == 0, (np.abs(S - W) - 0.05) / units, 0)
    assert is_free[Theta != 0].all() and is_free.flat[violations.argmax()]
    assert (is_free & (Theta == 0)).sum(axis=0).max() <= 8 and len(kept.rows) < len(free.rows)


@given(seeds, st.integers(2, 70))
def test_products_on_the_free_set_are_those_of_numpy(seed, d):
    rng, S = np.random.default_rng(seed), hard(seed, d)
    free, W = free_set_at(S, 0.2, cobcd.solve(S, 0.4).precision)
    x = rng.standard_normal(len(free.rows)) * rng.integers(2, size=len(free.rows))
    X, sandwich, product = free.entries(x).to_dense(), Sandwich(free, d), np.empty((d, d))
    sandwich.multiply(W, x, product)
    np.testing.assert_allclose(product, X @ W, atol=1e-11)
    np.testing.assert_allclose(sandwich(W, x), (W @ X @ W)[free.rows, free.cols], atol=1e-11)


@pytest.mark.parametrize("spread", [0, 4])
@settings(max_examples=2)
@given(seeds)
def test_sweeps_that_begin_in_float32_reach_a_tight_tolerance_in_any_units(spread, seed):
    scales = 10 ** np.random.default_rng(seed).uniform(-spread, spread, 200)
    units = np.outer(scales, scales)
    S = hard(seed, 200, 40) * units
    result = cobcd.solve(S, 0.05, weights=units, tol=1e-9)
    ref.assert_solved(result, S, 0.05, tol=1e-9, weights=units)
    assert result.n_iter <= 6  # it did not stall, and fall back on QUIC
