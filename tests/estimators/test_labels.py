"""Tables that list the same columns in another order."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import reference as ref
from scipy import sparse
from sklearn.base import clone

import cobcd

pytestmark = pytest.mark.filterwarnings("ignore:The best alpha")

labellings = pytest.mark.parametrize("labels", [list("abcde"), [7157, 1956, 672, 5290, 1]])
SHUFFLE = [3, 0, 4, 2, 1]


def table(labels):
    return pd.DataFrame(ref.chain(300, 5)[0], columns=labels)


def start_without_the_first_edge(labels):
    start = ref.chain(2, 5)[1]
    start[0, 1] = start[1, 0] = 0
    return pd.DataFrame(start, labels, labels).iloc[SHUFFLE, SHUFFLE[::-1]]


def chain_edges(Theta):
    return ((Theta.toarray() if sparse.issparse(Theta) else Theta).diagonal(1) != 0).tolist()


@labellings
@pytest.mark.parametrize("stand_in", [pd.DataFrame.cov, cobcd.Samples])
def test_solve_and_path_match_weights_and_starts_by_label(stand_in, labels):
    S, weights = stand_in(table(labels)), pd.DataFrame(1.0, labels, labels)
    weights.iloc[0, 1] = weights.iloc[1, 0] = np.inf
    # With log, a zero of the start stays zero.
    start = start_without_the_first_edge(labels)
    for given in ({"weights": weights.iloc[SHUFFLE, SHUFFLE]}, {"init": start}):
        for result in (
            cobcd.solve(S, 1e-3, "log", **given),
            *cobcd.path(S, [1e-3], "log", **given),
        ):
            assert chain_edges(result.precision) == [False, True, True, True]


@labellings
@pytest.mark.parametrize("name", ["", "CV", "IC", "StARS"])
def test_estimators_match_a_start_by_label(name, labels):
    alpha = {"alphas": [2e-3, 1e-3]} if name else {"alpha": 1e-3}
    estimator = getattr(cobcd, f"GraphicalLasso{name}")
    model = estimator(penalty="log", init=start_without_the_first_edge(labels), **alpha)
    assert chain_edges(model.fit(table(labels)).precision_) == [False, True, True, True]


@pytest.mark.parametrize(
    "labels", [[7157, 1956, 672, 5290, 1], [4, 2, 0, 1, 3], [1, "a", 2, "b", 3]]
)
def test_score_matches_columns_that_scikit_learn_does_not_check(labels):
    frame = table(labels)
    model = cobcd.GraphicalLasso(0.1).fit(frame)
    assert model.score(frame.iloc[:, SHUFFLE]) == pytest.approx(model.score(frame.to_numpy()))


@pytest.mark.parametrize(
    "times", [pd.date_range("2020", periods=300), pd.timedelta_range(0, periods=300)]
)
def test_a_column_of_times_is_named(times):
    with pytest.raises(ValueError, match="'when' holds times"):
        cobcd.GraphicalLasso().fit(table(list("abcde")).assign(when=times))


def test_samples_are_not_for_estimators():
    with pytest.raises(TypeError, match="give an estimator X itself"):
        cobcd.GraphicalLasso(sparse_output=True).fit(cobcd.Samples(table(list("abcde"))))


@pytest.mark.parametrize("kind", ["", "CV", "IC", "StARS"])
def test_a_fit_changes_no_parameter_and_an_iterator_serves_every_fit(kind):
    X = pd.DataFrame(np.random.default_rng(0).standard_normal((200, 4)).cumsum(axis=1))
    X.columns = list("abcd")
    model = getattr(cobcd, f"GraphicalLasso{kind}")(forbidden=(pair for pair in [("a", "b")]))
    before = model.get_params()
    with warnings.catch_warnings(action="ignore"):
        for fitted in (model.fit(X), model.fit(X), clone(model).fit(X)):
            assert fitted.precision_[0, 1] == 0 != fitted.precision_[2, 3]
    assert all(value is before[name] for name, value in model.get_params().items())


NAMES = list("abcdef")
CHAIN = pd.DataFrame(ref.chain(300, 6)[0], columns=NAMES)


@pytest.mark.parametrize("library", [pl.DataFrame, pa.table, pa.record_batch, pd.DataFrame])
@pytest.mark.parametrize("has_row_labels", [False, True])
def test_any_frame_of_weights_is_matched_by_its_labels(library, has_row_labels):
    mask = np.zeros((6, 6), bool)
    mask[4, 5] = mask[5, 4] = True  # a and b, from the end

    def table(matrix):
        columns = dict(zip(NAMES[::-1], matrix.T, strict=True))
        return library(columns | {"item": NAMES[::-1]} if has_row_labels else columns)

    weights = table(np.where(mask, np.inf, 1.0))
    for Theta in (
        cobcd.GraphicalLasso(0.1, forbidden=table(mask)).fit(CHAIN).precision_,
        cobcd.GraphicalLasso(0.1, weights=weights).fit(CHAIN).precision_,
        cobcd.solve(CHAIN.cov(), 0.1, weights=weights).precision,
    ):
        assert Theta[0, 1] == 0 != Theta[4, 5]
    if not has_row_labels:
        with pytest.raises(ValueError, match="no labels on its rows"):
            cobcd.GraphicalLasso(forbidden=table(np.triu(mask))).fit(CHAIN)


@pytest.mark.parametrize("library", [pl.DataFrame, pa.table, pd.DataFrame])
def test_a_table_of_pairs_is_read_by_rows(library):
    pairs = library({"source": ["a", "c"], "target": ["b", "d"]})
    Theta = cobcd.GraphicalLasso(0.1, forbidden=pairs).fit(CHAIN).precision_
    assert (Theta.diagonal(1) != 0).tolist() == [False, True, False, True, True]


def test_positions_that_a_covariate_shifts_are_refused_for_a_frame():
    model = cobcd.GraphicalLasso(0.1, covariates=[2], forbidden=[(3, 4)])
    assert model.fit(CHAIN.to_numpy()).precision_[2, 3] == 0 != model.precision_[3, 4]
    with pytest.raises(ValueError, match="position 3, which may count the covariates"):
        model.fit(CHAIN)
    assert model.set_params(forbidden=[(0, 1)]).fit(CHAIN).precision_[0, 1] == 0
