"""The factorisations and the components, against NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from cobcd._linalg import component_labels, dense_entries, factor_dense, factorise
from cobcd._linalg.sparse_factor import plan_elimination

seeds = st.integers(0, 10_000)


@given(seeds, st.floats(0, 4), st.sampled_from([-0.01, 0.05]))
def test_sparse_factorisation(seed, degree, smallest_eigenvalue):
    rng, d = np.random.default_rng(seed), 260
    upper = np.triu(rng.standard_normal((d, d)) * (rng.random((d, d)) < degree / d), 1)
    M = upper + upper.T
    M += (smallest_eigenvalue - np.linalg.eigvalsh(M)[0]) * np.eye(d)
    entries = dense_entries(M)
    assert plan_elimination(entries) is not None
    iterate = factorise(entries)
    if smallest_eigenvalue < 0:
        assert iterate is None
        return
    assert iterate.logdet == pytest.approx(np.linalg.slogdet(M)[1])
    assert np.array_equal(iterate.W, iterate.W.T)
    np.testing.assert_allclose(iterate.W, np.linalg.inv(M), atol=1e-10)


@given(seeds, st.integers(2, 60))
def test_sparse_factorisation_of_a_clique_on_a_chain(seed, size):
    rng, d = np.random.default_rng(seed), 400
    M = np.eye(d) + 0.4 * (np.eye(d, k=1) + np.eye(d, k=-1))
    clique, loadings = rng.choice(d, size, replace=False), rng.standard_normal(size)
    M[np.ix_(clique, clique)] += np.outer(loadings, loadings)
    assert plan_elimination(dense_entries(M)) is not None
    np.testing.assert_allclose(factorise(dense_entries(M)).W, np.linalg.inv(M), atol=1e-10)


@given(st.integers(0, 1000), st.floats(0.95, 1))
def test_labels_match_scipy(seed, level):
    upper = np.triu(np.random.default_rng(seed).random((40, 40)), 1)
    S = upper + upper.T
    expected = connected_components(level < S)[1]
    labels = component_labels(S, np.full_like(S, level))
    if labels is None:
        assert np.bincount(expected).max() > 32
    else:
        assert np.array_equal(labels == labels[:, None], expected == expected[:, None])


@given(seeds, st.integers(0, 12), st.sampled_from("CF"), st.booleans())
def test_dense_factorisation_of_any_array(seed, d, order, is_writeable):
    A = np.random.default_rng(seed).standard_normal((d, d))
    M = A @ A.T + np.eye(d)
    given = np.array(M, order=order)
    given.flags.writeable = is_writeable
    factor = factor_dense(given)
    assert factor.logdet == pytest.approx(np.linalg.slogdet(M)[1])
    np.testing.assert_allclose(factor.invert() @ M, np.eye(d), atol=1e-10)
    assert is_writeable or np.array_equal(given, M)
    assert d == 0 or factor_dense(M - 100 * d * np.eye(d)) is None
