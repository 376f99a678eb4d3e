"""Solvers and files that others bring."""

import re
import shutil
import textwrap

import pytest
from running import ROOT, benchopt_run, finals, new_benchmark, programs_needed

from cobcd._cli import main

STAND_IN = {
    "objective.py": """
        import numpy as np
        from benchopt import BaseObjective

        class Objective(BaseObjective):
            name = "stand-in"

            def set_data(self, S, Theta_true, X):
                self.S, self.X = S, X

            def get_objective(self):
                return dict(S=self.S, alpha=0.2, X=self.X)

            def evaluate_result(self, Theta):
                return dict(value=np.linalg.inv(Theta)[0, 1])
    """,
    "datasets/pair.py": """
        import numpy as np
        from benchopt import BaseDataset

        class Dataset(BaseDataset):
            name = "pair"

            def get_data(self):
                return dict(S=np.array([[1, 0.7], [0.7, 1]]), Theta_true=np.eye(2), X=np.eye(2))
    """,
    "benchmark_utils/__init__.py": "from .rate import RATE",
    "benchmark_utils/rate.py": "RATE = 0.5",
    "solvers/gradient.py": """
        import numpy as np
        from benchopt import BaseSolver

        from benchmark_utils import RATE

        class Solver(BaseSolver):
            name = "gradient"

            def set_objective(self, S, alpha, X):
                self.W = S - alpha * np.sign(S - np.eye(2))

            def run(self, n_iter):
                self.Theta = np.linalg.inv(self.W) - RATE**n_iter * np.eye(2)

            def get_result(self):
                return dict(Theta=self.Theta)
    """,
}


def test_files_move_both_ways_with_the_shared_interface(tmp_path):
    other = tmp_path / "other"
    for name, source in STAND_IN.items():
        (other / name).parent.mkdir(parents=True, exist_ok=True)
        (other / name).write_text(textwrap.dedent(source))
    table, _ = benchopt_run(other, "-s", str(ROOT / "solvers" / "quic_cobcd.py"))
    assert table["objective_value"].iloc[-1] == pytest.approx(0.5, abs=1e-6)

    theirs = ["-d", str(other / "datasets/pair.py"), "-s", str(other / "solvers/gradient.py")]
    ours = new_benchmark(tmp_path / "ours")
    table, _ = benchopt_run(ours, *theirs, "-s", "sklearn", "-o", "GLasso[penalty=l1]", plot=True)
    assert table["objective_positive_definite"].iloc[0] == 0
    assert (finals(table)["objective_stationarity"] <= 1e-6).tolist() == [True, True]


def write_recipes(folder):
    guide = "".join(
        (ROOT / f).read_text() for f in ("CONTRIBUTING.md", "docs/benchmark/tutorial.md")
    )
    recipes = re.findall(r"```python\n# (\S+)\n(.*?)```", guide, re.S)
    assert len(recipes) == 5
    for name, source in recipes:
        with (folder / name).open("a") as file:
            file.write(source)
    return folder


def test_the_recipes_of_contributing_md(tmp_path):
    arguments = ["-s", "my-dual", "-s", "my-prox", "-s", "quic-cobcd", "-d", "ring"]
    objectives = ["-o", "GLasso[penalty=[l1,tanh,l0],reg=0.1]"]
    table, _ = benchopt_run(write_recipes(new_benchmark(tmp_path)), *arguments, *objectives)
    assert (finals(table)["objective_stationarity"] <= 1e-6).tolist() == [True] * 6
    # An outside solver is scored as often as ours.
    counts = table.loc[table["solver_name"] == "my-prox", "stop_val"].drop_duplicates()
    assert sorted(counts)[:17] == [*range(14), 15, 17, 19]


def test_an_outside_solver_may_leave_a_stationary_start(tmp_path):
    problem = ["-d", "ring", "-o", "GLasso[penalty=l0,reg=0.02,init=diagonal]"]
    table, _ = benchopt_run(write_recipes(new_benchmark(tmp_path)), "-s", "my-prox", *problem)
    assert (
        table["objective_stationarity"][0] <= 1e-6 and finals(table)["objective_n_edges"][0] >= 20
    )


@pytest.mark.slow
def test_the_recipe_for_r_ends_among_the_published(tmp_path, monkeypatch, capsys):
    programs_needed("Rscript")
    monkeypatch.chdir(write_recipes(new_benchmark(tmp_path)))
    shutil.copy("programs/glasso.R", "programs/mine.R")
    solvers = ["-s", "command[run='Rscript programs/mine.R']", "-s", "my-r"]
    main(["suite", *solvers, "--problem", "breast-cancer", "-r", "2"])
    printed = capsys.readouterr().out
    for name in ("Rscript mine.R (reported)", "my-r (reported)", "r-glasso (scaled)"):
        assert re.search(rf"{re.escape(name)} +1 ", printed), printed
