"""Pairwise and rank correlations, against pandas and SciPy."""

import re

import numpy as np
import pandas as pd
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal
from sklearn.datasets import load_breast_cancer
from sklearn.model_selection import KFold, LeaveOneOut

from cobcd import GraphicalLasso, GraphicalLassoCV, GraphicalLassoIC, GraphicalLassoStARS
from cobcd._core.penalties import PENALTIES
from cobcd._estimators.data.association import associate

X, TRUTH = ref.chain(300, 25)
GAPPY = ref.with_gaps(X, 0.1)
FRAME = pd.DataFrame(GAPPY[:, :4], columns=list("abcd"))
SELECTORS = [GraphicalLassoCV, GraphicalLassoIC, GraphicalLassoStARS]
SINES = {
    "pearson": lambda r: r,
    "spearman": lambda rho: 2 * np.sin(np.pi * rho / 6),
    "kendall": lambda tau: np.sin(np.pi * tau / 2),
}


@pytest.mark.parametrize("correlation", SINES)
@given(st.integers(0, 10_000), st.integers(30, 80), st.sampled_from([0, 0.25]), st.booleans())
def test_correlations_are_those_of_pandas(correlation, seed, n, share, has_ties):
    data = ref.chain(n, 5, seed)[0]
    data = ref.with_gaps(data.round() if has_ties else data, share, seed) * 1e3 + 1e6
    raw = associate(data, correlation, False, list(range(5))).raw
    units = np.nanstd(data, axis=0) if correlation == "pearson" else np.ones(5)
    expected = SINES[correlation](pd.DataFrame(data).corr(correlation).to_numpy())
    np.testing.assert_allclose(raw / np.outer(units, units), expected, atol=1e-10)


def test_pairwise_finds_the_chain_that_dropping_rows_loses():
    model = GraphicalLassoIC(missing="pairwise", standardize=True).fit(GAPPY)
    assert model.precision_[TRUTH != 0].all()
    seen = (~np.isnan(GAPPY)).astype(int)
    n = (seen.T @ seen)[np.triu_indices(25, 1)].mean()
    given = GraphicalLassoIC(covariance="precomputed", n_samples=n).fit(pd.DataFrame(GAPPY).corr())
    assert model.n_samples_ == pytest.approx(n) and model.alpha_ == pytest.approx(given.alpha_)
    np.testing.assert_allclose(model.partial_correlation_, given.partial_correlation_, atol=1e-5)
    with pytest.warns(UserWarning, match="empty"):
        GraphicalLassoIC(standardize=True).fit(pd.DataFrame(GAPPY).dropna())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("selector", SELECTORS)
@pytest.mark.parametrize("place, penalty", list(enumerate(PENALTIES)))
def test_every_penalty_and_selector_takes_gaps_and_ranks(selector, place, penalty):
    correlation = list(SINES)[(place + SELECTORS.index(selector)) % 3]
    data = GAPPY if correlation == "pearson" else np.exp(3 * GAPPY)
    few = {"n_resamples": 8} if selector is GraphicalLassoStARS else {}
    model = selector(
        penalty=penalty, correlation=correlation, missing="pairwise", standardize=True, **few
    ).fit(data)
    assert model.converged_ and model.precision_[TRUTH != 0].all()
    assert ref.edge_f1(model.precision_, TRUTH) > (0.4 if penalty == "l1" else 0.7)


@pytest.mark.filterwarnings("ignore:The")
@pytest.mark.parametrize("correlation", ["spearman", "kendall"])
def test_ranks_are_blind_to_skew_and_resist_outliers(correlation):
    model = GraphicalLassoCV(penalty="log", correlation=correlation)
    plain, score = model.fit(X).precision_, model.score(X[:50])
    assert np.array_equal(model.fit(np.exp(X)).precision_, plain)
    assert model.score(np.exp(X[:50])) == score
    spoilt = np.where(np.random.default_rng(1).random(X.shape) < 0.02, 50, X)
    pearson = GraphicalLassoCV(penalty="log", standardize=True).fit(spoilt)
    assert ref.edge_f1(model.fit(spoilt).precision_, TRUTH) > 0.9
    assert ref.edge_f1(pearson.precision_, TRUTH) < 0.5


def marginal_log_density(model, rows):
    def one(row):
        seen = ~np.isnan(row)
        W = model.covariance_[np.ix_(seen, seen)]
        return multivariate_normal(model.location_[seen], W).logpdf(row[seen])

    return np.mean([one(row) for row in rows])


@pytest.mark.filterwarnings("ignore:The best alpha")
def test_rows_with_gaps_are_scored_by_their_marginals_in_folds_too():
    data, options = GAPPY * np.logspace(-1, 2, 25) + 5, {"missing": "pairwise", "standardize": True}
    train, test = list(KFold(3).split(data))[1]
    model = GraphicalLasso(0.05, **options).fit(data[train])
    expected = marginal_log_density(model, data[test])
    assert model.score(data[test]) == pytest.approx(expected)
    folds = GraphicalLassoCV(alphas=[0.2, 0.05], cv=3, **options).fit(data).cv_results_
    assert folds["split1_test_score"][1] == pytest.approx(expected, abs=2e-3)
    lone = np.r_[model.location_[0] + 1, [np.nan] * 24][None]
    assert model.mahalanobis(lone) == pytest.approx(1 / model.covariance_[0, 0])


def test_an_indefinite_matrix_is_repaired_and_the_move_is_told():
    C = 0.9 ** np.abs(np.subtract.outer(range(25), range(25)))
    data = ref.with_gaps(np.random.default_rng(5).multivariate_normal(np.zeros(25), C, 300), 0.3)
    raw = pd.DataFrame(data).corr().to_numpy()
    with pytest.warns(UserWarning, match="indefinite") as told:
        unpenalised = GraphicalLasso(0.0, missing="pairwise").fit(data).covariance_
    repaired = unpenalised / np.outer(*[np.nanstd(data, axis=0)] * 2)
    np.testing.assert_allclose(repaired.diagonal(), 1)
    least, most = re.search(
        r"eigenvalue of (\S+),.* by (\S+) at most", str(told[0].message)
    ).groups()
    assert float(least) == pytest.approx(np.linalg.eigvalsh(raw)[0], rel=0.05)
    assert float(most) == pytest.approx(np.abs(repaired - raw).max(), rel=0.05)
    with pytest.warns(UserWarning, match="indefinite"):
        model = GraphicalLassoIC(penalty="mcp", missing="pairwise", standardize=True).fit(data)
    assert ref.edge_f1(model.precision_, TRUTH) > 0.85


@pytest.mark.filterwarnings("ignore:The correlations are indefinite")
@pytest.mark.parametrize("correlation", SINES)
def test_fewer_samples_than_variables(correlation):
    wide, truth = ref.chain(60, 80)
    model = GraphicalLassoCV(
        penalty="sqrt", correlation=correlation, missing="pairwise", standardize=True
    ).fit(ref.with_gaps(wide, 0.05))
    assert model.converged_ and ref.edge_f1(model.precision_, truth) > 0.65


@pytest.mark.filterwarnings("ignore:The correlations are indefinite")
@pytest.mark.parametrize("weights, finding", [([1, 0, 0], "copies"), ([1, 1, 1], "dependent")])
def test_collinear_columns_are_named_through_the_gaps(weights, finding):
    data = ref.with_gaps(np.column_stack([X[:, :10], X[:, :3] @ weights]), 0.05)
    with pytest.warns(UserWarning, match=f"Columns 0.* 10 are .*{finding}"):
        model = GraphicalLassoCV(penalty="log", missing="pairwise", standardize=True).fit(data)
    assert ref.edge_f1(model.precision_[3:10, 3:10], TRUTH[3:10, 3:10]) > 0.8


@pytest.mark.filterwarnings("ignore:The")
def test_real_data_keeps_its_strongest_edges_through_gaps():
    data = load_breast_cancer(as_frame=True).data
    model = GraphicalLasso(0.1, correlation="kendall", missing="pairwise")
    full, gappy = (model.fit(x).partial_correlation_ for x in (data, ref.with_gaps(data, 0.1)))
    assert np.abs(full - gappy).max() < 0.15 and gappy[np.abs(full) > 0.15].all()


def apart(shared):
    rows = np.arange(300)
    return FRAME.assign(
        b=np.where(rows < 150, X[:, 1], np.nan), d=np.where(rows >= 150 - shared, X[:, 3], np.nan)
    )


@pytest.mark.filterwarnings("ignore:The")
def test_a_thin_pair_is_pointed_out_and_does_not_stop_the_folds():
    for cv in (5, LeaveOneOut()):
        with pytest.warns(UserWarning, match="'b' and 'd' share only 3 rows"):
            model = GraphicalLassoCV(alphas=[0.3, 0.1], cv=cv, missing="pairwise").fit(apart(3))
        assert np.isfinite(model.cv_results_["mean_test_score"]).all()


@pytest.mark.parametrize("estimator", [GraphicalLasso, *SELECTORS])
@pytest.mark.parametrize(
    "arguments, data, cause",
    [
        ({"missing": "error"}, FRAME.fillna({"a": 0, "c": 0}), "NaN.*'b' and 'd'.*\"pairwise\""),
        ({"missing": "error"}, np.ma.masked_invalid(GAPPY), "NaN"),
        ({"missing": "drop"}, FRAME, "Unknown missing"),
        ({"correlation": "biweight"}, FRAME, "Unknown correlation"),
        ({}, apart(0), "'b' and 'd' are never observed together"),
        ({"correlation": "kendall"}, apart(2), "'b' and 'd' are observed together in only 2 rows"),
        ({}, FRAME.assign(c=np.nan), "'c' has no values"),
        ({}, FRAME.assign(c=FRAME["c"] * 0 + 0.1), "'c' is constant"),
        ({"correlation": "spearman"}, FRAME.assign(c=0.1), "'c' is constant"),
        ({}, FRAME.assign(c=FRAME["a"].isna() * X[:, 2]), "'a' and 'c' share.*constant"),
        ({}, FRAME.assign(c=pd.Categorical(["low", "high"] * 150)), "'c' is not numeric"),
        ({}, FRAME.assign(c=np.inf), "infinity"),
        ({"sparse_output": True}, FRAME, "without sparse_output"),
        ({"sparse_output": True, "correlation": "kendall"}, X, "normal scores"),
    ],
)
def test_bad_input_names_its_cause(estimator, arguments, data, cause):
    with pytest.raises(ValueError, match=cause):
        estimator(**{"missing": "pairwise"} | arguments).fit(data)


def test_a_covariance_has_no_ranks_and_no_gaps():
    with pytest.raises(ValueError, match="needs samples"):
        GraphicalLasso(covariance="precomputed", correlation="kendall").fit(np.eye(3))
    with pytest.raises(ValueError, match="a number for every pair"):
        GraphicalLasso(covariance="precomputed", missing="pairwise").fit(apart(0).corr())


def test_gaps_of_any_kind_and_empty_rows():
    model = GraphicalLasso(0.1, missing="pairwise")
    expected, score = model.fit(FRAME).precision_, model.score(FRAME)
    for frame in (FRAME.astype("Float64"), FRAME.astype("Float64").astype(object)):
        np.testing.assert_allclose(model.fit(frame).precision_, expected)
    assert model.score(pd.concat([FRAME, FRAME * np.nan])) == pytest.approx(score)


@pytest.mark.parametrize(
    "arguments, data, warning",
    [
        ({"correlation": "kendall"}, X.round().clip(-2, 2), "few levels.*spearman"),
        *(({"penalty": name}, 0.1 * X, "standardize=True") for name in ref.COUNTING),
    ],
)
def test_data_that_misleads_an_option_is_pointed_out(arguments, data, warning):
    with pytest.warns(UserWarning, match=warning):
        GraphicalLasso(0.1, **arguments).fit(data)
