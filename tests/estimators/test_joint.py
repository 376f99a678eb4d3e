"""The joint estimators."""

import pickle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest
import reference as ref
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import multivariate_normal
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GroupKFold

import cobcd
from cobcd import GraphicalLasso, JointGraphicalLasso, JointGraphicalLassoCV
from cobcd._glasso import METHODS, joint
from experiments.related_graphs import Setting, draw_groups, mean_f1

pytestmark = pytest.mark.filterwarnings("ignore:.*The (correlations are|chosen graph|best alpha)")

SMALL = Setting((40, 90, 400), 14, 3, has_one_value=False, d=12)
TABLES, TRUTHS = draw_groups(SMALL, 0)
NAMES = list("abcdefghijkl")
FRAME = pd.DataFrame(np.concatenate(TABLES), columns=NAMES)
LABELS = np.repeat(["x", "y", "z"], SMALL.sizes)


def objective(precisions, tables, alpha, penalty, weights=1.0):
    """Return Ψ and its stationarity, from the matrices and the definitions alone."""
    n = np.array([len(X) for X in tables])
    w, c = n / n.sum(), n**0.5 / (n**0.5).sum()
    phi, u = cobcd.get_penalty(penalty, alpha), np.tensordot(c, np.abs(precisions), 1)
    weights = weights * (1 - np.eye(len(u)))
    value, worst = (weights * phi.value(u))[u > 0].sum(), 0.0
    for Theta, X, w_k, c_k in zip(precisions, tables, w, c, strict=True):
        S = np.cov(X.T, bias=True)
        value += w_k * ((S * Theta).sum() - np.linalg.slogdet(Theta)[1])
        G, Lambda = S - np.linalg.inv(Theta), c_k / w_k * weights * phi.derivative(u)
        residuals = np.where(Theta != 0, abs(G + np.copysign(Lambda, Theta)), abs(G) - Lambda)
        worst = max(worst, (residuals / np.sqrt(np.outer(S.diagonal(), S.diagonal()))).max())
    return value, worst


def assert_solved(model, tables, weights=1.0):
    value, stationarity = objective(model.precisions_, tables, model.alpha, model.penalty, weights)
    assert model.converged_ and stationarity <= 1.01 * model.tol
    assert model.stationarity_ == pytest.approx(stationarity, abs=1e-9)
    assert model.history_[-1] == pytest.approx(value)
    assert np.diff(model.history_).max(initial=0) <= 1e-11 * abs(value)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("penalty, alpha", [("sqrt", 0.04), ("log", 0.004), ("mcp", 0.1)])
def test_every_method_reaches_a_stationary_point_of_the_joint_objective(method, penalty, alpha):
    assert_solved(JointGraphicalLasso(alpha, penalty=penalty, method=method).fit(TABLES), TABLES)


@settings(max_examples=25)
@given(
    st.integers(0, 1000),
    st.lists(st.sampled_from([8, 15, 100, 900]), min_size=2, max_size=4),
    st.floats(0.02, 0.3),
    st.sampled_from(
        [{}, {"inner_iter": 3}, {"inner_iter": None}, {"method": "quic", "accelerate": True}]
    ),
)
@pytest.mark.filterwarnings("ignore:.*Neighbouring")
def test_any_sizes_with_few_rows_and_collinear_columns(seed, sizes, alpha, options):
    tables = draw_groups(SMALL._replace(sizes=tuple(sizes)), seed)[0]
    for X in tables:
        X[:, 1] = X[:, 0] + 0.1 * X[:, 1]
    assert_solved(JointGraphicalLasso(alpha, **options).fit(tables), tables)


def test_no_smooth_optimiser_improves_it_on_its_own_graph():
    tables = [X[:, :5] for X in TABLES]
    found = JointGraphicalLasso(0.02).fit(tables).precisions_
    free = np.nonzero(np.triu(found))

    def value(x):
        upper = np.zeros_like(found)
        upper[free] = x
        return objective(upper + np.triu(upper, 1).transpose(0, 2, 1), tables, 0.02, "sqrt")[0]

    assert minimize(value, found[free]).fun >= value(found[free]) - 1e-9


@pytest.mark.parametrize("penalty", ["sqrt", "mcp", "l1"])
def test_one_group_is_the_single_estimator(penalty):
    options = {"penalty": penalty, "standardize": True}
    ours = JointGraphicalLasso(0.05, **options).fit(FRAME, np.zeros(len(FRAME)))
    single = GraphicalLasso(0.05, **options).fit(FRAME)
    np.testing.assert_allclose(ours.precisions_[0], single.precision_, rtol=1e-10, atol=0)
    ours = JointGraphicalLassoCV(**options).fit([FRAME])
    assert ours.alpha_ == pytest.approx(cobcd.GraphicalLassoCV(**options).fit(FRAME).alpha_)


def test_with_l1_the_groups_do_not_interact():
    tables = [X[:40] for X in TABLES]
    with pytest.warns(UserWarning, match="do not interact"):
        model = JointGraphicalLasso(0.1, penalty="l1").fit(tables)
    for Theta, X in zip(model.precisions_, tables, strict=True):
        np.testing.assert_allclose(Theta, GraphicalLasso(0.1).fit(X).precision_, atol=1e-4)


def test_it_beats_separate_fits():
    scores = []
    for seed in range(3):
        tables, truths = draw_groups(Setting((70,) * 4, 36, 6, has_one_value=False, d=30), seed)
        ours = JointGraphicalLassoCV(standardize=True).fit(tables).precisions_
        separate = [cobcd.GraphicalLassoCV(penalty="sqrt").fit(X).precision_ for X in tables]
        scores.append([mean_f1(ours, truths), mean_f1(separate, truths)])
    ours, separate = np.mean(scores, axis=0)
    assert ours > max(0.75, separate + 0.08)


def test_every_form_of_the_groups_and_other_units_give_one_fit():
    model = JointGraphicalLasso(0.04, standardize=True, tol=1e-9)
    expected = model.fit(FRAME, LABELS).partial_correlations_
    x, y, z = (FRAME[label == LABELS] for label in "xyz")
    annotated = SimpleNamespace(X=y.to_numpy(), var_names=NAMES, obs=y[[]])
    order = np.random.default_rng(0).permutation(len(FRAME))
    for given_data in (
        ([x, 100 * y[NAMES[::-1]] + 7, pl.from_pandas(z)],),
        ({"z": z, "x": x, "y": annotated},),
        ([z, x, y], ["z", "x", "y"]),
        (TABLES,),
        (FRAME.iloc[order], pd.Series(LABELS[order], dtype="category")),
    ):
        np.testing.assert_allclose(
            model.fit(*given_data).partial_correlations_, expected, atol=1e-6
        )
    assert model.groups_.tolist() == ["x", "y", "z"]


def test_the_fitted_model():
    model = pickle.loads(pickle.dumps(clone(JointGraphicalLasso(0.04)).fit(FRAME + 3, LABELS)))
    np.testing.assert_allclose(model.covariances_ @ model.precisions_, [np.eye(12)] * 3, atol=1e-9)
    densities = [
        multivariate_normal(X.mean(axis=0), W).logpdf(X)
        for X, W in zip(TABLES, model.covariances_, strict=True)
    ]
    assert model.score(FRAME + 3, LABELS) == pytest.approx(np.concatenate(densities).mean())
    with pytest.raises(ValueError, match="not seen the group 'w'"):
        model.score(FRAME[:3], ["w"] * 3)
    edges = model.edges()
    assert list(edges) == ["source", "target", "x", "y", "z"]
    for label, ax in zip("xyz", axes := model.plot_network(), strict=True):
        count = (edges[label] != 0).sum()
        assert 2 * count == model.nodes().loc[label, "degree"].sum()
        assert ax.get_title() == f"{label}: {count} edges"
    assert len({tuple(text.get_position() for text in ax.texts) for ax in axes}) == 1


def test_weights_and_forbidden_pairs():
    weights = np.ones((12, 12))
    weights[2, 3] = weights[3, 2] = 0.0
    source, target = np.argwhere(np.triu(TRUTHS[2], 1))[0]
    model = JointGraphicalLasso(0.04, weights=weights, forbidden=[(NAMES[source], NAMES[target])])
    assert not model.fit(FRAME, LABELS).precisions_[:, source, target].any()
    weights = weights.copy()
    weights[source, target] = weights[target, source] = 1e30
    assert_solved(model, TABLES, weights)


@pytest.mark.parametrize(
    "options",
    [
        {"ridge": 0.05},
        {"correlation": "spearman", "missing": "pairwise"},
        {"correlation": "polychoric"},
        {"missing": "em", "n_refinements": 2, "cv": 3},
        {"covariates": "site"},
        {"covariates": "site", "rows": "series"},
        {"covariates": "site", "cv": GroupKFold(4)},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:The groups parameter")
def test_the_data_options(options):
    tables, truths = draw_groups(SMALL._replace(sizes=(160, 320)), 1)
    X, site = pd.DataFrame(np.concatenate(tables), columns=NAMES), np.arange(480) // 40
    if "covariates" in options:
        X = (X + np.random.default_rng(0).normal(0, 3, (12, 12))[site]).assign(
            site=site.astype(str)
        )
    if "missing" in options:
        X = X.mask(np.random.default_rng(0).random(X.shape) < 0.1)
    if options.get("correlation") == "polychoric":
        X = X.round().clip(-2, 2)
    model = JointGraphicalLassoCV(standardize=True, **options).fit(X, site >= 4, groups=site)
    assert model.converged_ and mean_f1(model.precisions_, truths) > 0.75


def test_joint_em_without_a_penalty_is_each_groups_own():
    tables = [ref.with_gaps(X[:, :4], 0.2 * k, k) for k, X in enumerate(TABLES)]
    model = JointGraphicalLasso(0.0, missing="em").fit(tables)
    for Theta, X in zip(model.precisions_, tables, strict=True):
        expected = GraphicalLasso(0.0, missing="em").fit(X).precision_
        np.testing.assert_allclose(Theta, expected, atol=1e-4)


def test_given_splits_are_those_of_the_whole_table():
    test = np.flatnonzero(np.arange(len(FRAME)) % 5 == 0)
    train = np.setdiff1d(np.arange(len(FRAME)), test)
    options = {"assume_centered": True, "penalty": "sqrt"}
    score = JointGraphicalLassoCV(alphas=[0.04], cv=[(train, test)], **options).fit(FRAME, LABELS)
    alone = JointGraphicalLasso(0.04, **options).fit(FRAME.iloc[train], LABELS[train])
    expected = alone.score(FRAME.iloc[test], LABELS[test])
    assert score.cv_results_["mean_test_score"][0] == pytest.approx(expected, abs=0.03)


def test_threads_change_nothing(monkeypatch):
    expected = JointGraphicalLasso(0.04).fit(TABLES).precisions_
    monkeypatch.setattr(joint, "PARALLEL_SIZE", 1)
    monkeypatch.setattr(joint, "available_threads", lambda: 2)
    np.testing.assert_array_equal(JointGraphicalLasso(0.04).fit(TABLES).precisions_, expected)


@pytest.mark.parametrize("limit", [{"max_iter": 2}, {"max_time": 0}])
def test_a_run_that_stops_short_says_so(limit):
    with pytest.warns(ConvergenceWarning, match=next(iter(limit))):
        assert not JointGraphicalLasso(0.04, **limit).fit(TABLES).converged_


def test_a_group_without_a_minimum_is_named():
    with pytest.warns(ConvergenceWarning, match="In group 1: .*runs off"):
        model = JointGraphicalLasso(1e-4, penalty="mcp").fit([TABLES[2], TABLES[1][:6]])
    assert not model.converged_


@pytest.mark.parametrize(
    "options, data, cause",
    [
        ({}, (FRAME,), "each row's group as y"),
        ({}, ([FRAME, FRAME[:2]],), "group 1: It has only 2 rows"),
        ({}, ({"p": FRAME, "q": FRAME.assign(c=1.0)},), "group 'q': Column 'c' is constant"),
        (
            {},
            ([FRAME, FRAME.rename(columns={"a": "A"})],),
            "group 1: The column 'A' is not in both",
        ),
        ({}, ([FRAME, TABLES[0]],), "all tables or none"),
        ({}, ([TABLES[0], TABLES[1][:, :3]],), "3 columns, but the first has 12"),
        ({"search": True}, (TABLES,), "only reweights"),
        ({"penalty": "l0"}, (TABLES,), "only reweights"),
        ({"sparse_output": True}, (TABLES,), "needs d × d arrays"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_the_reason(options, data, cause):
    for kind in (JointGraphicalLasso, JointGraphicalLassoCV):
        with pytest.raises(ValueError, match=cause):
            kind(**options).fit(*data)
