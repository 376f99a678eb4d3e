"""`edge_stability`, and what StARS shares with it."""

import joblib
import numpy as np
import pandas as pd
import pytest
import reference as ref
from sklearn.model_selection import GroupKFold, KFold

from cobcd import (
    GraphicalLasso,
    GraphicalLassoCV,
    GraphicalLassoIC,
    GraphicalLassoStARS,
    edge_stability,
)
from cobcd._estimators.selectors import cross_validation, stability

X, TRUTH = ref.chain(200, 30)
FRAME = pd.DataFrame(X[:, :6], columns=list("abcdef"))


def test_stability_is_the_bootstrap_of_the_estimator(monkeypatch):
    drawn, refit = [], stability._refit
    monkeypatch.setattr(stability, "_refit", lambda *a: drawn.append(a[3]) or refit(*a))
    model = GraphicalLasso(0.08, standardize=True, forbidden=[("a", "b")])
    table = edge_stability(model, FRAME, 40, confidence=0.8)
    assert (
        not hasattr(model, "precision_")
        and 0.55 < np.mean([len(set(r)) for r in drawn]) / 200 < 0.7
    )
    fits = np.array([model.fit(FRAME.iloc[rows]).partial_correlation_ for rows in drawn])
    i, j = (FRAME.columns.get_indexer(table[end]) for end in ("source", "target"))
    assert len(table) == ref.n_edges(np.abs(fits).sum(axis=0)) and (0, 1) not in zip(
        i, j, strict=True
    )
    np.testing.assert_allclose(table["frequency"], (fits[:, i, j] != 0).mean(axis=0))
    np.testing.assert_allclose(
        table[["lower", "upper"]].T, np.quantile(fits[:, i, j], [0.1, 0.9], 0), atol=1e-6
    )
    np.testing.assert_allclose(
        table["partial_correlation"], model.fit(FRAME).partial_correlation_[i, j]
    )
    assert table["frequency"].is_monotonic_decreasing


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "model",
    [
        GraphicalLassoIC(alphas=10, penalty="atan", correlation="kendall", missing="pairwise"),
        GraphicalLassoCV(
            penalty="log", standardize=True, missing="pairwise", cv=3, n_refinements=2
        ),
        GraphicalLassoStARS(
            alphas=8, n_resamples=4, threshold=0.1, correlation="spearman", missing="pairwise"
        ),
    ],
)
def test_true_edges_are_the_stable_ones(model):
    table = edge_stability(model, ref.with_gaps(ref.chain(400, 14)[0], 0.1), 10)
    is_true = table["target"] - table["source"] == 1
    assert is_true.sum() == 13 and is_true[:13].all() and (table["lower"][is_true] > 0).all()
    assert table["frequency"][~is_true].sum() < 0.25 * 78


@pytest.mark.filterwarnings("ignore:The")
def test_copies_of_a_row_are_never_tested_on_each_other(monkeypatch):
    groups, folds, make_folds = np.arange(200) // 4, [], cross_validation._folds

    def spy(data, plan, splits, normals):
        folds.extend(
            (data.rows.values[train, 0], data.rows.values[test, 0]) for train, test in splits
        )
        return make_folds(data, plan, splits, normals)

    monkeypatch.setattr(cross_validation, "_folds", spy)
    edge_stability(GraphicalLassoCV(cv=3), FRAME, 3)
    assert len(folds) == 12 and not any(set(train) & set(test) for train, test in folds)
    edge_stability(GraphicalLassoCV(cv=GroupKFold(3)), FRAME, 3, groups=groups)
    group_of = dict(zip(X[:, 0], groups, strict=True))
    for train, test in ([[group_of[x] for x in side] for side in fold] for fold in folds[12:]):
        assert not set(train) & set(test) and not (np.bincount(test) % 4).any()


@pytest.mark.filterwarnings("ignore:The")
@pytest.mark.parametrize("is_sparse", [False, True])
def test_a_column_that_is_constant_in_a_resample_has_no_edges_there(is_sparse):
    rare = FRAME.assign(a=np.arange(200) == FRAME["b"].argmax())
    options = {"standardize": True, "forbidden": [("c", "d")], "sparse_output": is_sparse}
    table = edge_stability(GraphicalLasso(0.1, **options), rare, 20)
    frequency = table.set_index(table["source"] + table["target"])["frequency"]
    assert 0.3 < frequency["ab"] < 0.9 and frequency["de"] == 1 and "cd" not in frequency
    model = GraphicalLassoStARS(alphas=[0.3, 0.25], threshold=0.4, **options).fit(rare)
    assert model.stars_results_["n_edges"][-1] >= 3


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_resamples_that_fail_are_counted():
    with pytest.warns(UserWarning, match=r"\d+ of 30 resamples failed.*singular"):
        edge_stability(GraphicalLasso(0.0), X[:11, :6], 30)
    with pytest.raises(ValueError, match="could not be fitted.*did not converge"):
        edge_stability(GraphicalLasso(0.01, max_iter=0), FRAME, 3)


def both(**options):
    stars = GraphicalLassoStARS(penalty="mcp", alphas=8, n_resamples=6, standardize=True, **options)
    table = edge_stability(GraphicalLasso(0.1), X, 12, **options)
    return joblib.hash(
        [stars.fit(X).stars_results_["instability"], stars.precision_, table.to_numpy()]
    )


def test_the_seed_decides_and_the_jobs_do_not(capsys):
    serial = both()
    assert not capsys.readouterr().err
    assert both(n_jobs=2, verbose=True) == serial != both(random_state=1)
    printed = capsys.readouterr().err
    assert "12/12" in printed and "subsamples" in printed
    with joblib.parallel_config("threading"):
        assert both(n_jobs=3) == serial


@pytest.mark.slow
def test_a_dask_scheduler_spreads_the_work():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert cluster.scheduler_address.startswith("tcp://127.0.0.1:")
        with joblib.parallel_config("dask"):
            spread = both()
        loaded = client.run(
            lambda: "cobcd._estimators.selectors.resampling" in __import__("sys").modules
        )
    assert list(loaded.values()) == [True, True] and spread == both()


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: GraphicalLassoStARS(threshold=0.5).fit(X), "threshold"),
        (lambda: GraphicalLassoStARS(n_resamples=1).fit(X), "n_resamples"),
        (lambda: GraphicalLassoStARS(subsample_ratio=1).fit(X), "subsample_ratio=1 gives it 200"),
        (lambda: GraphicalLassoStARS(random_state="x").fit(X), "random_state"),
        (lambda: GraphicalLassoStARS(alphas=[0.1], max_iter=0).fit(X), "No alpha.*max_iter"),
        (lambda: edge_stability(GraphicalLasso, X), "an instance"),
        (lambda: edge_stability(GraphicalLasso(covariance="precomputed"), np.eye(3)), "samples"),
        (lambda: edge_stability(GraphicalLasso(), X, 1), "n_resamples"),
        (lambda: edge_stability(GraphicalLasso(), X, confidence=95), "confidence"),
        (lambda: edge_stability(GraphicalLasso(), X, groups=[1, 2]), "each of the 200 rows"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_iterators_hold_for_every_fold_and_resample():
    def model(kind):
        return GraphicalLassoCV(forbidden=kind([("a", "b")]), cv=kind(KFold(3).split(X)))

    once, listed = (edge_stability(model(kind), FRAME, 3) for kind in (iter, list))
    assert once.equals(listed) and "ab" not in set(once["source"] + once["target"])
    assert model(iter).fit(FRAME).alpha_ == model(list).fit(FRAME).alpha_
