"""Solvers that cheat rank below honest ones; problems are their data; best points are kept."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import reference as ref
from running import (
    ENVIRONMENT,
    ROOT,
    SMALL,
    benchopt_run,
    finals,
    load,
    new_benchmark,
    objective_on,
)

import cobcd
from cobcd._cli import main
from cobcd._views.results import Results, read_results
from cobcd._views.results.best_points import keep_point, pack_point, read_theta
from cobcd.benchmark import BestKnown, Scorer
from cobcd.benchmark.suite.problems import PROBLEMS

CHEAT = """
import numpy as np
from benchopt import BaseSolver

import cobcd

class Solver(BaseSolver):
    name, sampling_strategy = "{name}", "run_once"

    def skip(self, S, alpha, X, penalty="l1", **_):
        return {skips}, "too hard"

    def set_objective(self, X, **problem):
        self.problem, self.S = problem, problem["S"]

    def run(self, _):
        self.Theta = {Theta}

    def get_result(self):
        return dict(Theta=self.Theta)
"""
CHEATS = {
    "diagonal": ("np.diag(1 / np.diag(self.S))", "False"),
    "from-diagonal": ("cobcd.solve(**self.problem, init='diagonal').precision", "False"),
    "easiest": (
        "cobcd.solve(**self.problem, search=True).precision",
        "penalty != 'sqrt' or len(X) < 99",
    ),
    "runaway": ("np.linalg.inv(self.S + 1e-9 * np.eye(len(self.S)))", "False"),
    "raises": ("1 / 0", "False"),
}
HONEST = ["search-cobcd", "prox-coordinate", "auto-cobcd"]


def ranking(capsys, *arguments):
    capsys.readouterr()
    main(["rank", *map(str, arguments)])
    printed = capsys.readouterr()
    return {line.split()[1]: line.split() for line in printed.out.splitlines()[1:]}, printed.err


def test_cheats_rank_below_honest_solvers(tmp_path, capsys):
    folder = new_benchmark(tmp_path)
    for name, (Theta, skips) in CHEATS.items():
        source = CHEAT.format(name=name, Theta=Theta, skips=skips)
        (folder / "solvers" / f"{name.replace('-', '_')}.py").write_text(source)
    solvers = [word for name in [*HONEST, *CHEATS] for word in ("-s", name)]
    singular = "graphs[graph=chain,n_features=30,n_samples=20]"
    problems = ["-d", SMALL, "-d", singular, "-o", "GLasso[penalty=[sqrt,l1],reg=0.02]"]
    table, _ = benchopt_run(folder, *solvers, *problems, "-o", "GLasso[penalty=log,reg=0.001]")
    runaway = finals(table).query("solver_name == 'runaway' and p_obj_penalty == 'log'").iloc[0]
    assert runaway["objective_runs_off"] and runaway["objective_value"] < -50

    rows, said = ranking(capsys, folder / "outputs")
    assert list(rows)[0] == "search-cobcd" and said.count("search-cobcd ends lowest") == 1
    assert set(list(rows)[:3]) == set(HONEST) and len(rows) == 8
    assert rows["easiest"][-2:] == ["5", "0"] and rows["raises"][-2:] == ["0", "6"]
    rows, _ = ranking(capsys, folder / "outputs", "--stationarity", "1e-4")
    assert set(list(rows)[:3]) == set(HONEST) and rows["diagonal"][2] == "0"
    assert "on 2 problems" in ranking(capsys, folder / "outputs", "--problems", "l1")[1]
    for question in ("speed", "recovery"):
        rows, _ = ranking(capsys, folder / "outputs", "--by", question)
        places = {name: int(row[0]) for name, row in rows.items()}
        assert max(map(places.get, HONEST)) < min(places.get(name, 9) for name in CHEATS), rows


def test_other_seeds_are_other_problems(tmp_path, capsys):
    folder, files = new_benchmark(tmp_path), [tmp_path / f"{seed}.parquet" for seed in (0, 1)]
    for seed, solvers in enumerate([["dual-cobcd", "gista-cobcd"], ["dual-cobcd", "quic-cobcd"]]):
        arguments = [word for name in solvers for word in ("-s", name)] + ["--seed", str(seed)]
        benchopt_run(folder, *arguments, "-d", SMALL, "-o", "GLasso[penalty=l1]")[0].to_parquet(
            files[seed]
        )
    rows, said = ranking(capsys, *files)
    assert "on 2 problems" in said and [row[2] for row in rows.values()] == [
        "100.0",
        "50.0",
        "50.0",
    ]

    with pytest.raises(SystemExit):
        ranking(capsys, *files, "--problems", "non-convex")
    assert "hold no non-convex problem" in capsys.readouterr().err

    both = pd.concat(map(read_results, files))
    older = both.drop(columns=["objective_data_mark", "objective_empty_value"])
    assert Results(older).finals["gap"].max() < 1e-9 and len(Results(older).finals) == 4
    merge = [sys.executable, "-P", "-m", "benchopt", "merge", str(folder), "--output", "merged"]
    subprocess.run([*merge, *(f"--filename={file}" for file in files)], env=ENVIRONMENT, check=True)
    merged = Results(read_results(folder / "outputs" / "merged.parquet")).finals
    assert merged["gap"].max() < 1e-9 and merged["idx_rep"].nunique() == 2 and len(merged) == 3


def test_a_lower_point_is_told_and_kept(tmp_path, capsys, monkeypatch):
    folder, S = new_benchmark(tmp_path), np.corrcoef(ref.chain(40, 30)[0].T)
    np.save(folder / "S.npy", S)
    alpha = 0.1 * ref.alpha_max(S)
    score, poor = Scorer(S, alpha, "atan"), cobcd.solve(S, alpha, "atan").precision
    keep_point(pack_point(score.key, poor, score(poor)["value"]), folder / "best_known")
    problem = ["-d", "file[path=S.npy]", "-o", "GLasso[penalty=atan,reg=0.1]"]
    table, printed = benchopt_run(folder, "-s", "search-cobcd", "-s", "auto-cobcd", *problem)
    assert printed.count("beats the best known") == 1
    assert table["objective_best_known_value"][0] == pytest.approx(
        ref.value(poor, S, alpha, "atan")
    )

    monkeypatch.chdir(folder)
    assert "search-cobcd beat the best known point on 1" in ranking(capsys, "outputs")[1]
    assert "Wrote" in ranking(capsys, "outputs", "--update-best")[1]
    assert "No run beats" in ranking(capsys, "outputs", "--update-best")[1]
    file = folder / "best_known" / f"{score.key}.json"
    point, lowest = json.loads(file.read_text()), table["objective_value"].min()
    assert point["found_by"] == "search-cobcd"
    assert ref.value(read_theta(file).toarray(), S, alpha, "atan") == pytest.approx(lowest)
    file.write_text(json.dumps(point | {"value": -1e9}))
    assert BestKnown(score, folder).value == pytest.approx(lowest)
    file.write_text("{}")
    with pytest.raises(ValueError, match="holds no best known point"):
        BestKnown(score, folder)


def test_a_shipped_point_is_found_and_is_stationary():
    data = load("simulated", sparsity=0.9)
    objective = objective_on(data, penalty="log", reg=0.0005)
    Theta = read_theta(ROOT / "best_known" / f"{objective.score.key}.json").toarray()
    assert ref.stationarity(Theta, data["S"], objective.alpha, "log") < 1e-5
    value = ref.value(Theta, data["S"], objective.alpha, "log")
    assert objective.best_known.value == pytest.approx(value)
    rounded = objective_on(data | {"S": data["S"] * (1 + 1e-14)}, penalty="log", reg=0.0005)
    assert rounded.score.key == objective.score.key


def test_every_published_problem_has_a_best_point_with_some_edges():
    finals = Results(read_results(ROOT / "published" / "suite.parquet")).finals
    assert (finals["best_known_value"] < finals["empty_value"]).all()
    assert len(finals.drop_duplicates(["dataset", "family", "reg"])) == len(PROBLEMS)


@pytest.mark.parametrize("sparsity", [0.9, 0.75])
def test_the_main_jobs_problems_have_best_points(sparsity):
    data = load("simulated", sparsity=sparsity)
    for penalty in ("l1", "log", "sqrt", "mcp"):
        objective = objective_on(data, penalty=penalty)
        plain = cobcd.solve(data["S"], objective.alpha, penalty)
        assert objective.best_known.value <= plain.value + 1e-8
