"""The method for large components with little fill."""

import numpy as np
import pytest
import reference as ref
from scipy.sparse import csgraph
from sklearn.exceptions import ConvergenceWarning
from wide_helpers import correlations, densified

import cobcd
from benchmark_utils.wide_samples import draw_wide
from cobcd._glasso.wide import routing
from cobcd._glasso.wide.sparse_gista.stiff_blocks import StiffBlocks
from cobcd._linalg import (
    dense_entries,
)


def chain_with_copies(noise, n_copies=1):
    X = draw_wide("chain", 900, 300, 0)[0]
    errors = np.random.default_rng(1).standard_normal((n_copies, 300, 9))
    return np.hstack([X, *(X[:, 3::100] + noise * errors)])


@pytest.mark.parametrize("n_copies", [1, 2])
@pytest.mark.parametrize("penalty, alpha", [("log", 0.012), ("atan", 0.35), ("mcp", 0.23)])
def test_near_duplicates_do_not_slow_the_sparse_method(penalty, alpha, n_copies, counts):
    X = chain_with_copies(0.03, n_copies)
    result = cobcd.solve(cobcd.Samples(X, True), alpha, penalty, init="l1", max_iter=1000)
    ref.assert_solved(densified(result), correlations(X), alpha, penalty)
    assert result.precision.max() > 500 and counts["fill"]


def test_the_sparse_method_names_duplicates(counts):
    X = chain_with_copies(0)[:, :901]
    with pytest.warns(ConvergenceWarning, match=r"\[3, 900\] are linearly dependent"):
        result = cobcd.solve(cobcd.Samples(X, True), 0.012, "log", init="l1")
    assert result.n_iter < 300 and counts["fill"]


@pytest.mark.parametrize("seed", range(5))
def test_the_stiff_direction_is_newtons_by_finite_differences(seed):
    rng = np.random.default_rng(seed)
    X = np.eye(6) + 0.01 * rng.standard_normal((6, 6))
    X[:, 1], X[:, 4] = X[:, 0] + 0.1 * X[:, 1], X[:, 2] - X[:, 3] + 0.1 * X[:, 4]
    X *= rng.uniform(0.1, 10, 6)
    W = X.T @ X
    Theta = np.linalg.inv(W)
    entries = dense_entries(Theta)
    stiff = StiffBlocks(entries, 1 / np.sqrt(W.diagonal()))
    places, blocks = stiff.places, stiff.blocks
    # Within each cluster, from the larger to each variable of the smaller, and to the loner.
    assert sorted(np.bincount(blocks)) == sorted([3, 6, 3, 3, 2, 3])
    rows, cols = entries.rows[places], entries.cols[places]
    slopes = W[rows, cols] * rng.standard_normal(len(places))
    stiff.aim(dense_entries(W), slopes)
    for own in (blocks == block for block in set(blocks)):
        D = np.zeros_like(W)
        D[rows[own], cols[own]] = D[cols[own], rows[own]] = 1e-6 * stiff.direction[own]
        change = (np.linalg.inv(Theta + D) - np.linalg.inv(Theta - D)) / 2e-6
        assert change[rows[own], cols[own]] == pytest.approx(slopes[own], rel=1e-3)


def test_blocks_joined_by_chance_go_to_the_dense_methods(counts):
    noise = np.random.default_rng(0).standard_normal((150, 800))
    X = noise + 1.2 * noise[:, ::25].repeat(25, axis=1)
    result = cobcd.solve(cobcd.Samples(X, True), 0.28)
    ref.assert_solved(densified(result), correlations(X), 0.28)
    labels = csgraph.connected_components(np.abs(correlations(X)) > 0.28)[1]
    assert np.bincount(labels).max() > routing.DENSE_SIZE
    assert not counts["fill"]
