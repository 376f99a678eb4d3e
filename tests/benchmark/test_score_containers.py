"""A score depends on the numbers, and not on what holds them."""

import math

import numpy as np
import pandas as pd
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from running import objective_on
from scipy import sparse

from cobcd import Samples

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

D = 6
X = np.round(8 * ref.samples(D, 40, 0.6)[0])
BAND = np.eye(D, k=1) + np.eye(D, k=-1)
# Whole numbers, which every dtype holds, but whose sums and squares overflow the smallest.
THETA, TRUTH = 120 * np.eye(D) + 40 * BAND, 100 * np.eye(D) + 20 * BAND
THETA[0, 1] = THETA[1, 0] = 0
THETA[0, 4] = THETA[4, 0] = 7


def with_stored_zeros(M):
    rows, cols = np.indices(M.shape).reshape(2, -1)
    return sparse.csr_matrix((M.ravel(), (rows, cols)))


def in_halves(M):
    rows, cols = np.tile(M.nonzero(), 2)
    return sparse.coo_matrix((M[rows, cols] / 2, (rows, cols)), M.shape)


FORMATS = ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"]
CONTAINERS = [getattr(sparse, f"{name}_{kind}") for name in FORMATS for kind in ("matrix", "array")]
CONTAINERS += [np.asmatrix, np.asfortranarray, np.ma.array, np.ndarray.tolist, pd.DataFrame]
CONTAINERS += [with_stored_zeros]
DTYPES = [np.int8, np.uint8, np.int64, np.float32, np.longdouble]


def scores(Theta, truth, is_wide, **data):
    S = Samples(X, assume_centered=True) if is_wide else X.T @ X / len(X)
    objective = objective_on({"S": S, "Theta_true": truth, "X": X} | data, penalty="mcp", reg=0.1)
    return objective.evaluate_result(Theta) | {"support": objective.save_final_results(Theta)}


@pytest.fixture(params=[False, True], ids=["array", "samples"])
def is_wide(request):
    return request.param


@pytest.mark.parametrize("hold", CONTAINERS, ids=lambda hold: hold.__name__)
def test_every_container_and_dtype_gets_the_same_scores(hold, is_wide):
    expected = scores(THETA, TRUTH, is_wide)
    assert (expected["f1_edges"], expected["n_edges"]) == (0.8, 5)
    assert expected["nmse"] == pytest.approx(((THETA - TRUTH) ** 2).sum() / (TRUTH**2).sum())
    for dtype in DTYPES:
        assert scores(hold(THETA.astype(dtype)), TRUTH, is_wide) == expected, dtype
        assert scores(THETA, hold(TRUTH.astype(dtype)), is_wide) == expected, dtype
    del expected["nmse"]  # a reference graph has no values
    assert scores(hold(THETA), hold(TRUTH != 0), is_wide) == expected


def test_repeated_entries_add_up(is_wide):
    assert scores(in_halves(THETA), in_halves(TRUTH), is_wide) == scores(THETA, TRUTH, is_wide)


@pytest.mark.parametrize("hold", [np.asmatrix, pd.DataFrame, sparse.csr_matrix, np.int8])
def test_so_do_the_data(hold):
    S, rows = 100 * np.eye(D) - 30 * BAND, X.clip(-100, 100)
    assert scores(THETA, TRUTH, False, S=hold(S), X_test=hold(rows)) == scores(
        THETA, TRUTH, False, S=S, X_test=rows
    )


def test_what_is_no_such_matrix_is_named(is_wide):
    with pytest.raises(ValueError, match=r"Theta_true must have shape \(6, 6\), got \(5, 5\)"):
        scores(THETA, np.eye(5), is_wide)
    with pytest.raises(ValueError, match="Theta must be an array of real numbers: it is complex"):
        scores(sparse.csr_matrix(THETA + 1j), TRUTH, is_wide)


ENTRIES = arrays(float, (D, D), elements=st.sampled_from([0, 0, 0, 1, -1, 0.3, 1e-9, -40]))


@given(ENTRIES, ENTRIES, st.sampled_from([0, 3, 300]), *[st.sampled_from(CONTAINERS)] * 2)
def test_each_metric_stays_in_its_range(Theta, truth, shift, hold, hold_truth):
    Theta, truth = Theta + shift * np.eye(D), truth + truth.T + 500 * np.eye(D)
    data = {"S": X.T @ X / len(X), "Theta_true": hold_truth(truth), "X": X, "X_test": X[:9]}
    found = objective_on(data, penalty="l1", reg=0.1).evaluate_result(hold(Theta))
    assert not any(map(math.isnan, found.values()))
    assert 0 <= found["f1"] <= 1 and 0 <= found["f1_edges"] <= 1
    assert 0 <= found["n_edges"] <= D * (D - 1) / 2
    assert min(found["nmse"], found["stationarity"], found["duality_gap"]) >= 0
    assert found["runs_off"] == 0 and found["positive_definite"] == math.isfinite(found["value"])
    assert math.isfinite(found["test_nll"]) == math.isfinite(found["value"])
