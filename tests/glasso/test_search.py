"""`search=True` and l0, against listings of all graphs and the conditions recomputed from Θ."""

import itertools
import warnings

import numpy as np
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from inputs import KINDS, awkward
from scipy.linalg import block_diag
from sklearn.datasets import load_breast_cancer
from sklearn.exceptions import ConvergenceWarning

import cobcd
from cobcd._core import loop
from cobcd._glasso.wide import problem as wide_problem
from cobcd._glasso.wide import routing

pytestmark = pytest.mark.filterwarnings("error")

CHAIN = np.corrcoef(ref.chain(60, 100)[0].T)
CANCER = np.corrcoef(load_breast_cancer().data.T)
#: Alphas that keep edges from a correlation of about 0.3.
ALPHAS = {"log": 0.002, "sqrt": 0.08, "mcp": 0.3, "scad": 0.3}
ALPHAS |= dict.fromkeys([*ref.COUNTING, "l0"], 0.05)


def plain(*arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return cobcd.solve(*arguments, **options)


def empty_value(S, alpha, penalty, penalize_diagonal=False, weights=None):
    x = np.geomspace(1e-6, 1, 100_001)[:, None] / S.diagonal()
    factors = penalize_diagonal * (1 if weights is None else weights.diagonal())
    return (S.diagonal() * x - np.log(x) + factors * ref.phi(x, penalty, alpha)).min(axis=0).sum()


def lowest_l0(S, alpha):
    """Fit every graph on these variables at once, by the regressions of Hastie et al. (17.1)."""
    d, pairs = len(S), np.triu_indices(len(S), 1)
    graphs = np.zeros((2 ** len(pairs[0]), d, d), bool)
    graphs[:, *pairs] = list(itertools.product([False, True], repeat=len(pairs[0])))
    graphs |= graphs.transpose(0, 2, 1)
    W = np.tile(S, (len(graphs), 1, 1))
    for _ in range(200):
        before = W.copy()
        for j in range(d):
            held = graphs[:, j]
            block = np.where(held[:, :, None] & held[:, None], W, np.eye(d))
            column = (W @ np.linalg.solve(block, (held * S[j])[..., None]))[..., 0]
            column[:, j] = S[j, j]
            W[:, j] = W[:, :, j] = column
        if np.abs(W - before).max() < 1e-7:
            break
    return (np.linalg.slogdet(W)[1] + d + alpha * graphs.sum(axis=(1, 2))).min()


def test_l0_finds_the_global_minimum_on_five_variables():
    excesses = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        X = rng.standard_normal((20, 5)) @ (np.eye(5) + 0.7 * rng.standard_normal((5, 5)))
        S, alpha = np.cov(X.T), rng.uniform(0.02, 0.25)
        result = cobcd.solve(S, alpha, "l0")
        ref.assert_solved(result, S, alpha, "l0")
        excesses.append(ref.value(result.precision, S, alpha, "l0") - lowest_l0(S, alpha))
    assert min(excesses) > -1e-6 and np.less(excesses, 1e-6).sum() >= 28


@pytest.mark.parametrize(
    "S, alpha, penalty, at_most",
    [(CHAIN, 0.1, "atan", 89.05), (CANCER, 0.03, "sqrt", -19.45), (CANCER, 0.1, "mcp", -33.0)],
)
def test_it_goes_far_below_the_plain_run(S, alpha, penalty, at_most):
    result = cobcd.solve(S, alpha, penalty, search=True)
    ref.assert_solved(result, S, alpha, penalty)
    assert (
        ref.value(result.precision, S, alpha, penalty)
        < at_most
        < plain(S, alpha, penalty).value - 1
    )
    again = cobcd.solve(S, alpha, penalty, search=True)
    np.testing.assert_array_equal(again.precision, result.precision)


def test_a_plain_run_keeps_the_edges_that_one_sweep_drops():
    assert (
        plain(CANCER, 0.03, "sqrt").value < plain(CANCER, 0.03, "sqrt", method="quic").value + 0.2
    )


@pytest.mark.parametrize("penalty", ALPHAS)
@given(st.integers(0, 10**6), st.integers(1, 20), st.booleans(), st.booleans())
def test_it_is_stationary_and_below_both_baselines(penalty, seed, d, is_weighted, has_diagonal):
    rng = np.random.default_rng(seed)
    X = ref.samples(d, rng.integers(d + 2, 100), 0.7, seed)[0] * rng.uniform(0.5, 2, d)
    S, alpha = X.T @ X / len(X), ALPHAS[penalty] * 10 ** rng.uniform(-1, 0.7)
    problem = {"penalize_diagonal": has_diagonal}
    if is_weighted:
        weights = np.triu(rng.choice([1, 0, 0.4, 3, np.inf], (d, d)), 1)
        problem["weights"] = weights + weights.T + np.diag(rng.choice([0, 1, 2], d))
    result = cobcd.solve(S, alpha, penalty, search=True, **problem)
    ref.assert_solved(result, S, alpha, penalty, **problem)
    value = ref.value(result.precision, S, alpha, penalty, **problem)
    assert value == pytest.approx(result.value) and result.history[-1] == result.value
    assert value <= plain(S, alpha, penalty, **problem).value + 1e-9
    assert value <= empty_value(S, alpha, penalty, **problem) + 1e-7
    assert not (is_weighted and result.precision[np.isinf(problem["weights"])].any())


def best_column_move(Theta, S, alpha, penalty):
    """Return the most that one add, drop or swap gains, with only its column refitted."""
    gains, d = [0.0], len(S)
    for j in range(d):
        rest = np.delete(np.arange(d), j)
        H, b, now = S[j, j] * np.linalg.inv(Theta[np.ix_(rest, rest)]), S[j, rest], Theta[j, rest]
        pull = b + np.where(now != 0, np.copysign(ref.slope(np.abs(now), penalty, alpha), now), 0)
        held, others = set(np.flatnonzero(now)), np.flatnonzero(now == 0)
        columns = [now]
        for dropped, added in itertools.product([None, *held], [None, *others]):
            A = sorted((held | {added}) - {dropped, None})
            columns.append(np.zeros(d - 1))
            columns[-1][A] = -np.linalg.solve(H[np.ix_(A, A)], pull[A])
        costs = [t @ H @ t + 2 * b @ t + 2 * ref.phi(abs(t), penalty, alpha).sum() for t in columns]
        gains.append(costs[0] - min(costs))
    return max(gains)


@pytest.mark.parametrize("penalty", ["log", "sqrt", "exp", "l0"])
def test_no_move_on_a_column_is_left(penalty):
    S, alpha = np.corrcoef(ref.samples(25, 60, 0.8)[0].T), ALPHAS[penalty] / 2
    Theta = cobcd.solve(S, alpha, penalty, search=True).precision
    assert best_column_move(Theta, S, alpha, penalty) < 1e-4
    assert best_column_move(plain(S, alpha, "atan").precision, S, alpha, penalty) > 1e-2


def test_a_users_penalty_is_searched_as_ours():
    class Own(cobcd.Penalty):
        def value(self, u):
            return ref.phi(u, "atan", self.alpha)

        def derivative(self, u):
            return ref.slope(u, "atan", self.alpha)

    assert cobcd.solve(CHAIN, 0.1, Own, search=True).value < 89.05


@pytest.mark.parametrize("penalty", ["log", "atan", "l0"])
@pytest.mark.parametrize("kind", KINDS)
def test_awkward_data_give_a_true_local_minimum(kind, penalty):
    S = awkward(kind, 0)
    S = S if kind == "scales" else S / np.sqrt(np.outer(S.diagonal(), S.diagonal()))
    result = cobcd.solve(S, ALPHAS[penalty], penalty, search=True, tol=1e-5)
    assert result.converged
    assert ref.stationarity(result.precision, S, ALPHAS[penalty], penalty) <= 1e-5
    # Along a runaway the stationarity vanishes too, but scaling Θ still gains.
    values = [ref.value(c * result.precision, S, ALPHAS[penalty], penalty) for c in (1, 1.05)]
    assert values[0] < values[1] and values[0] <= empty_value(S, ALPHAS[penalty], penalty) + 1e-9


def test_duplicates_stay_apart_where_the_plain_run_runs_off():
    X, truth = ref.chain(300, 12)
    S = np.corrcoef(np.c_[X, X[:, 5]].T)
    assert "runs off" in plain(S, 0.002, "log").message
    result = cobcd.solve(S, 0.002, "log", search=True)
    assert result.converged and result.precision[5, 12] == 0 and result.precision.max() < 5
    assert ref.edge_f1(result.precision[:12, :12], truth) > 0.85


def test_with_no_local_minimum_it_says_that_theta_runs_off():
    with pytest.warns(ConvergenceWarning, match="runs off"):
        assert not cobcd.solve(np.ones((2, 2)), 0.1, "mcp", search=True).converged


def test_an_indefinite_matrix_has_local_minima():
    S = np.array([[1, 0.9, -0.8], [0.9, 1, 0.85], [-0.8, 0.85, 1]])
    with pytest.raises(ValueError, match="no minimum"):
        cobcd.solve(S, 0.002, "log")
    result = cobcd.solve(S, 0.002, "log", search=True)
    ref.assert_solved(result, S, 0.002, "log")
    assert ref.n_edges(result.precision) == 2 and result.precision[0, 2] == 0


@pytest.fixture
def clock(monkeypatch):
    """Each look at it takes a second."""
    ticks = itertools.count()
    monkeypatch.setattr(loop, "now", lambda: next(ticks))
    return ticks


@pytest.mark.parametrize("is_wide", [False, True])
def test_a_time_limit_costs_only_depth(is_wide, clock):
    X = np.hstack([ref.chain(100, 50, seed)[0] for seed in range(3)])
    S = cobcd.Samples(X, True) if is_wide else np.corrcoef(X.T)
    first = plain(S, 0.15, "atan")
    limit = next(clock) + 45
    with pytest.warns(ConvergenceWarning, match="converged, but .* max_time"):
        result = cobcd.solve(S, 0.15, "atan", search=True, max_time=limit)
    assert result.converged and result.value < first.value and next(clock) < 2 * limit


def test_the_callback_sees_each_lower_point_and_can_stop():
    seen = []

    def callback(Theta):
        seen.append(ref.value(Theta, CHAIN, 0.1, "atan"))
        return seen[-1] < 99

    with pytest.warns(ConvergenceWarning, match="search ended early because the callback"):
        result = cobcd.solve(CHAIN, 0.1, "atan", search=True, callback=callback)
    assert result.converged and result.value == pytest.approx(seen[-1]) and min(seen[:-1]) >= 99


def test_max_iter_counts_the_steps_of_all_runs():
    limit = plain(CANCER, 0.03, "sqrt").n_iter + 2
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        assert cobcd.solve(CANCER, 0.03, "sqrt", search=True, max_iter=limit).n_iter == limit


def test_l1_has_nothing_to_search_and_the_flag_is_checked():
    searched = cobcd.solve(CHAIN, 0.3, search=True)
    np.testing.assert_array_equal(searched.precision, cobcd.solve(CHAIN, 0.3).precision)
    with pytest.raises(ValueError, match="search must be True or False"):
        cobcd.solve(CHAIN, 0.3, "log", search="yes")


@pytest.mark.parametrize("penalty", ["log", "exp", "mcp", "l0"])
def test_a_default_path_starts_empty_and_fills_at_once(penalty):
    X, truth = ref.chain(400, 15)
    S = np.corrcoef(X.T)
    results = cobcd.path(S, 12, penalty, search=True)
    counts = [ref.n_edges(result.precision) for result in results]
    assert counts[0] == 0 < counts[1] and counts[-1] > 50
    assert max(ref.edge_f1(result.precision, truth) for result in results) == 1
    assert results[5].value == cobcd.solve(S, results[5].alpha, penalty, search=True).value


@pytest.mark.parametrize("init", ["auto", "diagonal"])
@pytest.mark.parametrize("penalty, alpha", [("log", 0.004), ("l0", 0.08)])
def test_samples_reach_the_depth_of_the_dense_search(penalty, alpha, init):
    X = np.hstack([ref.chain(200, d, d)[0] for d in (90, 40, 5, 1)])
    S, weights = np.corrcoef(X.T), np.ones((136, 136))
    weights[3, 4] = weights[4, 3] = np.inf
    options = {"search": True, "init": init, "weights": weights}
    wide = cobcd.solve(cobcd.Samples(X, True), alpha, penalty, **options)
    Theta = wide.precision.toarray()
    assert wide.converged and ref.stationarity(Theta, S, alpha, penalty, weights=weights) <= 1e-6
    assert wide.value == pytest.approx(ref.value(Theta, S, alpha, penalty)) and Theta[3, 4] == 0
    assert wide.value == pytest.approx(cobcd.solve(S, alpha, penalty, **options).value, abs=0.05)


@pytest.mark.parametrize("penalty, alpha", [("atan", 0.2), ("l0", 0.08)])
def test_samples_say_what_was_left_unsearched(penalty, alpha, monkeypatch):
    monkeypatch.setattr(routing, "DENSE_SIZE", 10)
    monkeypatch.setattr(wide_problem, "MANY_VARIABLES", 100)
    X = np.hstack([ref.chain(3000, d, d)[0] for d in (200, 30)])
    with pytest.warns(ConvergenceWarning, match="converged, but 200 variables were not searched"):
        result = cobcd.solve(cobcd.Samples(X, True), alpha, penalty, search=True)
    assert result.converged and result.value <= 230 + 1e-9


def test_a_part_of_the_samples_that_ran_off_is_mended():
    X = ref.chain(300, 12)[0]
    samples = cobcd.Samples(np.c_[X, X[:, 5], ref.chain(300, 80, 1)[0]], True)
    assert not plain(samples, 0.002, "log").converged
    assert cobcd.solve(samples, 0.002, "log", search=True).converged


def test_separate_blocks_are_each_searched():
    S = block_diag(CHAIN, CHAIN)
    assert cobcd.solve(S, 0.1, "atan", search=True).value < 2 * 89.05


@pytest.mark.filterwarnings("ignore:The best alpha")
@pytest.mark.parametrize("options", [{"penalty": "l0"}, {"penalty": "atan", "search": True}])
@pytest.mark.parametrize("sparse_output", [False, True])
@pytest.mark.parametrize(
    "model",
    [
        cobcd.GraphicalLasso(0.03),
        cobcd.GraphicalLassoCV(n_refinements=2, cv=3),
        cobcd.GraphicalLassoIC(alphas=10),
        cobcd.GraphicalLassoStARS(alphas=10, n_resamples=5),
    ],
)
def test_every_estimator_searches(model, sparse_output, options):
    X, truth = ref.chain(600, 14)
    model.set_params(standardize=True, sparse_output=sparse_output, **{"search": False} | options)
    Theta = model.fit(X).precision_
    assert ref.edge_f1(Theta.toarray() if sparse_output else Theta, truth) > 0.9
    assert model.converged_
