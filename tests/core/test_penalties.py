import numpy as np
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st

import cobcd
from cobcd._core.penalties import PENALTIES, make_penalty
from cobcd._glasso import suited_alpha

names = st.sampled_from(sorted(PENALTIES))
alphas, shapes = st.floats(1e-3, 5), st.floats(1.1, 6)
magnitudes = st.lists(st.floats(1e-3, 40), min_size=1, max_size=8).map(np.array)


@given(names, alphas, shapes, magnitudes)
def test_value_and_derivative(name, alpha, eps, u):
    penalty = make_penalty(name, alpha, eps)
    assert penalty.value(np.zeros(1)) == 0
    np.testing.assert_allclose(penalty.value(u), ref.phi(u, name, alpha, eps), atol=1e-12)
    difference = (penalty.value(u + 1e-6) - penalty.value(u - 1e-6)) / 2e-6
    np.testing.assert_allclose(penalty.derivative(u), difference, atol=1e-5)


@given(names, alphas, magnitudes, st.floats(0, 40))
def test_tangent_lies_above(name, alpha, u, at):
    penalty, at = make_penalty(name, alpha), np.array([at])
    assert (penalty.value(at) + penalty.derivative(at) * (u - at) >= penalty.value(u) - 1e-9).all()


class Exponential(cobcd.Penalty):
    def value(self, u):
        return self.alpha * (1 - np.exp(-u))

    def derivative(self, u):
        return self.alpha * np.exp(-u)


def test_a_users_penalty_is_solved():
    S = ref.covariance(12, 200)
    Theta = cobcd.solve(S, 0.1, Exponential).precision
    assert 0 < ref.n_edges(Theta) < 66
    assert ref.stationarity(Theta, S, 0.1, weights=np.exp(-np.abs(Theta))) <= 1e-6


def test_a_convex_penalty_is_refused():
    class Square(Exponential):
        def derivative(self, u):
            return 2 * u

    with pytest.raises(ValueError, match="not concave"):
        cobcd.solve(np.eye(2), 0.1, Square)


def test_a_derivative_that_overflows_is_refused():
    class Fragile(Exponential):
        def derivative(self, u):
            return np.where(u < 2000, super().derivative(u), np.nan)

    with pytest.raises(ValueError, match="Fragile is not finite"):
        cobcd.solve(1e-5 * ref.covariance(4, 50), 1e-6, Fragile)


@pytest.mark.parametrize("method", ref.METHODS)
@pytest.mark.parametrize("penalty", ref.COUNTING)
def test_the_counting_penalties_find_the_chain(penalty, method):
    X, truth = ref.chain(400, 12)
    S = np.corrcoef(X.T)
    alpha = suited_alpha(S, 400, penalty)
    result = cobcd.solve(S, alpha, penalty, method=method)
    ref.assert_solved(result, S, alpha, penalty)
    assert result.value == pytest.approx(ref.value(result.precision, S, alpha, penalty))
    # The default strength aims at a mean degree of 2.5 or more, which is above the chain's.
    assert result.precision[truth != 0].all() and ref.n_edges(result.precision) <= 2 * 12


@pytest.mark.parametrize("penalty", ref.COUNTING)
def test_the_counting_penalties_on_few_samples(penalty):
    X, truth = ref.chain(60, 100)
    S = np.corrcoef(X.T)
    alpha = suited_alpha(S, 60, penalty)
    ref.assert_solved(cobcd.solve(S, alpha, penalty), S, alpha, penalty)
    wide = cobcd.solve(cobcd.Samples(X, True), alpha, penalty).precision.toarray()
    assert ref.stationarity(wide, S, alpha, penalty) <= 1e-6 and ref.edge_f1(wide, truth) > 0.6
