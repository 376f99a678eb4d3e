"""Every method reaches the known optima, descends, and says when it stops short."""

import numpy as np
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from sklearn import datasets
from sklearn.exceptions import ConvergenceWarning

import cobcd

every_method = pytest.mark.parametrize("method", ref.METHODS)

BUNDLED = {
    "iris": np.cov(datasets.load_iris().data[:, 2:].T, bias=True),
    "wine": np.corrcoef(datasets.load_wine().data.T),
    "cancer": np.corrcoef(datasets.load_breast_cancer().data.T),
}
# From R's glasso 1.11: data, alpha, penalize_diagonal, value, edges.
OPTIMA = [
    ("iris", 0.1, False, 1.02611688, 1),
    ("iris", 0.1, True, 1.7188001, 1),
    ("wine", 0.1, False, 8.64543389, 43),
    ("wine", 0.1, True, 10.72861458, 48),
    ("wine", 0.01, False, 5.8698829, 69),
    ("wine", 0.01, True, 6.20317934, 69),
    ("cancer", 0.1, False, 1.2909465, 151),
    ("cancer", 0.1, True, 10.89263386, 181),
    ("cancer", 0.01, False, -22.36853598, 280),
    ("cancer", 0.01, True, -18.25453524, 287),
]


@every_method
@pytest.mark.parametrize("data, alpha, diagonal, value, edges", OPTIMA)
def test_l1_optima(method, data, alpha, diagonal, value, edges):
    S = BUNDLED[data]
    result = cobcd.solve(S, alpha, method=method, penalize_diagonal=diagonal)
    ref.assert_solved(result, S, alpha, penalize_diagonal=diagonal)
    assert ref.value(result.precision, S, alpha, "l1", diagonal) == pytest.approx(value, abs=1e-6)
    assert abs(ref.n_edges(result.precision) - edges) <= 1


@every_method
@pytest.mark.parametrize("penalty", ref.REG)
@pytest.mark.parametrize("inner_iter", [1, 10, None])
@pytest.mark.parametrize("diagonal", [False, True])
def test_descent_to_stationarity(method, penalty, inner_iter, diagonal):
    S = ref.covariance(25, 300)
    alpha = ref.REG[penalty] * ref.alpha_max(S)
    result = cobcd.solve(
        S, alpha, penalty, method=method, inner_iter=inner_iter, penalize_diagonal=diagonal
    )
    ref.assert_solved(result, S, alpha, penalty, penalize_diagonal=diagonal)
    Theta = result.precision
    assert 10 < ref.n_edges(Theta) < 200
    assert result.value == pytest.approx(ref.value(Theta, S, alpha, penalty, diagonal), abs=1e-9)
    assert result.stationarity == pytest.approx(
        ref.stationarity(Theta, S, alpha, penalty, diagonal), abs=1e-11
    )
    np.testing.assert_allclose(result.covariance @ Theta, np.eye(25), atol=1e-10)
    assert result.history[-1] == result.value
    assert len(result.history) == result.n_reweights + 1
    assert result.n_reweights <= result.n_iter <= (inner_iter or 100) * result.n_reweights


@every_method
@given(
    d=st.integers(1, 12),
    seed=st.integers(0, 10_000),
    penalty=st.sampled_from(sorted(ref.REG)),
    diagonal=st.booleans(),
    init=st.sampled_from(["auto", "diagonal", "dense", "l1"]),
)
def test_weights_free_and_forbid_entries(method, d, seed, penalty, diagonal, init):
    S, rng = ref.covariance(d, 60, 0.7, seed), np.random.default_rng(seed)
    upper = np.triu(rng.choice([0, 0.5, 1, 3, np.inf], (d, d)), 1)
    weights = upper + upper.T + np.diag(rng.random(d))
    problem = {"penalize_diagonal": diagonal, "weights": weights}
    iterates = []
    result = cobcd.solve(
        S, ref.REG[penalty], penalty, method=method, init=init, callback=iterates.append, **problem
    )
    ref.assert_solved(result, S, ref.REG[penalty], penalty, **problem)
    assert len(iterates) == result.n_iter
    for Theta in iterates:
        assert np.array_equal(Theta, Theta.T) and np.linalg.eigvalsh(Theta)[0] > 0
        assert not Theta[np.isinf(weights)].any()


@every_method
def test_all_methods_share_the_dense_start(method):
    S = ref.covariance(15, 100)
    start = np.linalg.inv(0.95 * S + 0.05 * np.diag(np.diag(S)))
    result = cobcd.solve(S, 0.01, "log", method=method)
    assert result.history[0] == pytest.approx(ref.value(start, S, 0.01, "log"))


@pytest.mark.parametrize("method", ["auto", "quic", "pglasso", "gista-block"])
def test_working_sets_larger_than_their_first_buffers(method):
    S = ref.covariance(300, 3000, 0.97)
    weights = np.ones_like(S)
    weights[7] = weights[:, 7] = 0
    result = cobcd.solve(S, 0.3, method=method, weights=weights, tol=1e-5)
    ref.assert_solved(result, S, 0.3, tol=1e-5, weights=weights)
    assert result.precision[7].all()


def test_a_solution_is_returned_as_it_is():
    S = ref.covariance(15, 100)
    first = cobcd.solve(S, 0.05, "mcp")
    again = cobcd.solve(S, 0.05, "mcp", init=first.precision)
    assert again.n_iter == 0 and np.array_equal(again.precision, first.precision)


@every_method
@pytest.mark.parametrize(
    "limit, reason",
    [
        ({"max_iter": 1, "tol": 1e-14}, "max_iter=1"),
        ({"max_iter": 0}, "max_iter=0"),
        ({"max_time": 0}, "max_time"),
        ({"callback": lambda Theta: True}, "callback"),
        ({"tol": 0}, "stalled"),
    ],
)
def test_stopping_short_warns_and_keeps_the_iterate(method, limit, reason):
    S = ref.covariance(15, 100)
    with pytest.warns(ConvergenceWarning, match=reason):
        result = cobcd.solve(S, 0.05, "mcp", method=method, **limit)
    ref.assert_valid(result)
    assert not result.converged and reason in result.message
    assert result.history[-1] == result.value
    assert result.stationarity == pytest.approx(
        ref.stationarity(result.precision, S, 0.05, "mcp"), abs=1e-12
    )


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"S": [[1, np.nan], [np.nan, 1]]}, r"NaN at \[0, 1\]"),
        ({"S": [[np.nan, 0], [0, 1]]}, r"NaN at \[0, 0\]"),
        ({"S": [[1, np.inf], [np.inf, 1]]}, "infinity"),
        ({"S": [[np.inf, 0], [0, 1]]}, "infinity"),
        ({"S": np.ones((2, 3))}, "square"),
        ({"S": np.ones((0, 0))}, "non-empty"),
        ({"S": [[1, 0.5], [0.2, 1]]}, "symmetric"),
        ({"S": [[1, 0], [0, 0]]}, "variance.*column 1"),
        ({"S": [[-1, 0], [0, 1]]}, "variance.*column 0"),
        ({"S": [["a", "b"], ["c", "d"]]}, "real numbers"),
        ({"S": np.eye(2) * 1j}, "complex"),
        ({"S": np.broadcast_to(1.0, (10**6, 10**6))}, "need about 32,000.0 GB"),
        ({"alpha": -1}, "alpha"),
        ({"alpha": np.nan}, "alpha"),
        ({"penalty": "l2"}, "Unknown penalty 'l2'.*'scad'"),
        ({"method": "admm"}, "Unknown method"),
        ({"init": "zero"}, "Unknown init"),
        ({"init": -np.eye(2)}, "positive definite"),
        ({"init": [[1, 2], [2, 1]]}, "positive definite"),
        ({"init": np.eye(3)}, "shape"),
        ({"penalty": "scad", "eps": 1}, "eps"),
        ({"penalty": "log", "eps": 0}, "eps"),
        ({"inner_iter": 0}, "inner_iter"),
        ({"inner_iter": "full"}, "inner_iter"),
        ({"tol": -1}, "tol"),
        ({"max_iter": 1.5}, "max_iter"),
        ({"max_time": -1}, "max_time"),
        ({"penalize_diagonal": "no"}, "penalize_diagonal"),
        ({"weights": np.ones(2)}, "shape"),
        ({"weights": -np.ones((2, 2))}, "non-negative"),
        ({"weights": [[1, np.inf], [1, 1]]}, "symmetric"),
        ({"weights": np.full((2, 2), np.inf)}, "diagonal"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        cobcd.solve(**{"S": np.eye(2), "alpha": 0.1, **arguments})
