"""`sparse_output=True`, against the same estimator without it."""

import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
import reference as ref
from scipy import sparse
from sklearn.base import clone

import cobcd
from benchmark_utils.metrics import recovery
from benchmark_utils.wide_samples import draw_wide
from cobcd._glasso import warm_up_wide

X = ref.chain(150, 40)[0] * np.linspace(0.5, 3, 40) + 7
TABLE = pd.DataFrame(X, columns=[f"g{j}" for j in range(40)])


@pytest.mark.parametrize(
    "model",
    [
        cobcd.GraphicalLasso(0.3),
        cobcd.GraphicalLasso(0.3, standardize=True, ridge=0.2, penalize_diagonal=True),
        cobcd.GraphicalLasso(20.0, assume_centered=True),
        cobcd.GraphicalLasso(
            0.2, standardize=True, forbidden=[("g0", "g1")], weights={("g2", "g9"): 0}
        ),
        cobcd.GraphicalLassoCV(standardize=True, n_jobs=2),
        cobcd.GraphicalLassoIC(standardize=True),
        cobcd.GraphicalLassoIC(standardize=True, refit=True),
    ],
)
def test_l1_is_the_dense_fit(model):
    dense = clone(model).set_params(tol=1e-9).fit(TABLE)
    wide = pickle.loads(pickle.dumps(clone(dense).set_params(sparse_output=True).fit(TABLE)))
    assert getattr(wide, "alpha_", 0) == pytest.approx(getattr(dense, "alpha_", 0))
    for name in ("precision_", "partial_correlation_"):
        np.testing.assert_allclose(getattr(wide, name).toarray(), getattr(dense, name), atol=1e-6)
    np.testing.assert_allclose(wide.covariance_ @ np.eye(40), dense.covariance_, atol=1e-5)
    pd.testing.assert_frame_equal(wide.edges(), dense.edges(), atol=1e-6)
    np.testing.assert_allclose(wide.mahalanobis(TABLE), dense.mahalanobis(TABLE), rtol=1e-6)
    assert wide.score(TABLE[:20]) == pytest.approx(dense.score(TABLE[:20]))


def test_a_given_covariance_has_sparse_output_too():
    model = cobcd.GraphicalLasso(0.3, covariance="precomputed")
    dense, wide = (
        clone(model).set_params(sparse_output=on).fit(np.cov(X.T)) for on in (False, True)
    )
    np.testing.assert_array_equal(wide.precision_.toarray(), dense.precision_)
    assert wide.score(X) == pytest.approx(dense.score(X))
    with pytest.raises(ValueError, match="sparse_output=False"):
        wide.error_norm(np.eye(40))


def test_a_warm_start():
    model = cobcd.GraphicalLasso(0.3, standardize=True, sparse_output=True, warm_start=True)
    assert model.fit(X).n_iter_ > 0 and model.fit(X).n_iter_ == 0


@pytest.mark.parametrize(
    "model",
    [
        cobcd.GraphicalLassoIC(penalty="log", alphas=6),
        cobcd.GraphicalLassoIC(penalty="mcp", alphas=4, refit=True),
        cobcd.GraphicalLassoCV(cv=2, alphas=3),
    ],
)
def test_selection_finds_a_long_chain_with_no_square_array(model):
    data, truth = draw_wide("chain", 8000, 300, 0)
    model = clone(model).set_params(standardize=True, sparse_output=True, tol=1e-3)
    with warnings.catch_warnings(action="ignore"):
        warm_up_wide()
        tracemalloc.start()
        model.fit(data).edges(), model.score(data)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 4 * 8000**2 and sparse.issparse(model.partial_correlation_)
    assert recovery(model.precision_, truth)["f1_edges"] > 0.85
    assert model.plot_support().get_title() == f"{len(model.edges())} edges"


def test_copies_and_row_sums_are_named_among_many_columns():
    data = ref.chain(80, 800)[0]
    data[:, 700] = -3 * data[:, 20]
    model = cobcd.GraphicalLasso(0.3, penalty="sqrt", standardize=True, sparse_output=True)
    with pytest.warns(UserWarning, match="Columns 20 and 700 are copies"):
        model.fit(data)
    with pytest.warns(UserWarning, match="same sum"):
        model.fit(data - data.mean(axis=1, keepdims=True))


def test_the_dense_refusal_points_to_sparse_output():
    with pytest.raises(MemoryError, match="sparse_output=True"):
        cobcd.GraphicalLasso().fit(np.random.default_rng(0).random((3, 400_000)))
