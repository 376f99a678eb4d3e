"""Polychoric and polyserial correlations, against SciPy's likelihood."""

import numpy as np
import pytest
import reference as ref
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.special import ndtr, ndtri

from benchmark_utils.samples import simulate
from cobcd import GraphicalLassoCV, GraphicalLassoIC, GraphicalLassoStARS
from cobcd._estimators.data.association import associate
from experiments.selector_study import questionnaire

pytestmark = pytest.mark.filterwarnings("ignore:The (correlations are|chosen graph|best alpha)")


def correlations(X):
    return associate(X, "polychoric", False, list(range(X.shape[1]))).tempering.polychoric


def bounds(column):
    """Return each row's thresholds, below and above."""
    seen = np.sort(column[~np.isnan(column)])
    return [
        ndtri(seen.searchsorted(column, side) / len(seen)).clip(-9, 9) for side in ("left", "right")
    ]


def between(low, high, rho, z):
    return ndtr((high - rho * z) / (1 - rho**2) ** 0.5) - ndtr(
        (low - rho * z) / (1 - rho**2) ** 0.5
    )


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.floats(-0.85, 0.85), st.integers(3, 7), st.sampled_from([0, 0.1]))
def test_they_maximise_the_likelihood(seed, rho, n_levels, share):
    rng = np.random.default_rng(seed)
    x, y = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], 300).T
    X = np.c_[np.digitize(x, np.linspace(-0.5, 1.3, n_levels - 1)), y > 0.2, y]
    X = ref.with_gaps(X, share, seed)
    z, (low, high) = (X[:, 2] - np.nanmean(X[:, 2])) / np.nanstd(X[:, 2]), bounds(X[:, 0])
    both = ~np.isnan(X[:, :2]).any(axis=1)
    cells, counts = np.unique(
        np.array([low, high, *bounds(X[:, 1])]).T[both], axis=0, return_counts=True
    )

    def of_table(r):
        def one(a, b, c, d):
            return quad(lambda t: np.exp(-t * t / 2) * between(a, b, r, t), c, d)[0]

        return -counts @ np.log([one(*cell) + 1e-300 for cell in cells])

    def of_series(r):
        return -np.nansum(np.log(between(low, high, r, z + 0 * X[:, 0]) + 1e-300))

    best = [minimize_scalar(f, bounds=(-0.97, 0.97)).x for f in (of_table, of_series)]
    np.testing.assert_allclose(correlations(X)[0, 1:], best, atol=1e-4)


def test_empty_cells_and_copies():
    x = np.random.default_rng(0).standard_normal(200)
    thirds = np.digitize(x, [-0.5, 0.5])
    R = correlations(np.c_[x > 0, x > 1.2, x < 0, thirds, thirds, x].astype(float))
    assert 0.6 < R[0, 1] < 0.95 and R[0, 2] < -0.99 and R[3, 4] > 0.99 and R[3, 5] > 0.99
    assert np.isfinite(R).all() and np.array_equal(R, R.T)


def answers(truth, n, seed, shares):
    X = simulate(truth, n, seed)["X"] / np.linalg.inv(truth).diagonal() ** 0.5
    return np.digitize(X, ndtri(shares))


def test_a_binary_questionnaire_keeps_its_edges():
    def f1(correlation, seed):
        model = GraphicalLassoIC(correlation=correlation, standardize=True)
        truth = questionnaire(seed)
        return ref.edge_f1(model.fit(answers(truth, 250, seed, [0.5])).precision_, truth)

    pearson, ours = (np.mean([f1(c, seed) for seed in range(4)]) for c in ("pearson", "polychoric"))
    assert pearson < 0.25 and ours > 0.42


@pytest.mark.parametrize("selector", [GraphicalLassoIC, GraphicalLassoCV, GraphicalLassoStARS])
def test_the_selectors_allow_for_their_noise(selector):
    truth = ref.chain(2, 20)[1]
    model = selector(penalty="log", correlation="polychoric", missing="pairwise")
    model.fit(ref.with_gaps(answers(truth, 600, 0, [0.75]), 0.03))
    assert model.converged_ and ref.edge_f1(model.precision_, truth) > 0.88
