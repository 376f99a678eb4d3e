"""`edge_tests`, `compare_groups` and `nodes`."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest
import reference as ref
from hypothesis import given, settings
from hypothesis import strategies as st
from running import first_and_slow
from scipy import stats
from sklearn.datasets import load_breast_cancer

import cobcd
from cobcd import GraphicalLasso, compare_groups, edge_tests
from cobcd._estimators.inference.one_network import _correlations
from experiments.truths import KINDS, draw

pytestmark = pytest.mark.filterwarnings("ignore:.*The (correlations are|chosen graph|best alpha)")

NAMES = list("abcdefgh")
TRUTH = ref.chain(2, 8)[1]
FRAME = pd.DataFrame(ref.chain(400, 8)[0], columns=NAMES)


def model(alpha=0.03, **options):
    return GraphicalLasso(alpha, penalty="sqrt", standardize=True, **options)


def in_order(table):
    return table.sort_values(["source", "target"], ignore_index=True)


def is_edge(table):
    return (table["target"] - table["source"] == 1).to_numpy()


def test_the_estimate_is_the_desparsified_one_and_the_columns_agree():
    estimator = cobcd.GraphicalLassoCV(penalty="sqrt", standardize=True)
    table = in_order(edge_tests(estimator, FRAME, confidence=0.9))
    assert not hasattr(estimator, "precision_")
    deviations = FRAME.std(ddof=0).to_numpy()
    Theta = estimator.fit(FRAME).precision_ * np.outer(deviations, deviations)
    T = 2 * Theta - Theta @ FRAME.corr().to_numpy() @ Theta
    expected = (-T / np.sqrt(np.outer(T.diagonal(), T.diagonal())))[np.triu_indices(8, 1)]
    np.testing.assert_allclose(table["partial_correlation"], expected, atol=1e-9)
    assert (table.eval("lower > 0 or upper < 0") == (table["p_value"] < 0.1)).all()
    p = table["p_value"].to_numpy()
    q = [min(other * len(p) / (p <= other).sum() for other in p[p >= own]) for own in p]
    np.testing.assert_allclose(table["q_value"], q)
    ax = estimator.plot_network(edges=table.query("q_value < 1e-4"))
    assert ax.get_title() == "8 variables, 7 edges"


def test_on_many_rows_it_is_fishers_test():
    table = in_order(edge_tests(model(), X := ref.chain(4000, 4)[0]))
    for row in table.itertuples():
        others = np.c_[np.ones(4000), np.delete(X, [row.source, row.target], axis=1)]
        pair = X[:, [row.source, row.target]]
        test = stats.pearsonr(*(pair - others @ np.linalg.lstsq(others, pair)[0]).T)
        assert row.partial_correlation == pytest.approx(test.statistic, abs=1e-3)
        np.testing.assert_allclose([row.lower, row.upper], test.confidence_interval(), atol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_intervals_cover_and_null_p_values_are_not_small(kind):
    tables = [edge_tests(model(**KINDS[kind]), draw(kind, TRUTH, 400, seed)) for seed in range(12)]
    edges, others = (pd.concat(t[is_edge(t) == which] for t in tables) for which in (True, False))
    assert edges.eval("lower < 0.4 < upper").mean() > 0.86
    assert (edges["q_value"] < 0.1).mean() > 0.95
    assert 0.02 < (others["p_value"] < 0.1).mean() < 0.16


def test_few_rows_covariates_and_forbidden_pairs():
    X, site = ref.chain(80, 100)[0], np.arange(80) % 4
    frame = pd.DataFrame(X + 4 * np.random.default_rng(0).standard_normal((4, 100))[site])
    estimator = model(0.15, covariates="site", forbidden=[(0, 50)])
    table = edge_tests(estimator, frame.assign(site=site.astype(str)))
    found = table.query("q_value <= 0.1")
    assert len(table) == 4950 and len(found) > 20 and is_edge(found).mean() > 0.85
    assert table.iloc[-1, :3].tolist() == [0, 50, 0] and table.iloc[-1, 3:].isna().all()


LEVELS = np.digitize(
    draw("Gaussian", np.linalg.inv(0.9 ** np.abs(np.c_[:8] - np.r_[:8])), 1500, 0), [0]
)


@pytest.mark.parametrize(
    "estimator, X, cause",
    [
        (model(0.2), FRAME[:30], "Too few samples"),
        (model(), FRAME[:4], "cross-validation failed"),
        (model(forbidden=[("a", "b")]), FRAME, "between 'a' and 'b', which is forbidden"),
        (model(), LEVELS, "few levels.*polychoric"),
        (model(correlation="polychoric"), FRAME > 1.3, "rare items"),
    ],
)
def test_it_warns_where_it_may_not_hold(estimator, X, cause):
    with pytest.warns(UserWarning, match=cause):
        edge_tests(estimator, X)


@pytest.mark.parametrize("correlation", ["polychoric", "spearman", "pearson"])
def test_a_questionnaire_gets_no_warning(correlation):
    with warnings.catch_warnings(action="error"):
        estimator = model(correlation=correlation, missing="pairwise")
        table = edge_tests(estimator, draw("five-point", TRUTH, 400, 0))
    assert is_edge(table[:7]).all()


@pytest.mark.parametrize(
    "estimator, cause",
    [
        (model(sparse_output=True), "sparse_output"),
        (model(covariance="precomputed"), "needs the samples"),
        (model(missing="em"), 'missing="pairwise"'),
        (cobcd.GraphicalLassoCV, "an instance"),
    ],
)
def test_what_cannot_be_tested_is_refused(estimator, cause):
    X = ref.with_gaps(FRAME, 0.1)
    for test in (edge_tests, lambda *given: compare_groups(*given, np.arange(400) % 2)):
        with pytest.raises(ValueError, match=cause):
            test(estimator, X)


def groups(sizes, seed, first=TRUTH, kind="Gaussian"):
    parts = [draw(kind, TRUTH if k else first, n, 10 * seed + k) for k, n in enumerate(sizes)]
    return np.concatenate(parts), np.repeat(list("xyz"[: len(sizes)]), sizes)


@pytest.mark.parametrize(
    "case", first_and_slow([*product([(100, 1000), (100, 150, 300)], ["Gaussian", "heavy-tailed"])])
)
def test_equal_groups_are_seldom_told_apart(case):
    sizes, kind = case
    p = np.array(
        [compare_groups(model(), *groups(sizes, s, kind=kind)).p_value for s in range(150)]
    )
    assert (p < 0.05).mean() <= 0.08 and (p < 0.5).mean() > 0.15


@pytest.mark.parametrize("sizes", [(400, 400), (300, 2000, 200)])
def test_the_edge_that_differs_is_found_and_drawn(sizes):
    other = TRUTH.copy()
    other[2, 3] = other[3, 2] = 0.1
    result = compare_groups(model(), *groups(sizes, 0, other))
    first = result.edges.iloc[0]
    assert result.p_value < 1e-4 and first[["source", "target"]].tolist() == [2, 3]
    assert first["x"] < 0.1 < 0.25 < first["y"]
    axes = result.plot(q=1e-3)
    assert len(axes) == len(sizes) + 1 and axes[-1].get_title().endswith(": 1 edge")
    assert len({tuple(text.get_position() for text in ax.texts) for ax in axes}) == 1
    assert len({tuple(t.get_text() for t in ax.get_legend().texts) for ax in axes}) == 1


def test_one_step_that_falls_short_gives_way_to_the_inverse():
    X = load_breast_cancer().data[:, :10]  # radius, perimeter and area are nearly one
    with warnings.catch_warnings(action="ignore"):
        table = edge_tests(model(0.1), X)
    Theta = np.linalg.inv(np.corrcoef(X.T))
    partial = -Theta / np.sqrt(np.outer(Theta.diagonal(), Theta.diagonal()))
    wanted = partial[table["source"], table["target"]]
    np.testing.assert_allclose(table["partial_correlation"], wanted, atol=1e-8)


def test_many_small_differences_add_up():
    weaker = TRUTH + 0.3 * (np.diag(TRUTH.diagonal()) - TRUTH)
    results = [compare_groups(model(), *groups((400, 400), seed, weaker)) for seed in range(20)]
    together = np.mean([result.p_value < 0.05 for result in results])
    assert together >= 0.6 and together > np.mean([r.edges["q_value"][0] < 0.05 for r in results])


def test_the_correlations_of_the_estimates_are_those_of_simulation():
    R, (i, j) = np.eye(5) - 0.4 * (np.eye(5, k=1) + np.eye(5, k=-1)), np.triu_indices(5, 1)
    draws = stats.wishart(2000, R).rvs(20_000, random_state=0)
    estimates = draws[:, i, j] / np.sqrt(draws[:, i, i] * draws[:, j, j])
    np.testing.assert_allclose(_correlations(R, i, j), np.corrcoef(estimates.T), atol=0.035)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.floats(1e-3, 1e3))
def test_other_means_units_and_interleavings_are_no_difference(seed, unit):
    (X, labels), rng = groups((60, 90), seed), np.random.default_rng(seed)
    estimator, order = GraphicalLasso(assume_centered=True), rng.permutation(150)
    order[order < 60], order[order >= 60] = range(60), range(60, 150)  # the folds stay as they are
    expected = compare_groups(estimator, X, labels).p_value
    X[:60] = X[:60] * unit * rng.uniform(0.5, 2, 8) + rng.normal(0, 50, 8)
    assert compare_groups(estimator, X[order], labels[order]).p_value == pytest.approx(
        expected, 1e-4
    )


@pytest.mark.parametrize(
    "X, labels, cause",
    [
        (FRAME, ["a"] * 400, "two labels or more"),
        (FRAME, [0, 1] * 100, "each of the 400 rows"),
        (FRAME, [None] + [0, 1, 2] * 133, "Row 0 has no group"),
        (FRAME, ["few"] * 3 + ["many"] * 397, "group 'few': It has only 3 rows"),
        (
            FRAME.assign(c=FRAME["c"] * (FRAME.index % 2)),
            [0, 1] * 200,
            "group 0: Column 'c' is const",
        ),
    ],
)
def test_bad_groups_are_named(X, labels, cause):
    with pytest.raises(ValueError, match=cause):
        compare_groups(model(), X, labels)


@pytest.mark.parametrize("is_sparse", [False, True])
def test_nodes(is_sparse):
    X = FRAME.assign(b=-3 * FRAME["b"], lone=np.random.default_rng(1).standard_normal(400))
    fitted = cobcd.GraphicalLassoIC(penalty="log", standardize=True, refit=True)
    nodes = fitted.set_params(sparse_output=is_sparse).fit(X).nodes()
    graph = fitted.to_networkx()
    for name, weight in {
        "degree": None,
        "strength": "weight",
        "expected_influence": "partial_correlation",
    }.items():
        assert nodes[name].to_dict() == pytest.approx(dict(graph.degree(weight=weight)))
    for name in NAMES:  # on a tree, the refitted model's regressions are those of least squares
        neighbours = np.c_[np.ones(400), X[list(graph[name])]]
        left = np.linalg.lstsq(neighbours, X[name])[1][0] / 400 / X[name].var(ddof=0)
        assert nodes.loc[name, "predictability"] == pytest.approx(1 - left, abs=0.04)
    assert (nodes.loc["lone"] == 0).all()
