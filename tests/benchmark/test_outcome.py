"""What `benchopt run` says when it is over."""

import re

import pytest
import reference as ref
from running import SMALL, benchopt_run, finals, load, new_benchmark

OUTSIDER = """
import numpy as np
from benchopt import BaseSolver

class Solver(BaseSolver):
    name, sampling_strategy = "outsider", "run_once"

    def set_objective(self, S, alpha, X):
        self.S = S

    def run(self, _):
        self.Theta = np.linalg.inv(self.S)

    def get_result(self):
        return dict(Theta=self.Theta)
"""


def rows_of(printed):
    head, *lines = printed[printed.rindex("\npenalty") :].strip().partition("\n\n")[0].splitlines()
    return [dict(zip(head.split(), re.split(r"\s{2,}", line), strict=True)) for line in lines]


@pytest.mark.parametrize("jobs", [[], pytest.param(["-j", "2"], marks=pytest.mark.slow)])
def test_a_row_for_each_run_fresh_or_cached(jobs, tmp_path):
    folder, problems = new_benchmark(tmp_path), ["-d", SMALL, "-o", "GLasso[penalty=[l1,mcp]]"]
    largest = ref.alpha_max(load("simulated", n_features=20, n_samples=300, sparsity=0.85)["S"])
    for plot in (False, True):
        table, printed = benchopt_run(folder, "-s", "pglasso-cobcd", *problems, *jobs, plot=plot)
        runs, rows = finals(table).set_index("p_obj_penalty"), rows_of(printed)
        assert [row["penalty"] for row in rows] == ["mcp", "l1"]
        for row in rows:
            run = runs.loc[row["penalty"]]
            assert float(row["α"]) == pytest.approx(0.02 * largest, rel=1e-2)
            assert float(row["Ψ"]) == pytest.approx(run["objective_value"], abs=1e-4)
            assert float(row["F1"]) == pytest.approx(run["objective_f1_edges"], abs=0.0051)
            assert float(row["seconds"]) == pytest.approx(run["time"], rel=1e-2)
            assert (int(row["iterations"]), row["ended"]) == (run["stop_val"], "converged")
        page = folder / "outputs" / "last.html"
        assert page.exists() == (str(page) in printed) == plot
        assert ("cobcd report" in printed) != plot and ("cached" in printed) == plot


def test_runs_that_end_badly_say_how(tmp_path):
    folder = new_benchmark(tmp_path)
    (folder / "solvers" / "outsider.py").write_text(OUTSIDER)
    solvers = ["gista-cobcd[max_reweights=2]", "pglasso-cobcd[max_time=0]", "outsider"]
    arguments = [word for name in solvers for word in ("-s", name)]
    printed = benchopt_run(folder, *arguments, "-d", SMALL, "-o", "GLasso[penalty=[l1,mcp]]")[1]
    ended = {(row["penalty"], row["solver"]): row["ended"] for row in rows_of(printed)}
    assert ended["mcp", "outsider"] == "error"
    for solver, how in [
        ("gista-cobcd", "max_reweights"), ("pglasso-cobcd", "out of time"), ("outsider", "stopped"),
    ]:  # fmt: skip
        assert ended["l1", solver].startswith(f"{how}, at stationarity")


def test_many_runs_are_ranked(tmp_path):
    regs = [round(0.3 - 0.01 * k, 2) for k in range(17)]
    solvers = ["-s", "pglasso-cobcd", "-s", "empty-graph", "-d", SMALL]
    _, printed = benchopt_run(
        new_benchmark(tmp_path), *solvers, "-o", f"GLasso[penalty=l1,reg={regs}]"
    )
    assert re.search(r"^1 +pglasso-cobcd .*\n2 +empty-graph", printed, re.M)
