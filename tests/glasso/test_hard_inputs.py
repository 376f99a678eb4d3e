"""The kinds of input on which other packages are reported to fail."""

import warnings

import numpy as np
import pandas as pd
import pytest
import reference as ref
from inputs import KINDS, awkward
from sklearn.exceptions import ConvergenceWarning

import cobcd

seeds = pytest.mark.parametrize("seed", range(3))


@seeds
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("reg", [1e-1, 1e-2, 1e-3, 1e-4])
def test_auto_solves_l1(kind, reg, seed):
    S = awkward(kind, seed)
    alpha = reg * ref.alpha_max(S)
    ref.assert_solved(cobcd.solve(S, alpha), S, alpha)


@seeds
@pytest.mark.parametrize("kind", ["scales", "near-duplicates", "factor"])
@pytest.mark.parametrize("penalty", ["log", "sqrt", "mcp", "scad"])
def test_auto_solves_definite_non_convex_problems(kind, penalty, seed):
    S, alpha = awkward(kind, seed), ref.REG[penalty]
    result = cobcd.solve(S, alpha, penalty, tol=1e-4)
    assert result.converged and np.linalg.eigvalsh(result.precision)[0] > 0
    assert ref.stationarity(result.precision, S, alpha, penalty) <= 1.01e-4


@pytest.mark.parametrize("method", ref.METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_named_method_is_right_or_says_so(method, kind):
    S = awkward(kind, 0)
    alpha = 1e-3 * ref.alpha_max(S)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = cobcd.solve(S, alpha, method=method, max_iter=100)
    ref.assert_valid(result)
    assert result.converged == (ref.stationarity(result.precision, S, alpha) <= 1e-6)
    assert [w.category for w in caught] == [ConvergenceWarning] * (not result.converged)


@pytest.mark.parametrize("method", ref.METHODS)
@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_units_do_not_matter_for_l1(method, scale):
    S = ref.covariance(20, 100)
    plain = cobcd.solve(S, 0.1, method=method, tol=1e-8).precision
    scaled = cobcd.solve(scale * S, scale * 0.1, method=method, tol=1e-8).precision
    assert np.array_equal(plain != 0, scaled != 0)
    np.testing.assert_allclose(scale * scaled, plain, atol=1e-6)


@pytest.mark.parametrize("method", ref.METHODS)
def test_closed_forms(method):
    def check(expected, S, alpha, **options):
        result = cobcd.solve(S, alpha, method=method, tol=1e-10, **options)
        np.testing.assert_allclose(result.precision, expected, rtol=1e-8)

    S = ref.covariance(8, 100)
    check([[0.25]], [[4.0]], 0.3)
    check([[0.2]], [[4.0]], 1.0, penalize_diagonal=True)
    check(np.linalg.inv([[2, -0.7], [-0.7, 1]]), [[2, -0.9], [-0.9, 1]], 0.2)
    check(np.diag(1 / np.diag(S)), S, ref.alpha_max(S))
    check(np.diag(1 / np.diag(S)), S, 1e6)
    for penalty in ref.REG:
        check(np.diag([1, 0.5, 0.1]), np.diag([1, 2, 10]), 0.1, penalty=penalty)
        check(np.linalg.inv(S), S, 0, penalty=penalty)


def frozen(S):
    copy = S.copy()
    copy.flags.writeable = False
    return copy


@pytest.mark.parametrize(
    "convert",
    [
        lambda S: S.astype(np.float32),
        lambda S: S.astype(int),
        np.asfortranarray,
        frozen,
        pd.DataFrame,
        lambda S: S.tolist(),
        lambda S: np.repeat(S, 2, axis=1)[:, ::2],
        lambda S: S + 1e-14 * np.tri(len(S)),
    ],
)
def test_any_container_gives_the_same_result(convert):
    X = np.random.default_rng(0).integers(-3, 4, (40, 10))
    S = (X.T @ X).astype(float)
    given = convert(S)
    before = np.array(given)
    result = cobcd.solve(given, 10)
    np.testing.assert_allclose(result.precision, cobcd.solve(S, 10).precision, atol=1e-13)
    assert np.array_equal(given, before)


@seeds
def test_pairwise_deletion(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((60, 20)) @ (np.eye(20) + 0.4 * rng.standard_normal((20, 20)))
    S = pd.DataFrame(X).mask(rng.random(X.shape) < 0.4).corr().to_numpy()
    assert np.linalg.eigvalsh(S)[0] < -0.1
    ref.assert_solved(cobcd.solve(S, 0.15), S, 0.15)
    with pytest.raises(ValueError, match="indefinite.*ridge"):
        cobcd.solve(S, 1e-3)


@pytest.mark.parametrize("method", ref.METHODS)
def test_the_edge_of_existence_for_an_indefinite_matrix(method):
    # W_12 >= 1.2 - alpha must stay below 1.
    S = np.array([[1, 1.2], [1.2, 1]])
    ref.assert_solved(cobcd.solve(S, 0.25, method=method), S, 0.25)
    with pytest.raises(ValueError, match="indefinite"):
        cobcd.solve(S, 0.15, method=method)


def test_no_penalty_with_a_singular_matrix():
    with pytest.raises(ValueError, match="alpha=0.*singular"):
        cobcd.solve(awkward("zero-sum", 0), 0)


@seeds
@pytest.mark.parametrize("kind", ["2x5", "10x50", "20x30"])
@pytest.mark.parametrize("penalty, alpha", [("mcp", 5e-3), ("scad", 5e-3), ("log", 1e-5)])
def test_a_run_off_points_to_ridge(kind, penalty, alpha, seed):
    S = awkward(kind, seed)
    with pytest.warns(ConvergenceWarning, match="runs off.*ridge"):
        # The l1 start's zeros can hold log at a local minimum.
        result = cobcd.solve(S, alpha, penalty, init="dense" if penalty == "log" else "auto")
    assert not result.converged
    ref.assert_valid(result)
    ridged = S + 0.1 * np.eye(len(S))
    ref.assert_solved(cobcd.solve(ridged, alpha, penalty), ridged, alpha, penalty)


def test_a_local_minimum_with_fewer_samples_than_variables():
    S = awkward("40x60", 0)
    ref.assert_solved(cobcd.solve(S, 0.3, "mcp"), S, 0.3, "mcp")


@pytest.mark.parametrize("method", ref.METHODS)
@pytest.mark.parametrize("weight", [1e12, 1e30, 1e100])
def test_an_enormous_weight_on_an_edge_of_the_start_forbids_it(weight, method):
    S = np.corrcoef(ref.chain(15, 30, seed=1)[0].T)
    marked = np.triu(np.random.default_rng(1).random(S.shape) < 0.3, 1)
    weights = np.where(marked | marked.T, weight, 1.0)
    start = np.linalg.inv(S + 0.3 * np.eye(30))
    result = cobcd.solve(S, 0.2, weights=weights, init=start, method=method)
    ref.assert_solved(result, S, 0.2, weights=weights)
    assert not result.precision[marked].any()


@pytest.mark.parametrize("method", ref.METHODS)
def test_the_enormous_slopes_of_exp_are_no_run_off(method):
    S = np.corrcoef(ref.chain(30, 50)[0].T)
    for alpha in np.geomspace(1e18, 1e24, 13):
        ref.assert_solved(cobcd.solve(S, alpha, "exp", method=method), S, alpha, "exp")


@pytest.mark.parametrize("d", [65, 100, 128, 129])
@pytest.mark.parametrize("n", [12, 60, 400])
@pytest.mark.parametrize("penalize_diagonal", [False, True])
def test_an_l1_path_around_the_largest_compiled_size(d, n, penalize_diagonal):
    X = ref.chain(n, d)[0] + np.random.default_rng(1).standard_normal((n, 1))
    X[:, -1] = -2 * X[:, 0]
    S = np.cov(X.T)
    for result in cobcd.path(S, 7, penalize_diagonal=penalize_diagonal):
        ref.assert_solved(result, S, result.alpha, penalize_diagonal=penalize_diagonal)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_stall_under_a_huge_diagonal_penalty_is_called_rounding():
    n_stalled = 0
    for seed in range(40):
        S = awkward("scales", seed)
        result = cobcd.solve(S, ref.alpha_max(S), penalize_diagonal=True)
        if not result.converged:
            n_stalled += 1
            assert "the rest is rounding" in result.message
            largest = (np.linalg.inv(result.precision).diagonal() / S.diagonal()).max()
            assert result.stationarity < 10 * np.finfo(float).eps * largest
    assert n_stalled


def _converges_or_has_no_minimum(kind, penalty, seed):
    S, alpha = awkward(kind, seed), ref.REG[penalty]
    with warnings.catch_warnings(action="ignore"):
        result = cobcd.solve(S, alpha, penalty, tol=1e-4)
    if result.converged:
        assert ref.stationarity(result.precision, S, alpha, penalty) <= 1.01e-4, seed
    else:  # only a singular S can leave Ψ unbounded
        assert "runs off" in result.message and kind in ("2x5", "duplicates"), seed


def test_near_duplicates_do_not_stall_newtons_finish():
    for seed in range(40):
        _converges_or_has_no_minimum("near-duplicates", "log", seed)


@pytest.mark.slow
@pytest.mark.parametrize("kind, penalty", [*((kind, "log") for kind in KINDS), ("factor", "scad")])
def test_no_seed_of_an_awkward_kind_stalls(kind, penalty):
    for seed in range(40 if kind == "10x50" else 200):  # which is the slowest by far
        _converges_or_has_no_minimum(kind, penalty, seed)
