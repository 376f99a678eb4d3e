"""The route from samples, against the dense route and the dense optimality conditions."""

import pickle
import warnings

import numpy as np
import pytest
import reference as ref
from running import first_and_slow
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from wide_helpers import correlations, densified

import cobcd
from benchmark_utils.wide_samples import draw_wide
from cobcd._glasso.wide import problem as wide_problem
from cobcd._glasso.wide import routing
from cobcd._linalg import (
    components,
    gram_matrix,
    local_inverse,
    ordering,
)

PENALTIES = ["l1", "log", "sqrt", "mcp", "scad"]


def small_problem(seed, monkeypatch):
    """Draw samples and a problem, and shrink the tiles and thresholds to their size."""
    rng = np.random.default_rng(seed)
    for module, name, choices in (
        (gram_matrix, "TILE", [5, 16, 768]),
        (gram_matrix, "_TILES_PER_TASK", [1, 3]),
        (components, "_GROUP_SIZE", [3]),
        (routing, "DENSE_SIZE", [3, 3, 3, 10]),
        (routing, "CORE_SHARE", [1.0, 1.0, 0.3]),
        (ordering, "CORE_SHARE", [0.15, 0.5, 1.0]),
        (local_inverse, "MAX_WORK", [30, 200_000, 200_000]),
    ):
        monkeypatch.setattr(module, name, rng.choice(choices).item())
    monkeypatch.setattr(wide_problem.WideProblem, "suits_dense_start", lambda _: False)
    d, n = int(rng.integers(2, 28)), int(rng.integers(20, 150))
    X = draw_wide(rng.choice(["chain", "grid", "tree", "hubs"]), d, n, seed)[0]
    X = (X + rng.choice([0, 0.7]) * rng.standard_normal((n, 1))) * rng.choice([-1, 1], d)
    is_standard = rng.random() < 0.7
    X *= 1 if is_standard else rng.uniform(0.5, 1.5, d)
    S = correlations(X) if is_standard else np.cov(X.T, bias=True)
    problem = {"penalize_diagonal": bool(rng.random() < 0.2)}
    if rng.random() < 0.3:
        weights = np.triu(rng.choice([1, 0.5, 2, np.inf], (d, d), p=[0.85, 0.05, 0.05, 0.05]), 1)
        problem["weights"] = weights + weights.T + np.diag(rng.choice([1, 0.5], d))
    return cobcd.Samples(X, is_standard), S, rng.uniform(0.12, 0.6), problem


@pytest.mark.parametrize("first", first_and_slow(range(0, 1200, 300)))
def test_l1_has_the_dense_optimum(first, monkeypatch, counts):
    for seed in range(first, first + 300):
        samples, S, alpha, problem = small_problem(seed, monkeypatch)
        result = densified(cobcd.solve(samples, alpha, **problem))
        ref.assert_solved(result, S, alpha, **problem)
        assert result.value == pytest.approx(cobcd.solve(S, alpha, **problem).value, abs=1e-8)
    assert min(counts.values()) >= 10, counts


@pytest.mark.parametrize("penalty", first_and_slow(["log", "mcp", "sqrt", "scad"], 2))
def test_the_dense_stationarity_confirms_each_result(penalty, monkeypatch, counts):
    n_converged = 0
    for seed in range(2000, 2200):
        samples, S, level, problem = small_problem(seed, monkeypatch)
        alpha = {"log": level**2 / 4, "sqrt": 0.7 * level**1.5}.get(penalty, level)
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = densified(
                cobcd.solve(samples, alpha, penalty, tol=1e-5, max_iter=2000, **problem)
            )
        ref.assert_valid(result)
        dense = ref.stationarity(result.precision, S, alpha, penalty, **problem)
        assert result.stationarity == pytest.approx(dense, abs=1e-9, rel=1e-6)
        assert result.value == pytest.approx(
            ref.value(result.precision, S, alpha, penalty, **problem)
        )
        assert bool(caught) != result.converged and (dense <= 1e-5 or not result.converged)
        n_converged += result.converged
    assert n_converged >= 190 and counts["fill"] > 50


@pytest.mark.parametrize("penalty", ["l1", "mcp"])
def test_a_run_that_stops_early_reports_the_stationarity_of_all_pairs(penalty, monkeypatch):
    for seed in range(3000, 3100):
        samples, S, alpha, problem = small_problem(seed, monkeypatch)
        with warnings.catch_warnings(action="ignore"):
            result = densified(cobcd.solve(samples, alpha, penalty, max_iter=seed % 4, **problem))
        dense = ref.stationarity(result.precision, S, alpha, penalty, **problem)
        assert result.stationarity == pytest.approx(dense, abs=1e-9)


@pytest.mark.parametrize(
    "penalty, alpha", [("l1", 0.27), ("mcp", 0.27), ("log", 0.02), ("sqrt", 0.12)]
)
@pytest.mark.parametrize("graph", ["grid", "tree"])
def test_a_large_component_at_the_real_thresholds(graph, penalty, alpha, counts):
    X = draw_wide(graph, 1200, 400, 0)[0]
    result = cobcd.solve(cobcd.Samples(X, standardize=True), alpha, penalty, init="l1")
    ref.assert_solved(densified(result), correlations(X), alpha, penalty)
    assert counts["fill"] >= 1


def test_float32_decides_no_pair():
    X = np.random.default_rng(0).standard_normal((50, 30))
    largest = ref.alpha_max(correlations(X))
    for gap, n_edges in ((-1e-9, 1), (1e-9, 0)):
        result = cobcd.solve(cobcd.Samples(X, True), largest + gap, tol=1e-12)
        assert ref.n_edges(result.precision.toarray()) == n_edges


def test_the_result_is_the_same_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(gram_matrix, "TILE", 32)
    samples, results = cobcd.Samples(draw_wide("grid", 700, 300, 0)[0], True), []
    for n_threads in (1, 3):
        monkeypatch.setattr(gram_matrix, "available_threads", lambda n=n_threads: n)
        results.append(cobcd.solve(samples, 0.27, "mcp").precision.toarray())
    np.testing.assert_array_equal(*results)


def test_covariance_multiplies_by_the_inverse():
    result = cobcd.solve(cobcd.Samples(ref.chain(100, 30)[0]), 0.3)
    expected = np.linalg.inv(result.precision.toarray())
    np.testing.assert_allclose(result.covariance @ np.eye(30), expected, atol=1e-12)
    copy = pickle.loads(pickle.dumps(result))
    np.testing.assert_allclose(copy.covariance @ np.ones(30), expected.sum(axis=1))


@pytest.mark.parametrize("penalty", PENALTIES)
def test_a_path_has_the_dense_grid_and_few_gram_passes(penalty, counts):
    X = ref.chain(100, 90)[0]
    S, samples = correlations(X), cobcd.Samples(X, True)
    alphas = [result.alpha for result in cobcd.path(S, 12, penalty, max_iter=1000)]
    results = cobcd.path(samples, alphas[:4], penalty)
    assert counts["correlations_above"] == 1
    for result in results:
        ref.assert_solved(densified(result), S, result.alpha, penalty)
    ends = [result.alpha for result in cobcd.path(samples, 2, penalty)]
    assert ends == pytest.approx([alphas[0], alphas[-1]])


def test_a_given_start_and_listed_weights():
    X = ref.chain(200, 40)[0]
    samples, listed = cobcd.Samples(X, True), {(0, 1): np.inf, (30, 2): 0.0}
    first = cobcd.solve(samples, 0.3, "mcp", weights=listed)
    assert first.precision[1, 0] == 0 != first.precision[2, 30]
    again = cobcd.solve(samples, 0.3, "mcp", weights=listed, init=first.precision)
    assert again.n_iter == 0 and (again.precision != first.precision).nnz == 0
    dense = cobcd.solve(correlations(X), 0.3, weights=listed)
    assert cobcd.solve(samples, 0.3, weights=listed).value == pytest.approx(dense.value)


def test_copies_are_named_by_their_own_positions():
    X = ref.chain(100, 300)[0]
    X[:, 250] = X[:, 170]
    with pytest.warns(ConvergenceWarning, match=r"\[170, 250\]"):
        assert not cobcd.solve(cobcd.Samples(X, True), 0.6, "mcp").converged


@pytest.mark.parametrize(
    "X, arguments, cause",
    [
        ([1.0, 2.0], {}, "at least 2 samples"),
        ([[1.0, 2.0], [np.nan, 1.0]], {}, r"NaN at \[1, 0\]"),
        ([[1.0, 0.1], [2.0, 0.1], [4.0, 0.1]], {}, "Column 1 is constant"),
        (1e80 * np.eye(3), {}, "rescale"),
        (np.eye(3), {"init": "dense"}, "d × d"),
        (np.eye(3), {"init": np.eye(2)}, "shape"),
        (np.eye(3), {"init": np.ones((3, 3)) * 2 - np.eye(3)}, "positive definite"),
        (np.eye(3), {"init": np.tri(3)}, "symmetric"),
        (np.eye(3), {"weights": sparse.eye_array(3)}, "dict"),
        (np.eye(3), {"weights": {(0, 3): 1}}, "positions below 3"),
        (np.eye(3), {"weights": {(0, 1): -1}}, "non-negative"),
        (np.eye(3), {"weights": {(0, 1): 1, (1, 0): 2}}, "symmetric"),
        (np.eye(3), {"weights": {(1, 1): np.inf}}, "diagonal"),
    ],
)
def test_bad_input_names_its_cause(X, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        cobcd.solve(cobcd.Samples(X), 0.1, **arguments)
