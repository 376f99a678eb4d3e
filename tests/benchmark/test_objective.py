"""The objective and the datasets, driven from Python."""

import numpy as np
import pandas as pd
import pytest
import reference as ref
from running import load, objective_on
from scipy import sparse
from scipy.io import savemat
from scipy.sparse.csgraph import connected_components
from scipy.stats import multivariate_normal
from sklearn.metrics import f1_score

import cobcd

pytestmark = pytest.mark.filterwarnings("ignore:.*set aside")


@pytest.mark.parametrize("penalty", ref.REG)
@pytest.mark.parametrize("diagonal", [False, True])
def test_metrics(penalty, diagonal):
    data = load("simulated", n_features=15, sparsity=0.8)
    S, truth = data["S"], data["Theta_true"]
    Theta, alpha = cobcd.solve(S, 0.2).precision, 0.03 * ref.alpha_max(S)
    objective = objective_on(data, penalty=penalty, reg=0.03, penalize_diagonal=diagonal)
    metrics = objective.evaluate_result(Theta)
    gap = metrics.pop("duality_gap", None)
    x = np.geomspace(1e-2, 10, 100_001)[:, None]
    costs = S.diagonal() * x - np.log(x) + diagonal * ref.phi(x, penalty, alpha)
    other = objective_on(data | {"S": S + 1e-5 * np.eye(15)}, penalty=penalty, reg=0.03)
    assert metrics.pop("data_mark") != pytest.approx(other.evaluate_result(Theta)["data_mark"])
    assert metrics == pytest.approx(
        {
            "empty_value": costs.min(axis=0).sum(),
            "runs_off": 0,
            "alpha": alpha,
            "value": ref.value(Theta, S, alpha, penalty, diagonal),
            "stationarity": ref.stationarity(Theta, S, alpha, penalty, diagonal),
            "positive_definite": 1,
            "test_nll": -multivariate_normal(cov=np.linalg.inv(Theta))
            .logpdf(data["X_test"])
            .mean(),
            "n_edges": ref.n_edges(Theta),
            "f1": f1_score(truth.ravel() != 0, Theta.ravel() != 0),
            "f1_edges": ref.edge_f1(Theta, truth),
            "nmse": np.linalg.norm(Theta - truth) ** 2 / np.linalg.norm(truth) ** 2,
        }
    )
    assert (gap is not None) == (penalty == "l1")
    if penalty == "l1":
        best = cobcd.solve(S, alpha, penalize_diagonal=diagonal, tol=1e-10)
        assert metrics["value"] - best.value <= gap < np.inf
        assert abs(objective.evaluate_result(best.precision)["duality_gap"]) < 1e-7


@pytest.mark.parametrize("Theta", [-np.eye(2), np.full((2, 2), np.nan)])
def test_an_indefinite_matrix_is_not_scored(Theta):
    objective = objective_on({"S": np.eye(2), "Theta_true": None, "X": None})
    metrics = objective.evaluate_result(Theta)
    assert (metrics["value"], metrics["stationarity"], metrics["positive_definite"]) == (
        np.inf,
        np.inf,
        0,
    )
    assert not {"f1", "nmse", "test_nll"} & set(metrics)
    assert ("n_edges" in metrics) == np.isfinite(Theta).all()
    assert set(objective.get_objective()) == {"S", "alpha", "X"}


def test_draws_are_seeded_and_fresh_for_each_repetition():
    first, again, second = (
        load("simulated", repetition, n_features=10) for repetition in (0, 0, 1)
    )
    assert np.array_equal(first["X"], again["X"]) and not np.allclose(first["S"], second["S"])


@pytest.mark.parametrize(
    "graph, edges, components",
    [
        ("chain", 99, 1), ("grid", 180, 1), ("erdos-renyi", 495, 1), ("scale-free", 99, 1),
        ("hubs", 95, 5), ("blocks", 200, 20),
    ],
)  # fmt: skip
def test_graphs(graph, edges, components):
    data = load("graphs", graph=graph, n_features=100, n_samples=20_000, density=0.1)
    truth = data["Theta_true"]
    assert (ref.n_edges(truth), connected_components(truth != 0)[0]) == (edges, components)
    np.testing.assert_allclose(data["S"], np.linalg.inv(truth), atol=0.06)
    assert (
        np.linalg.matrix_rank(load("graphs", graph=graph, n_features=30, n_samples=10)["S"]) == 10
    )


def test_held_out_samples_are_unseen():
    data = load("breast-cancer")
    assert (len(data["X"]), len(data["X_test"])) == (455, 114)
    assert len(np.unique(np.vstack([data["X"], data["X_test"]]), axis=0)) == 569
    np.testing.assert_allclose(data["S"], np.corrcoef(data["X"].T), atol=1e-12)


def test_a_users_files(tmp_path):
    X, truth = ref.samples(5, 60, 0.6)
    S, names = np.cov(X.T, bias=True), list("vwxyz")
    pd.DataFrame(X, columns=names).to_excel(tmp_path / "samples.xlsx")
    pd.DataFrame(S, names, names).to_csv(tmp_path / "covariance.csv")
    np.savetxt(tmp_path / "truth.txt", truth)
    np.savez(tmp_path / "both.npz", S=S, Theta_true=truth)
    savemat(tmp_path / "both.mat", {"S": S, "Theta_true": sparse.csc_array(truth)})
    for name in ("samples.xlsx", "covariance.csv", "both.npz", "both.mat"):
        given = None if name.startswith("both") else str(tmp_path / "truth.txt")
        parameters = {"path": str(tmp_path / name), "truth": given, "test_fraction": 0}
        data = load("file", **parameters)
        np.testing.assert_allclose(data["S"], S)
        np.testing.assert_allclose(data["Theta_true"], truth)
        scaled = load("file", standardize=True, **parameters)
        np.testing.assert_allclose(scaled["S"], np.corrcoef(X.T))
        np.testing.assert_allclose(scaled["S"] * scaled["Theta_true"], S * truth)
    with pytest.raises(ValueError, match=r"true matrix must have shape \(9, 9\)"):
        load("file", truth=str(tmp_path / "truth.txt"))


def test_a_users_file_takes_the_options_that_the_readers_errors_name(tmp_path):
    X = ref.samples(4, 30, 0.6)[0]
    table = pd.DataFrame(X, X[:, 0] + 9, list("aébc"))
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        (2 * table).to_excel(book, sheet_name="pilot")
        table.to_excel(book, sheet_name="main")
    marks = {"sep": "!", "decimal": ",", "encoding": "cp037"}
    table.to_csv(tmp_path / "odd.txt", index_label="dose", **marks)
    for name, options in (("two.xlsx", {"sheet": "main"}), ("odd.txt", marks)):
        data = load("file", path=str(tmp_path / name), test_fraction=0, label_columns=1, **options)
        np.testing.assert_allclose(data["S"], np.cov(X.T, bias=True))
