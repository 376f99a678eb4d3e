"""Every solver gets the same threads and the same time, whoever wrote it."""

import json
import subprocess

import joblib
import pandas as pd
import pytest
from running import ENVIRONMENT, ROOT, SMALL, benchopt_run, command, finals, new_benchmark

from cobcd._views.questions.terms import unequal_terms
from cobcd._views.results import Results
from cobcd.benchmark._benchopt_internals import load_benchmark
from cobcd.benchmark._terms import MAX_TIME

L1 = ["-d", SMALL, "-o", "GLasso[penalty=l1]"]
TWO_THREADS = ENVIRONMENT | {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}

#: An outsider and one of ours, which log the threads that each of their calls has.
LOGGING = """
import json, os
import numpy as np
from benchopt import BaseSolver
from threadpoolctl import threadpool_info

from cobcd.benchmark import CobcdSolver

def log(call):
    found = {pool["num_threads"] for pool in threadpool_info()}
    with open("threads.log", "a") as file:
        print(json.dumps([call, *found, int(os.environ["OMP_NUM_THREADS"])]), file=file)
"""
OUTSIDER = """
class Solver(BaseSolver):
    name, sampling_strategy = "outsider", "run_once"

    def skip(self, **_):
        return log("skip"), None

    def set_objective(self, S, **_):
        self.d = log("set_objective") or len(S)

    def warm_up(self):
        log("warm_up")

    def run(self, _):
        log("run")

    def get_result(self):
        return log("get_result") or dict(Theta=np.eye(self.d))
"""
INSIDER = """
class Solver(CobcdSolver):
    name, method = "insider", "quic"

    def get_result(self):  # which is called from inside the solve
        return log("insider") or super().get_result()
"""


def logged_threads(folder, *arguments, env):
    """Return the threads that were recorded, the calls that were made, and the threads seen."""
    (folder / "solvers" / "outsider.py").write_text(LOGGING + OUTSIDER)
    (folder / "solvers" / "insider.py").write_text(LOGGING + INSIDER)
    (log := folder / "threads.log").write_text("")
    table, _ = benchopt_run(folder, "-s", "outsider", *arguments, env=env)
    lines = [*map(json.loads, log.read_text().splitlines())]
    return {*table["n_threads"]}, {line[0] for line in lines}, {n for x in lines for n in x[1:]}


@pytest.mark.slow
def test_every_call_of_every_solver_has_the_threads_that_are_recorded(tmp_path):
    folder, problem = new_benchmark(tmp_path), ["-s", "insider", *L1]
    calls = {"skip", "set_objective", "warm_up", "run", "get_result", "insider"}
    assert logged_threads(folder, *problem, env=TWO_THREADS) == ({1}, calls, {1})
    chosen = TWO_THREADS | {"COBCD_THREADS": "2"}
    assert logged_threads(folder, *problem, env=chosen) == ({2}, calls, {2})  # not from the cache
    assert logged_threads(folder, *problem, env=TWO_THREADS) == ({1}, set(), set())


@pytest.mark.slow
def test_a_large_problem_gets_the_cores_that_no_other_run_has(tmp_path):
    folder, cores = new_benchmark(tmp_path), min(2, joblib.cpu_count())
    large = ["-d", "graphs[graph=chain,n_features=1200]", "-o", "GLasso[penalty=l1,reg=0.5]"]
    assert logged_threads(folder, *large, env=TWO_THREADS)[::2] == ({cores}, {cores})
    assert logged_threads(folder, *large, "-j", "2", env=TWO_THREADS)[::2] == ({1}, {1})


@pytest.mark.slow
def test_a_bad_number_of_threads_is_refused(tmp_path):
    words = command(new_benchmark(tmp_path), "-s", "empty-graph", *L1)
    env = ENVIRONMENT | {"COBCD_THREADS": "many"}
    done = subprocess.run(words, env=env, capture_output=True, text=True)
    assert done.returncode and "COBCD_THREADS must be" in done.stderr


def test_all_solvers_have_one_default_limit():
    limits = {
        kind.name: kind.parameters.get("max_time") for kind in load_benchmark(ROOT).get_solvers()
    }
    assert {name for name, limit in limits.items() if limit != [MAX_TIME]} == {"empty-graph"}


#: Each step takes a second of a clock that moves only then, and lowers Ψ a little.
SLOW = """
import time
import numpy as np
from benchopt import BaseSolver
from benchopt.stopping_criterion import NoCriterion
from numba.core.compiler_lock import global_compiler_lock

time.time = time.perf_counter = lambda: vars(time).setdefault("spent", 0.0)

def spend(seconds):
    time.spent = time.perf_counter() + seconds

class Solver(BaseSolver):
    name, sampling_strategy = "{name}", "{strategy}"
    {criterion}

    def set_objective(self, S, **_):
        self.S, self.steps = S, 0

    def warm_up(self):
        spend(500)

    def run(self, until):
        self.steps = 0
        while until() if callable(until) else self.steps < until:
            {step}
            self.steps += 1

    def get_result(self):
        return dict(Theta=np.diag((1 + 1 / (1 + self.steps)) / self.S.diagonal()))
"""


def slow_solver(folder, name, strategy="callback", criterion="", step="spend(1)"):
    source = SLOW.format(name=name, strategy=strategy, criterion=criterion, step=step)
    (folder / "solvers" / f"{name}.py").write_text(source)
    return ["-s", name]


@pytest.mark.parametrize("timeout, limit", [([], MAX_TIME), (["--timeout", "60"], 60)])
@pytest.mark.slow
def test_an_outsider_is_stopped_at_the_limit_whatever_its_criterion(tmp_path, timeout, limit):
    folder = new_benchmark(tmp_path)
    solvers = slow_solver(folder, "plain")
    solvers += slow_solver(folder, "own", criterion="stopping_criterion = NoCriterion()")
    if not timeout:  # which counts all fresh runs together
        solvers += slow_solver(folder, "fresh", "iteration")
    table, _ = benchopt_run(folder, *solvers, *L1, *timeout)
    assert {*table["time_limit"]} == {limit}
    for _, times in table.groupby("solver_name")["time"]:
        assert times.iloc[-2] < limit <= times.iloc[-1]
    assert {*Results(table).finals["ending"]} == {"out of time"}


def test_neither_warm_up_nor_compilation_counts_against_the_timeout(tmp_path):
    folder = new_benchmark(tmp_path)
    step = "with global_compiler_lock: spend(50 * (self.steps == 1))\n            spend(0.25)"
    table, _ = benchopt_run(folder, *slow_solver(folder, "late", step=step), *L1, "--timeout", "2")
    assert table["stop_val"].max() == 8


def test_a_solver_that_runs_once_is_run_once(tmp_path):
    folder = new_benchmark(tmp_path)
    table, _ = benchopt_run(folder, *slow_solver(folder, "once", "run_once"), *L1)
    assert len(table) == 1 and table["objective_stationarity"].iloc[0] > 0.1


def test_a_ranking_says_which_terms_it_mixes(tmp_path):
    folder = new_benchmark(tmp_path)
    solvers = ["-s", "auto-cobcd", "-s", "quic-cobcd[max_time=5]", "-s", "empty-graph"]
    table, printed = benchopt_run(folder, *solvers, *L1)
    said = "These runs mix time limits: 5 s for quic-cobcd; 30 s for auto-cobcd."
    assert said in printed and unequal_terms(Results(table)) == [said]

    equal, is_quic = table.assign(time_limit=30), table["solver_name"].str.startswith("quic")
    assert unequal_terms(Results(equal)) == []
    (threads,) = unequal_terms(Results(equal.assign(n_threads=1 + is_quic)))
    assert threads.endswith("threads: 1 for auto-cobcd; 2 for quic-cobcd.")
    (machines,) = unequal_terms(Results(equal.assign(**{"system-cpus": 2 + 6 * is_quic})))
    assert "mix machines" in machines and "8 cores" in machines
    larger = finals(equal).assign(dataset_name="larger", n_threads=2, time_limit=60)
    assert unequal_terms(Results(pd.concat([equal, larger]))) == []
