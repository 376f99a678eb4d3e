"""`cobcd suite`: repeats, a newcomer beside the published rows, and what it refuses."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import reference as ref
from running import ENVIRONMENT, load, new_benchmark, objective_on

import cobcd
from cobcd._cli import main
from cobcd._views.results import Results, read_results
from cobcd._views.results.runs import runs_on
from cobcd.benchmark.suite.orders import reordered
from cobcd.benchmark.suite.problems import PROBLEMS
from cobcd.benchmark.suite.tables import PUBLISHED, base_names, scaled_published
from experiments.publish_suite import faults

#: It logs the first variance that it is handed, by which the order shows.
NEWCOMER = """
import time
import numpy as np
from benchopt import BaseSolver

import cobcd

class Solver(BaseSolver):
    name, sampling_strategy, parameters = "{name}", "run_once", {{"method": ["auto"]}}

    def set_objective(self, S, alpha, X, **other):
        self.problem = dict(S=S, alpha=alpha, **other)
        assert np.allclose(np.cov(X.T, bias=True), S)

    def run(self, _):
        {before}
        with open("calls.log", "a") as log:
            print(self.name, self.method, self.problem["S"][0].argsort().tolist(), file=log)
        self.Theta = cobcd.solve(**self.problem, method=self.method).precision

    def get_result(self):
        return dict(Theta=self.Theta)
"""
CANCER = ["--problem", "breast-cancer l1"]


def newcomer(folder, name="newcomer", before="pass"):
    (folder / "solvers" / f"{name}.py").write_text(NEWCOMER.format(name=name, before=before))
    return folder


def suite(folder, *arguments, patch="pass"):
    """No run counts as slow here, however busy the machine is."""
    script = (
        "from cobcd.benchmark.suite import command, runs; from cobcd._cli import main;"
        f"command.QUICK = runs.QUICK = 1e6; {patch}; main()"
    )
    words = [sys.executable, "-P", "-c", script, "suite", *arguments]
    return subprocess.run(words, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)


def results_in(folder):
    return read_results(folder / "outputs" / "suite" / "suite.parquet")


def test_a_newcomer_is_repeated_ranked_beside_the_published_and_resumed(tmp_path):
    folder, arguments = newcomer(new_benchmark(tmp_path)), ["-s", "newcomer[method=[auto,quic]]"]
    done = suite(folder, *arguments, *CANCER)
    assert done.returncode == 0, done.stderr
    for shown in ("[1/1] breast-cancer", "newcomer[method=quic]", "glassofast[warm=True] (scaled)"):
        assert shown in done.stdout
    assert "mix" not in done.stdout and (folder / "outputs" / "suite" / "suite.html").exists()

    calls = (folder / "calls.log").read_text()
    orders = pd.DataFrame([line.split(" ", 2) for line in calls.splitlines()]).groupby(1)[2]
    assert orders.nunique().tolist() == [3, 3] and orders.agg(frozenset).nunique() == 1
    table = results_in(folder)
    own = table[base_names(table) == "newcomer"]
    assert len(own) == 6 and {*own["time_limit"]} == {10} and {*own["n_threads"]} == {1}
    np.testing.assert_allclose(own["objective_value"], own["objective_best_known_value"], 1e-8)
    finals = Results(table).finals.set_index("solver")
    assert len(finals.drop_duplicates("idx_rep")) == 1  # repeats are no further problems
    median = own.loc[own["p_solver_method"] == "quic", "time"].median()
    assert finals.loc["newcomer[method=quic]", "time"] == median

    again = suite(folder, *arguments, "-s", "empty-graph", *CANCER)
    assert again.returncode == 0 and (folder / "calls.log").read_text() == calls


@pytest.mark.slow
def test_a_crash_and_earlier_solvers_stay_in_the_ranking(tmp_path):
    folder = newcomer(newcomer(new_benchmark(tmp_path)), "broken", "raise RuntimeError('no')")
    assert "raised an error: see" in suite(folder, "-s", "broken", *CANCER).stdout
    assert "RuntimeError: no" in (folder / "outputs" / "suite" / "suite.log").read_text()
    suite(folder, "-s", "newcomer", *CANCER, "-r", "1")
    endings = runs_on(Results(results_in(folder))).set_index("solver")["ending"]
    assert (endings["broken"], endings["newcomer"]) == ("error", "converged")
    suite(newcomer(folder, "broken"), "-s", "broken", *CANCER, "-r", "1")
    endings = runs_on(Results(results_in(folder))).set_index("solver")["ending"]
    assert (endings["broken"], endings["newcomer"]) == ("converged", "converged")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs an alarm")
def test_a_solver_that_never_returns_is_stopped_at_its_budget(tmp_path):
    folder = newcomer(new_benchmark(tmp_path), before="time.sleep(1e4)")
    assert suite(folder, "-s", "search-cobcd", *CANCER).returncode == 0
    done = suite(folder, "-s", "newcomer", *CANCER, patch="runs.BUDGET = 1")
    assert done.returncode == 1 and "Not finished: newcomer" in done.stdout


@pytest.mark.slow
def test_a_problem_that_cannot_be_built_ends_the_suite(tmp_path):
    dataset = new_benchmark(tmp_path) / "datasets" / "breast_cancer.py"
    broken = "\n    def get_data(self):\n        raise RuntimeError('no data today')\n"
    dataset.write_text(dataset.read_text() + broken)
    done = suite(tmp_path, "-s", "empty-graph", *CANCER)
    assert done.returncode == 1 and "could not be built: no data today" in done.stderr
    assert "Traceback" not in done.stderr and not [*tmp_path.glob("outputs/**/*.parquet")]


@pytest.mark.parametrize(
    "arguments, cause",
    [(["--problem", "kahn"], "No problem matches 'kahn'"), (["-r", "0"], "at least 1")],
)
def test_bad_arguments_are_named(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    for expected in ("cobcd init FOLDER", cause):
        with pytest.raises(SystemExit):
            main(["suite", *arguments])
        assert expected in capsys.readouterr().err
        (tmp_path / "objective.py").touch()


@pytest.mark.parametrize("number", [1, 2])
def test_another_order_is_the_same_problem(number):
    data = load("simulated", n_features=15, sparsity=0.8)
    objective = objective_on(data, reg=0.1)
    expected = objective.evaluate_result(
        cobcd.solve(data["S"], objective.alpha, tol=1e-10).precision
    )
    with reordered(objective, number):
        S = objective.get_objective()["S"]
        Theta = cobcd.solve(S, objective.alpha, tol=1e-10).precision
        scores, support = objective.evaluate_result(Theta), objective.save_final_results(Theta)
    assert not np.allclose(S, data["S"]) and ref.stationarity(Theta, S, objective.alpha) < 1e-9
    for name in ("value", "f1_edges", "nmse", "data_mark", "test_nll"):
        assert scores[name] == pytest.approx(expected[name])
    assert json.loads(support)["edges"] == expected["n_edges"]
    np.testing.assert_array_equal(objective.get_objective()["S"], data["S"])


@pytest.fixture(scope="module")
def published():
    return read_results(PUBLISHED)


def test_only_a_whole_suite_is_published(published):
    solvers, last = {*base_names(published)}, PROBLEMS[-1].label
    assert faults(published, solvers) == []
    is_late = (base_names(published) == "skglm") & (published["is_for_path"] == 1)
    is_quic = base_names(published) == "quic-cobcd"
    for table, cause in [
        (published[published["suite_problem"] != last], f"{last} was not run"),
        (published[~is_late], "lacks values of reg for skglm"),
        (published[~is_quic], "were not run: quic-cobcd"),
        (published[published["column_order"] == 0], "three times"),
        (published.assign(n_threads=1 + is_quic), "mix numbers of threads"),
    ]:
        assert cause in " ".join(faults(table, solvers))


def test_scaling_the_published_times_changes_no_ending(published):
    rerun = published[base_names(published) == "search-cobcd"]
    scaled = scaled_published(rerun.assign(time=rerun["time"] / 2))
    assert scaled["time_scale"].to_numpy() == pytest.approx(0.5, rel=0.05)
    others = published[base_names(published) != "search-cobcd"]
    assert Results(scaled).finals["ending"].tolist() == Results(others).finals["ending"].tolist()
