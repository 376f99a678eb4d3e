import numpy as np
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.sparse.csgraph import connected_components

import cobcd
from cobcd._core.loop import Deadline
from cobcd._glasso import screening
from cobcd._glasso.components import component_labels
from cobcd._glasso.default_start import Starts
from cobcd._glasso.problem import read_only
from cobcd._glasso.run import Options, Run
from cobcd._glasso.validation import make_problem


def shuffled_blocks(sizes):
    S = block_diag(*[ref.covariance(d, 20 * d, 1 - min(3 / d, 0.5), d) for d in sizes])
    rng = np.random.default_rng(0)
    noise = np.triu(rng.uniform(-1e-3, 1e-3, S.shape), 1)
    order = rng.permutation(len(S))
    return (S + noise + noise.T)[np.ix_(order, order)]


def run_to_end(S, alpha, penalty, **options):
    problem = make_problem(S, alpha, penalty)
    run = Run(problem, Starts(problem)(problem, Deadline()), Options(**options), Deadline())
    run.loop.run()
    return run.result(), len(run.descent._parts)


@given(st.integers(0, 1000), st.floats(0.95, 1))
def test_labels_match_scipy(seed, level):
    upper = np.triu(np.random.default_rng(seed).random((40, 40)), 1)
    S = upper + upper.T
    expected = connected_components(level < S)[1]
    labels = component_labels(read_only(S), np.full_like(S, level))
    if labels is None:
        assert np.bincount(expected).max() > 32
    else:
        assert np.array_equal(labels == labels[:, None], expected == expected[:, None])


@pytest.mark.parametrize("method", ref.METHODS)
@pytest.mark.parametrize("penalty", ["l1", "log", "mcp"])
def test_split_problems_are_solved_as_a_whole(method, penalty):
    S, alpha = shuffled_blocks([70, 40, 30, 5, 2, 1, 1, 1]), 2 * ref.REG[penalty]
    result, n_parts = run_to_end(S, alpha, penalty, method=method)
    assert n_parts >= 3
    ref.assert_solved(result, S, alpha, penalty)
    assert result.value == pytest.approx(ref.value(result.precision, S, alpha, penalty))
    np.testing.assert_allclose(result.covariance @ result.precision, np.eye(150), atol=1e-10)
    if penalty == "l1":
        whole, n_parts = run_to_end(S, alpha, penalty, method=method, screen=False)
        assert n_parts == 1 and whole.value == pytest.approx(result.value, abs=1e-7)


def test_threads_change_nothing(monkeypatch):
    S = shuffled_blocks([200, 190, 180, 3])
    results = []
    for n_threads in (1, 2):
        monkeypatch.setattr(screening, "available_threads", lambda n=n_threads: n)
        results.append(cobcd.solve(S, 0.08, "mcp", init="l1"))
    ref.assert_solved(results[1], S, 0.08, "mcp")
    np.testing.assert_allclose(results[0].precision, results[1].precision, atol=1e-10)


def test_a_component_that_runs_off_does_not_stop_the_others():
    singular, easy = ref.covariance(70, 10), ref.covariance(70, 1000)
    with pytest.warns(UserWarning, match="runs off"):
        result = cobcd.solve(block_diag(singular, easy), 0.02, "mcp")
    assert not result.converged
    assert ref.stationarity(result.precision[70:, 70:], easy, 0.02, "mcp") <= 1e-6
