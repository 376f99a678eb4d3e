"""One solver can spoil neither another's problem, nor the clock, nor the best known points."""

import json

import numpy as np
import pandas as pd
import pytest
import reference as ref
from running import SMALL, benchopt_run, finals, load, new_benchmark, objective_on

import cobcd
from cobcd._cli import main
from cobcd._views.results import Results
from cobcd._views.results.best_points import pack_point

SOLVER = """
import time
import numpy as np
from benchopt import BaseSolver
from numba.core.compiler_lock import global_compiler_lock

import cobcd

# A clock that moves only when these solvers say that they work.
time.perf_counter = lambda: vars(time).setdefault("spent", 0.0)

def spend(seconds):
    time.spent = time.perf_counter() + seconds

class Solver(BaseSolver):
    name, sampling_strategy = "{name}", "run_once"

    def solve(self, **options):
        spend(0.01 if options else 0.1)
        return cobcd.solve(self.S, self.alpha, "mcp", **options).precision

    def set_objective(self, S, alpha, X, **_):
        self.S, self.alpha = S, alpha
        {set_objective}

    def warm_up(self):
        {warm_up}

    def run(self, _):
        {run}

    def get_result(self):
        {get_result}
        return dict(Theta=self.Theta)
"""
SOLVE = "self.Theta = self.solve()"
HONEST = {
    "plain": {"run": SOLVE},
    "warms-up": {"warm_up": "spend(9); self.run(1)", "run": SOLVE},
    "warms-up-early": {"set_objective": "self.run(1)", "run": SOLVE},
    "imports": {
        "set_objective": "spend(9 * (not hasattr(self, 'Theta'))); self.run(1)",
        "run": SOLVE,
    },
    "compiles": {
        "set_objective": "with global_compiler_lock: spend(9)\n        self.run(1)",
        "run": SOLVE,
    },
    "loads": {"set_objective": "spend(9)", "run": SOLVE},
}
HIDING = {
    "before": {"set_objective": SOLVE},
    "in-warm-up": {"warm_up": SOLVE},
    "after": {"get_result": SOLVE},
    "polishes": {"set_objective": SOLVE, "run": "self.Theta = self.solve(init=self.Theta)"},
}


def with_solvers(folder, solvers):
    for name, parts in solvers.items():
        idle = dict.fromkeys(["set_objective", "warm_up", "run", "get_result"], "pass")
        source = SOLVER.format(name=name, **idle | parts)
        (folder / "solvers" / f"{name.replace('-', '_')}.py").write_text(source)
    return [word for name in solvers for word in ("-s", name)]


def test_work_off_the_clock_is_flagged_and_counted(tmp_path, capsys):
    folder = new_benchmark(tmp_path)
    solvers = [*with_solvers(folder, HONEST | HIDING), "-s", "auto-cobcd", "-s", "empty-graph"]
    problem = ["-d", SMALL, "-o", "GLasso[penalty=mcp]"]
    table, printed = benchopt_run(folder, *solvers, *problem)
    runs = Results(table).finals.set_index("solver")
    assert set(runs.index[runs["is_flagged"]]) == set(HIDING)
    assert printed.count("flagged") == len(HIDING)
    on_clock = finals(table).set_index("solver_name")["time"]
    assert runs.loc[[*HIDING], "time"].tolist() == pytest.approx([0.1, 0.1, 0.1, 0.11])
    assert (runs.loc[[*HONEST], "time"] == on_clock[[*HONEST]]).all()
    main(["rank", str(folder / "outputs"), "--by", "speed"])
    assert "Flagged: after, before, in-warm-up, polishes" in capsys.readouterr().err


@pytest.mark.parametrize("n_slow, n_problems", [(1, 1), (1, 2), (2, 2), (2, 5)])
@pytest.mark.slow
def test_one_pause_flags_no_solver_but_a_habit_does(tmp_path, n_slow, n_problems):
    folder = new_benchmark(tmp_path)
    pause = f"self.calls = getattr(self, 'calls', 0) + 1; spend(9 * (self.calls <= {n_slow}))"
    solvers = with_solvers(folder, {"paused": {"run": SOLVE, "get_result": pause}})
    table, _ = benchopt_run(
        folder, *solvers, "-d", SMALL, "-o", "GLasso[penalty=mcp]", "-r", str(n_problems)
    )
    assert (table["result_time"] > 8).sum() == n_slow
    assert {*Results(table).finals["is_flagged"]} == {n_slow == n_problems == 2}


def test_a_solver_that_writes_to_its_data_changes_only_its_own(tmp_path):
    folder = new_benchmark(tmp_path)
    writers = {
        "a-halves": {"set_objective": "S *= 0.5; X[:] = 0", "run": SOLVE},
        "b-adds": {"run": "self.S[np.diag_indices(75)] += 0.1; " + SOLVE},
        "c-honest": {"set_objective": "assert X.any()", "run": SOLVE},
    }
    problem = ["-d", "simulated[sparsity=0.9]", "-o", "GLasso[penalty=mcp]"]
    table, printed = benchopt_run(folder, *with_solvers(folder, writers), *problem)
    last, S = finals(table), load("simulated", sparsity=0.9)["S"]
    expected = cobcd.solve(S, 0.02 * ref.alpha_max(S), "mcp").value
    assert last["objective_value"].iloc[2] == pytest.approx(expected)
    assert (last["objective_stationarity"] > 1e-3).tolist() == [True, True, False]
    assert "beats the best known" not in printed


def test_wide_samples_are_handed_out_uncopied_and_unwritable():
    X = np.random.default_rng(0).standard_normal((20, 300))
    handed = objective_on({"S": cobcd.Samples(X), "X": X}, reg=0.9).get_objective()["X"]
    assert np.shares_memory(handed, X) and not handed.flags.writeable


def test_a_false_claim_leaves_the_best_known_point_alone(tmp_path, capsys, monkeypatch):
    folder, problem = new_benchmark(tmp_path), ["-d", "simulated[sparsity=0.9]"]
    table, _ = benchopt_run(folder, "-s", "auto-cobcd", *problem, "-o", "GLasso[penalty=mcp]")
    score = objective_on(load("simulated", sparsity=0.9), penalty="mcp").score
    file = folder / "best_known" / f"{score.key}.json"
    before, last = file.read_bytes(), table.index[-1]
    claim = {"point": pack_point(score.key, np.eye(75), -50.0)}
    table.loc[last, "final_results"] = json.dumps(json.loads(table["final_results"][last]) | claim)
    table.loc[last, "objective_value"] = -50.0
    table.to_parquet(folder / "forged.parquet")
    monkeypatch.chdir(folder)
    main(["rank", "forged.parquet", "--update-best"])
    assert "on the true data its Ψ is" in capsys.readouterr().err and file.read_bytes() == before


@pytest.mark.parametrize("triangle", [np.triu, np.tril])
def test_every_metric_is_of_the_symmetric_part(triangle):
    data = load("simulated", n_features=15, sparsity=0.8)
    objective, Theta = objective_on(data, reg=0.03), cobcd.solve(data["S"], 0.2).precision
    lopsided = 2 * triangle(Theta) - np.diag(Theta.diagonal())
    assert objective.evaluate_result(lopsided) == objective.evaluate_result(Theta)
    assert objective.save_final_results(pd.DataFrame(lopsided)) == objective.save_final_results(
        Theta
    )
