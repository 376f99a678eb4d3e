"""Every container of the same table gives the same graph."""

import tracemalloc
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import cobcd
from cobcd._linalg import centred_gram, gram_matrix

NAMES = list("abcdefgh")
VALUES = np.maximum(ref.chain(300, 8)[0] - 0.3, 0).round(2)
FRAME = pd.DataFrame(VALUES, columns=NAMES)
BATCH = np.arange(300) % 3


def annotated(X):
    """What cobcd uses of an AnnData."""
    obs = pd.DataFrame({"batch": pd.Categorical(BATCH)})
    return SimpleNamespace(X=X, var_names=pd.Index(NAMES), obs=obs)


NAMED = {
    "arrow": pa.Table.from_pandas(FRAME),
    "polars": pl.from_pandas(FRAME),
    "lazy": pl.from_pandas(FRAME).lazy(),
    "anndata": annotated(VALUES),
    "sparse anndata": annotated(sparse.csr_matrix(VALUES)),
}
pytestmark = pytest.mark.filterwarnings("ignore:The best alpha")


@pytest.mark.parametrize("sparse_output", [False, True])
@pytest.mark.parametrize("kind", NAMED)
def test_estimators_take_the_values_and_the_names(kind, sparse_output):
    model = cobcd.GraphicalLasso(
        0.1, standardize=True, forbidden=[("a", "b")], sparse_output=sparse_output
    )
    expected, score = model.fit(FRAME).edges(), model.score(FRAME)
    stable = cobcd.edge_stability(model, FRAME, 3)
    pd.testing.assert_frame_equal(model.fit(NAMED[kind]).edges(), expected)
    assert list(model.feature_names_in_) == NAMES and model.score(NAMED[kind]) == pytest.approx(
        score
    )
    pd.testing.assert_frame_equal(cobcd.edge_stability(model, NAMED[kind], 3), stable)


@pytest.mark.parametrize("kind", NAMED)
def test_samples_take_them_too(kind):
    weights = pd.DataFrame(1.0, NAMES[::-1], NAMES[::-1])
    weights.loc["a", "b"] = weights.loc["b", "a"] = np.inf
    wide = cobcd.solve(cobcd.Samples(NAMED[kind], True), 0.1, weights=weights).precision.toarray()
    dense = cobcd.solve(pl.from_pandas(FRAME.corr()), 0.1, weights=weights).precision
    np.testing.assert_allclose(wide, dense, atol=1e-5)
    assert dense[0, 1] == 0 != dense[6, 7]


@pytest.mark.parametrize(
    "use", [cobcd.GraphicalLasso().fit, cobcd.Samples, lambda S: cobcd.solve(S, 0.1)]
)
@pytest.mark.parametrize(
    "X, cause",
    [
        (NAMED["polars"].with_columns(day=pl.date(2024, 1, 1)), "'day' holds times"),
        (
            NAMED["arrow"].append_column("day", pa.array(BATCH, pa.int32()).cast(pa.date32())),
            "'day' is not numeric",
        ),
        (NAMED["polars"].with_columns(who=pl.lit("me")), "'who' is not numeric"),
        (annotated(None), "without a matrix"),
        ("data.csv", "got str. To read a file"),
        ({"a": [1, 2]}, "got dict"),
        (iter([[1, 2]]), "got list_iterator"),
    ],
)
def test_what_is_no_table_of_numbers_is_refused_by_name(use, X, cause):
    with pytest.raises(ValueError, match=cause):
        use(X)


def test_nulls_are_gaps():
    gappy, model = FRAME.mask(VALUES > 2), cobcd.GraphicalLasso(0.05, missing="pairwise")
    expected = model.fit(gappy).precision_
    np.testing.assert_allclose(model.fit(pl.from_pandas(gappy)).precision_, expected)
    with pytest.raises(ValueError, match="missing values .NaN. in columns"):
        cobcd.GraphicalLasso(sparse_output=True).fit(sparse.csr_array(gappy.to_numpy()))


@given(
    st.integers(0, 10_000), st.booleans(), st.integers(0, 2), st.sampled_from(["csr", "csc", "coo"])
)
def test_a_sparse_gram_matrix_is_the_dense_one(seed, is_centred, k, form):
    rng = np.random.default_rng(seed)
    n, d = rng.integers(3, 25, 2)
    X = (rng.poisson(0.4, (n, d)) + np.eye(n, d)[:, :] + np.eye(n, 1)).astype(float)
    given = sparse.csr_array(X).asformat(form)
    removed, scale = (
        (rng.standard_normal((n, k)), rng.standard_normal((k, d))),
        rng.uniform(1, 2, d),
    )
    Z = X - removed[0] @ removed[1]
    Z = (Z - Z.mean(axis=0) * (not is_centred)) * scale
    S = Z.T @ Z / n + 0.1 * np.eye(d)
    rows, cols = rng.integers(d, size=(2, 30), dtype=np.int32)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gram_matrix, "TILE", 7)
        ours = centred_gram(given, is_centred, *removed)[1].rescaled(scale, True).with_ridge(0.1)
        np.testing.assert_allclose(ours.to_dense(), S, atol=1e-10)
        pairs = [
            pair
            for part, _ in ours.correlations_above(np.zeros(d), 0.1)
            for pair in zip(*part, strict=True)
        ]
    np.testing.assert_allclose(ours.at(rows, cols), S[rows, cols], atol=1e-10)
    np.testing.assert_allclose(ours @ np.eye(d), S, atol=1e-10)
    assert len(pairs) == d * (d - 1) // 2 and np.array_equal(given.toarray(), X)
    assert all(
        r == pytest.approx(S[i, j] / (S[i, i] * S[j, j]) ** 0.5, abs=1e-6) for i, j, r in pairs
    )


@pytest.mark.parametrize("covariates", [None, "batch"])
@pytest.mark.parametrize("name", ["CV", "IC", "StARS"])
def test_selectors_score_sparse_samples_as_dense_ones(name, covariates):
    X = VALUES * (1 + BATCH[:, None] * (np.arange(8) % 2))
    model = getattr(cobcd, f"GraphicalLasso{name}")(
        standardize=True, sparse_output=True, covariates=covariates
    )
    expected, alpha = model.fit(annotated(X)).precision_.toarray(), model.alpha_
    model.fit(annotated(sparse.csc_array(X)))
    assert model.alpha_ == pytest.approx(alpha)
    np.testing.assert_allclose(model.precision_.toarray(), expected, atol=1e-5)


def test_sparse_samples_are_never_an_array():
    X = sparse.random_array((20_000, 2500), density=0.002, random_state=0, format="csr")
    X = sparse.hstack([X, X[:, :1] + X[:, 1:2]], "csr")
    model = cobcd.GraphicalLasso(0.3, standardize=True, sparse_output=True)
    model.fit(X[:, -50:])  # loads the kernels
    tracemalloc.start()
    score = model.fit(X).score(X[:3000])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * 8 * 20_000 * 2500 and np.isfinite(score)
    assert set(zip(model.edges()["source"], model.edges()["target"], strict=True)) == {
        (0, 2500),
        (1, 2500),
    }


@pytest.mark.filterwarnings("error:.*folds were left out")
def test_a_fold_does_without_the_rare_variables_that_it_lacks():
    rare = np.zeros((300, 5))
    rare[np.arange(5) * 60 + 7, range(5)] = 1
    model = cobcd.GraphicalLassoCV(penalty="sqrt", standardize=True, sparse_output=True)
    assert model.fit(sparse.csr_array(np.c_[VALUES, rare])).precision_.diagonal(1)[:7].all()


def test_ordered_categories_and_enums_are_ordinal_items():
    codes, levels = np.digitize(VALUES, [0.1, 0.9]), ["never", "sometimes", "often"]
    model = cobcd.GraphicalLasso(0.1, correlation="polychoric", missing="pairwise")
    words = np.array(levels, object)[codes]
    words[0, 0], codes = None, np.where(np.arange(codes.size).reshape(codes.shape), codes, np.nan)
    expected = model.fit(codes).precision_
    ordered = pd.DataFrame(words, columns=NAMES).astype(pd.CategoricalDtype(levels, ordered=True))
    enums = pl.DataFrame(words.T.tolist(), dict.fromkeys(NAMES, pl.Enum(levels)), orient="col")
    for table in (ordered, enums, enums.to_arrow()):
        np.testing.assert_allclose(model.fit(table).precision_, expected, atol=1e-9)
    with pytest.raises(ValueError, match="ordered category"):
        model.fit(ordered.assign(a=ordered["a"].cat.as_unordered()))


def test_decimals_and_periods_are_lines():
    months, model = np.arange(300) // 2, cobcd.GraphicalLasso(0.1, covariates="t")
    expected = model.fit(FRAME.assign(t=months)).precision_
    decimals = FRAME.assign(t=[Decimal(int(month)) / 10 for month in months])
    periods = FRAME.assign(t=pd.period_range("2001-01", periods=150, freq="M")[months])
    for table in (decimals, pl.from_pandas(decimals), periods, pa.Table.from_pandas(periods)):
        np.testing.assert_allclose(model.fit(table).precision_, expected, atol=1e-6)


def test_a_record_batch_has_labels():
    model = cobcd.GraphicalLasso(0.1).fit(pa.RecordBatch.from_pandas(FRAME))
    assert model.feature_names_in_.tolist() == NAMES


@pytest.mark.parametrize("name", ["standardize", "assume_centered", "sparse_output", "refit"])
def test_a_word_is_no_boolean(name):
    with pytest.raises(ValueError, match=f"{name} must be True or False"):
        cobcd.GraphicalLassoIC(**{name: "no"}).fit(FRAME)
    assert cobcd.GraphicalLassoIC(**{name: 0}).fit(FRAME).converged_


def test_columns_that_share_no_row_are_sent_to_em():
    frame = FRAME.assign(a=FRAME["a"][:150], b=FRAME["b"][150:])
    with pytest.raises(ValueError, match='never observed together.*missing="em"'):
        cobcd.GraphicalLasso(missing="pairwise").fit(frame)


def test_a_lazy_anndata_is_refused_with_the_remedy():
    lazy = annotated(SimpleNamespace(_meta=sparse.csr_array((0, 0))))
    with pytest.raises(ValueError, match=r"lazy AnnData.*to_memory\(\)"):
        cobcd.GraphicalLasso().fit(lazy)
