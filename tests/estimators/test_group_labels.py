"""Labels of groups, in the joint estimators and `compare_groups`."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
import reference as ref
from sklearn.model_selection import KFold, PredefinedSplit, StratifiedKFold

import cobcd

X = pd.DataFrame(ref.chain(240, 5)[0], columns=[*"abcde"])
CODES = np.arange(240) % 3


def joint(X, y, **options):
    return cobcd.JointGraphicalLasso(0.05, **{"standardize": True} | options).fit(X, y)


def compared(X, y):
    return cobcd.compare_groups(cobcd.GraphicalLasso(), X, y)


@pytest.mark.parametrize("call", [joint, compared])
def test_doubtful_labels_are_not_taken_in_silence(call):
    with pytest.warns(UserWarning, match="'South ' and 'south' are taken for two groups"):
        call(X, np.array(["north", "south", "South "])[CODES])
    masked = np.ma.masked_equal(CODES, 2)
    for labels in (masked, [*masked]):
        with pytest.raises(ValueError, match="Row 2 has no group"):
            call(X, labels)
    with pytest.warns(UserWarning, match=r"by position.*groups\.loc\[X\.index\]"):
        call(X, pd.Series(CODES).sort_values())
    with warnings.catch_warnings(action="error"):
        call(X[::-1], pd.Series(CODES)[::-1])
        call(X.set_axis(X.index + 500), pd.Series(CODES))


@pytest.mark.parametrize(
    "labels",
    [
        [("a", 1), ("a", 2), ("b", 1)],
        list(pd.date_range("2020-01-01", periods=3, unit="ns")),
        list(pd.date_range("2020-01-01", periods=3, tz="UTC")),
        list(pd.to_timedelta([1, 2, 3], unit="D")),
    ],
    ids=["tuples", "dates", "dates with a zone", "durations"],
)
def test_any_label_serves_every_method(labels):
    y = pd.Series([labels[code] for code in CODES])
    model, plain = joint(X, y), joint(X, CODES)
    assert model.score(X, y) == pytest.approx(plain.score(X, CODES))
    assert model.nodes().index.tolist() == [(label, name) for label in labels for name in X]
    np.testing.assert_allclose(model.nodes(), plain.nodes())
    assert list(model.edges())[2:] == labels == list((result := compared(X, y)).edges)[2:-2]
    assert len(model.plot_network()) == 3 and len(result.plot()) == 4


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_plots_follow_an_ordered_category(library):
    levels = ["low", "unused", "middle", "high"]
    y = np.array(["low", "middle", "high"])[CODES].tolist()
    y = (
        pd.Categorical(y, levels, True)
        if library == "pandas"
        else pl.Series(y, dtype=pl.Enum(levels))
    )
    model, plain = joint(X, y), joint(X, CODES)
    assert model.groups_.tolist() == ["high", "low", "middle"] == compared(X, y).groups
    for axes in (model.plot_network(), compared(X, y).plot()[:3]):
        assert [ax.get_title().partition(":")[0] for ax in axes] == ["low", "middle", "high"]
    counts = [[ax.get_title().partition(":")[2] for ax in m.plot_network()] for m in (model, plain)]
    assert counts[0] == counts[1]


def test_a_difference_is_the_later_category_less_the_earlier():
    y = pd.Categorical.from_codes(np.arange(240) % 2, ["before", "after"], True)
    assert "after less before" in compared(X, y).plot()[-1].get_title()


def test_splitters_that_need_labels_or_all_rows():
    def scores(cv):
        model = cobcd.JointGraphicalLassoCV(alphas=[0.1, 0.03], cv=cv, standardize=True)
        return model.fit(X, CODES).cv_results_["mean_test_score"]

    folds = np.arange(240) // 60
    masks = [(folds != k, folds == k) for k in range(4)]
    for cv in (StratifiedKFold(4), PredefinedSplit(folds), masks):
        np.testing.assert_allclose(scores(cv), scores(KFold(4)))


@pytest.mark.parametrize(
    "columns, message", [([*"abcde"], "The columns vary"), (["c"], "Column 'c'")]
)
def test_one_groups_units_are_noticed(columns, message):
    scaled = X.copy()
    scaled.loc[CODES == 1, columns] *= 10
    with pytest.warns(UserWarning, match=f"{message}.* in group 1 as in .*standardize=True"):
        joint(scaled, CODES, standardize=False)
    with warnings.catch_warnings(action="error"):
        joint(scaled, CODES), joint(10 * X, CODES, standardize=False)
