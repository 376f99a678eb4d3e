"""Configs are read as they were meant, and no failure or result is lost or counted twice."""

import errno
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from benchopt.results.parquet import get_metadata
from running import ENVIRONMENT, SMALL, benchopt_run, command, finals, new_benchmark

from cobcd._cli import main
from cobcd._views.output.outcome import print_outcome
from cobcd._views.output.report.problems import problems
from cobcd._views.questions import VIEWS
from cobcd._views.results import Results
from cobcd._views.results.runs import runs_on
from cobcd.benchmark._site import update_with_views

EXPONENTS = """
objective: [{GLasso: {penalty: log, reg: [5e-4, 1e-3], eps: 1e-2}}]
dataset:
  - simulated: {n_features: 2e1, n_samples: 3e2, sparsity: 85e-2}
  - file: {path: table.csv, exclude: 1E5}
solver:
  - quic-cobcd: {tol: 1e-4, max_time: 1e1, max_reweights: 1e3, inner_iter: 2e0}
  - quic-reweighted: {inner_rtol: 1e-1}
"""


def test_exponents_in_a_config_are_numbers_but_a_columns_name_is_not(tmp_path):
    folder = new_benchmark(tmp_path)
    table = pd.read_csv(folder / "datasets" / "example.csv")
    table.assign(**{"1E5": range(len(table))}).to_csv(folder / "table.csv", index=False)
    (folder / "run.yml").write_text(EXPONENTS)
    last = finals(benchopt_run(folder, "--config", "run.yml")[0])
    assert len(last) == 8 and (last["objective_stationarity"] <= 1e-4).all()
    assert {*last["p_obj_reg"]} == {5e-4, 1e-3} and {*last["p_obj_eps"]} == {0.01}
    assert SMALL in {*last["dataset_name"]} and "1E5" in {*last["p_dataset_exclude"]}
    assert "inner_iter=2,max_reweights=1000,max_time=10,tol=0.0001" in last["solver_name"][0]


@pytest.mark.parametrize(
    "dataset, settings, cause",
    [
        (SMALL, "penalty=lgo", "Unknown penalty 'lgo'"),
        (SMALL, "penalty=log,init=dnese", "Unknown init 'dnese'"),
        ("graphs[graph=chian]", "penalty=l1", "chian"),
    ],
)
@pytest.mark.slow
def test_a_misspelt_choice_gets_one_line(tmp_path, dataset, settings, cause):
    problem = ["-d", dataset, "-o", f"GLasso[{settings}]"]
    words = command(new_benchmark(tmp_path), "-s", "quic-cobcd", *problem)
    done = subprocess.run(words, env=ENVIRONMENT, capture_output=True, text=True)
    (line,) = done.stderr.strip().splitlines()
    assert done.returncode and cause in line and "Traceback" not in done.stdout


CRASHING = """
import numpy as np
from benchopt import BaseSolver

class Solver(BaseSolver):
    name, sampling_strategy, parameters = "crashing", "run_once", {{"step": [1]}}

    def set_objective(self, S, penalty="l1", **_):
        self.S, self.penalty = S, penalty

    def run(self, _):
        assert not ({when})

    def get_result(self):
        return dict(Theta=np.linalg.inv(self.S))
"""


def crashing(folder, when):
    (new_benchmark(folder) / "solvers" / "crashing.py").write_text(CRASHING.format(when=when))
    return folder


def errors(table, *columns):
    runs = runs_on(Results(table))
    return sorted(runs.loc[runs["ending"] == "error", [*columns]].to_numpy().tolist())


@pytest.mark.slow
def test_a_failure_counts_on_its_own_draw_alone(tmp_path):
    folder, problem = crashing(tmp_path, "True"), ["-d", SMALL, "-o", "GLasso[penalty=l1]"]
    first, _ = benchopt_run(folder, "-s", "auto-cobcd", "-s", "crashing", *problem)
    second, _ = benchopt_run(folder, "-s", "auto-cobcd", *problem, "--seed", "1")
    speed = VIEWS["speed"].figure(Results(pd.concat([first, second])), "all", "1e-6")
    row = dict(zip(speed["columns"], speed["data"][-1], strict=True))
    assert (row["solver"], row["failed"], row["skipped"]) == ("crashing", 1, 1)


def test_each_failing_setting_has_its_own_row(tmp_path):
    folder = crashing(tmp_path, "self.step > 1")
    solvers = ["-s", "auto-cobcd", "-s", "crashing[step=[1,2,3]]"]
    table, printed = benchopt_run(folder, *solvers, "-d", SMALL, "-o", "GLasso[penalty=l1]")
    assert errors(table, "solver") == [["crashing[step=2]"], ["crashing[step=3]"]]
    assert "crashing[step=1]" in printed.partition("Saving result")[2]


@pytest.mark.slow
def test_a_skip_keeps_its_reason(tmp_path):
    solvers, objective = ["-s", "auto-cobcd", "-s", "sklearn"], "GLasso[penalty=[l1,mcp]]"
    table, _ = benchopt_run(new_benchmark(tmp_path), *solvers, "-d", SMALL, "-o", objective)
    (((problem, solver), reason),) = Results(table).skip_reasons.items()
    assert (problem.family, solver) == ("mcp", "sklearn") and "solves l1 only" in reason


@pytest.mark.slow
def test_the_crash_of_a_lone_solver_stays_on_the_page(tmp_path):
    folder = crashing(tmp_path, "self.penalty == 'mcp' or len(self.S) == 30")
    problem = ["-d", SMALL, "-d", "graphs", "-o", "GLasso[penalty=[l1,mcp]]", "-r", "2"]
    table, printed = benchopt_run(folder, "-s", "crashing", *problem, plot=True)
    assert len(table) == 2 and printed.partition("Saving result")[2].count("error") == 6
    assert errors(table, "family", "idx_rep") == [
        ["l1", 0], ["l1", 1], ["mcp", 0], ["mcp", 0], ["mcp", 1], ["mcp", 1],
    ]  # fmt: skip
    endings = [
        [draw["rows"]["crashing"][-1] == "error" for draw in listed["draws"].values()]
        for listed in problems(Results(table))["problems"]
    ]
    assert sorted(endings) == [[False, False], *[[True, True]] * 3]
    assert "Failed to plot" not in printed


def write_half_and_fail(file, *_, **__):
    Path(file).write_bytes(b"half")
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_full_disk_spares_the_results_and_the_old_page(tmp_path, monkeypatch, capsys):
    folder = new_benchmark(tmp_path)
    benchopt_run(folder, "-s", "auto-cobcd", "-d", SMALL, "-o", "GLasso[penalty=l1]")
    file = folder / "outputs" / "last.parquet"
    file.with_suffix(".html").write_text("the old page")
    before = {path: path.read_bytes() for path in file.parent.iterdir()}
    monkeypatch.setattr(Path, "write_text", write_half_and_fail)

    print_outcome(file)
    printed = capsys.readouterr().out
    assert "converged" in printed and "last.html could not be written: No space left" in printed
    with pytest.raises(SystemExit):
        main(["report", str(file)])
    assert "No space left" in capsys.readouterr().err
    with pytest.raises(OSError, match="No space left"):
        update_with_views(write_half_and_fail, file, {})
    assert {path: path.read_bytes() for path in file.parent.iterdir()} == before


def test_every_results_file_has_the_views_for_benchopts_site(tmp_path):
    folder = new_benchmark(tmp_path)
    benchopt_run(folder, "-s", "empty-graph", "-d", SMALL, "-o", "GLasso[penalty=l1]")
    merge = [sys.executable, "-m", "benchopt", "merge", "--output", "merged"]
    subprocess.run(merge, cwd=folder, env=ENVIRONMENT, check=True)
    assert len(files := [*folder.glob("outputs/*.parquet"), *folder.glob("published/*")]) == 3
    for file in files:
        assert "Stationarity" in get_metadata(file)["plot_configs"], file
