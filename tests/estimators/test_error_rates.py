"""The tests of edges and of groups keep their error rates, for any estimator and design."""

import warnings

import numpy as np
import pandas as pd
import pytest
import reference as ref
from scipy import stats
from sklearn.datasets import load_breast_cancer

import cobcd
from cobcd import compare_groups, edge_tests
from experiments.designs import ESTIMATORS, binary, lagged, paired, subjects_of
from experiments.truths import draw, precision

CV = cobcd.GraphicalLassoCV(penalty="sqrt", standardize=True)
CHAIN = ref.chain(2, 6)[1]


def assert_holds_its_level(p_values):
    """A test at 5 % fails this once in 200 times. One at 15 % fails it nine times in ten."""
    most = stats.binom.isf(0.005, n := len(p_values), 0.05)
    assert stats.binom.cdf(most, n, 0.15) < 0.1
    assert np.count_nonzero(np.array(p_values) < 0.05) <= most


def false_share(table, Theta):
    found = table.query("q_value <= 0.1")
    return (Theta[found["source"], found["target"]] == 0).sum() / max(len(found), 1)


@pytest.mark.filterwarnings("error")
def test_the_estimators_fit_does_not_count():
    X = draw("Gaussian", precision("blocks", 15, 0), 150, 0) * np.arange(1, 16) + 2
    expected = edge_tests(CV, X)
    others = [
        cobcd.GraphicalLasso(2.0, ridge=1, assume_centered=True, weights=np.zeros((15, 15))),
        cobcd.GraphicalLassoCV(penalty="l0", cv=2, max_iter=1, penalize_diagonal=True),
    ]
    for estimator in (*ESTIMATORS.values(), *others):
        pd.testing.assert_frame_equal(edge_tests(estimator, X), expected)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("truth, n", [("noise", 75), ("blocks", 300), ("one hub", 60)])
def test_few_discoveries_are_false(truth, n):
    estimator, shares = cobcd.GraphicalLassoIC(penalty="mcp", standardize=True), []
    for seed in range(30):
        Theta = precision(truth, 30, seed)
        shares.append(false_share(edge_tests(estimator, draw("Gaussian", Theta, n, seed)), Theta))
    assert np.mean(shares) <= 0.1 + 2 * stats.sem(shares)


@pytest.mark.parametrize("lag", [1, 4])
def test_series_that_are_linked_at_a_lag(lag):
    model, p_values = cobcd.GraphicalLasso(rows="series"), []
    for seed in range(30):
        table = edge_tests(model, lagged(600, 12, seed, lag))
        p_values += table.loc[table["source"] ^ 1 == table["target"], "p_value"].tolist()
    assert_holds_its_level(p_values)
    assert np.median(p_values) < 0.65  # and not by being blind


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*indefinite")
def test_items_that_are_rare_in_one_group_are_no_difference():
    model = cobcd.GraphicalLasso(correlation="polychoric")
    results = [compare_groups(model, *binary(CHAIN, 1000, (0.5, 0.07), s)) for s in range(20)]
    tables = pd.concat(result.edges for result in results)
    edges = tables[tables["target"] - tables["source"] == 1]
    assert abs((edges[0] - edges[1]).mean()) < 0.05
    assert_holds_its_level(tables["p_value"])


def test_levels_of_other_frequencies_need_polychoric_correlations():
    with pytest.warns(UserWarning, match="frequencies differ.*polychoric"):
        compare_groups(CV, *binary(CHAIN, 1500, (0.5, 0.1), 0))
    with warnings.catch_warnings(action="error"):
        compare_groups(CV, *binary(CHAIN, 1500, (0.3, 0.3), 0))


@pytest.mark.slow
@pytest.mark.parametrize("columns, share_missing", [(slice(10), 0.0), (slice(10, 16), 0.03)])
def test_random_halves_of_real_data_are_seldom_told_apart(columns, share_missing):
    X, is_benign = load_breast_cancer(return_X_y=True)
    X, p_values = X[is_benign == 1, columns], []  # nearly collinear; with far outliers
    estimator = cobcd.GraphicalLassoCV(penalty="sqrt", missing="pairwise")
    for rng in map(np.random.default_rng, range(135)):
        seen = np.where(rng.random(X.shape) < share_missing, np.nan, X)
        with warnings.catch_warnings(action="ignore"):
            result = compare_groups(estimator, seen, rng.permutation(len(X)) % 2)
        p_values.append(result.p_value)
    assert_holds_its_level(p_values)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", ["own strengths", "own means"])
def test_subjects_with_many_rows(way):
    naive, by_subject, edges = [], [], []
    for seed in range(10):
        X, groups, subjects = subjects_of(way, CHAIN, (12, 15), 100, seed)
        by_subject += compare_groups(CV, X, groups, subjects=subjects).edges["p_value"].tolist()
        edges.append(edge_tests(CV, X, subjects=subjects))
        with warnings.catch_warnings(action="ignore"):
            naive.append(compare_groups(CV, X, groups).p_value)
    assert_holds_its_level(by_subject)
    assert np.mean(np.array(naive) < 0.05) >= 0.3
    assert np.mean([false_share(table, CHAIN) for table in edges]) <= 0.15
    assert np.mean([(table["q_value"] <= 0.1).sum() for table in edges]) >= 4


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*Too few subjects")
def test_the_test_of_one_network_holds_for_unequal_subjects():
    draws = (subjects_of("own strengths", CHAIN, (10, 20), 80, s, spread=0.7) for s in range(135))
    assert_holds_its_level([compare_groups(CV, *drawn).p_value for drawn in draws])


def test_pairs_gain_power_and_hold_their_level_with_dropouts():
    weaker = CHAIN.copy()
    weaker[0, 1] = weaker[1, 0] = 0.45 * CHAIN[0, 1]
    draws = [paired([CHAIN, weaker], 250, seed) for seed in range(6)]
    assert sum(compare_groups(CV, *drawn).p_value < 0.05 for drawn in draws) >= 5
    assert sum(compare_groups(CV, *drawn[:2]).p_value < 0.05 for drawn in draws) <= 4
    alike = [compare_groups(CV, *paired([CHAIN] * 3, 90, s, dropout=0.2)) for s in range(9)]
    assert_holds_its_level(pd.concat(result.edges for result in alike)["p_value"])


@pytest.mark.parametrize("options", [{}, {"correlation": "spearman", "missing": "pairwise"}])
def test_copies_of_a_row_add_nothing(options):
    X, model = ref.chain(90, 6)[0], cobcd.GraphicalLasso(**options)
    X = ref.with_gaps(X, 0.05) if options else X
    once = edge_tests(model, X)
    copied = edge_tests(model, np.repeat(X, 8, axis=0), subjects=np.repeat(range(90), 8))
    widths = [(table["upper"] - table["lower"]).median() for table in (once, copied)]
    assert widths[1] == pytest.approx(widths[0], rel=0.15)


def test_subjects_may_be_covariates_too():
    X, _, subjects = subjects_of("own means", CHAIN, (12,), 40, 0)
    frame = pd.DataFrame(X).assign(who=subjects.astype(str))
    table = edge_tests(cobcd.GraphicalLasso(covariates="who"), frame, subjects=frame["who"])
    assert (table["target"] - table["source"])[:5].eq(1).all() and table["q_value"][4] < 0.01


@pytest.mark.parametrize(
    "options, subjects, message",
    [
        ({"rows": "series"}, np.arange(120) // 6, 'cannot be combined with rows="series"'),
        ({}, np.arange(60), "subjects must have a label for each of the 120 rows"),
        ({}, [None, *range(119)], "Row 0 has no subject"),
        ({}, np.arange(120) // 60, "at least 3 subjects"),
    ],
)
def test_bad_subjects_are_refused(options, subjects, message):
    X, model = ref.chain(120, 4)[0], cobcd.GraphicalLasso(**options)
    for test in (edge_tests, lambda *given, **k: compare_groups(*given, np.arange(120) % 2, **k)):
        with pytest.raises(ValueError, match=message):
            test(model, X, subjects=subjects)


@pytest.mark.parametrize("subjects", [np.arange(120) // 20, np.arange(120).clip(max=11)])
def test_too_few_subjects_get_a_warning(subjects):
    with pytest.warns(UserWarning, match="Too few subjects"):
        edge_tests(CV, ref.chain(120, 4)[0], subjects=subjects)


@pytest.mark.filterwarnings("ignore:.*indefinite")
def test_rare_answers_that_never_meet_are_no_difference():
    X, groups = binary(np.eye(4), 1000, (0.5, 0.07), 0)  # in which 5 rows are expected to have both
    X[(groups == 1) & (X[:, 0] == 1), 1] = 0
    table = compare_groups(cobcd.GraphicalLasso(correlation="polychoric"), X, groups).edges
    pair = table.query("source == 0 and target == 1").iloc[0]
    assert pair[1] < -0.3 and pair["p_value"] > 0.05
