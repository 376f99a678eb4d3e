"""`cobcd check` names each slip, and passes the solvers that make none."""

import numpy as np
import pytest
from running import ROOT, new_benchmark, programs_needed

import cobcd
from cobcd._cli import main
from cobcd._views.output.report.about import OURS
from cobcd.benchmark import shared_start
from cobcd.benchmark.check.command import CASES, check
from cobcd.benchmark.check.findings import examine


def solved(problem, **changes):
    options = {key: problem[key] for key in problem.keys() - {"X"}}
    options |= {"penalty": problem.get("penalty", "l1"), "tol": 1e-9} | changes
    return cobcd.solve(**options).precision


def lopsided(Theta):
    return Theta + np.triu(Theta, 1) - np.tril(Theta, -1)


def flipped(problem):
    return {"penalize_diagonal": not problem.get("penalize_diagonal")}


SLIPS = {
    "the diagonal": lambda p: solved(p, **flipped(p)),
    "counts α on one triangle": lambda p: solved(p, alpha=p["alpha"] / 2),
    "twice as much": lambda p: solved(p, alpha=2 * p["alpha"]),
    "tiny entries": lambda p: solved(p) + 1e-9,
    "returns W": lambda p: np.linalg.inv(solved(p)),
    "another ε: about 5,": lambda p: solved(p, eps=5.0),
    "another α: about 1.3 ": lambda p: solved(p, alpha=1.3 * p["alpha"]),
    "solves l1": lambda p: solved(p, penalty="l1", eps=None),
    "not symmetric": lambda p: lopsided(solved(p)),
    "not positive definite": lambda p: solved(p) - 9 * np.eye(len(p["S"])),
    "returned the start": lambda p: shared_start(**p),
    "only 3 digits": lambda p: np.vectorize(lambda x: float(f"{x:.3g}"))(solved(p)),
    "Also, it": lambda p: np.linalg.inv(solved(p, **flipped(p))),
    "None of the usual": lambda p: 1.05 * solved(p),
}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("case", [c for c in CASES if c.penalty in ("l1", "sqrt", "mcp")], ids=str)
def test_each_slip_is_named(case):
    objective = case.objective(ROOT)
    problem = objective.get_objective()
    assert examine(objective, solved(problem), 1e-4, False).is_sound
    # These are no slips there: MCP is flat at the size of the diagonal.
    harmless = {"l1": ("another ε", "solves l1"), "mcp": ("the diagonal", "Also"), "sqrt": ()}
    for cause, slip in SLIPS.items():
        if not cause.startswith(harmless[case.penalty]):
            findings = examine(objective, slip(problem), 1e-4, False)
            assert cause in findings.cause and not findings.is_sound, cause
            assert ("Also" in findings.cause) == ("Also" in cause), cause


def test_every_problem_has_some_edges_and_some_zeros():
    for case in CASES:
        Theta = solved(case.objective(ROOT).get_objective(), tol=1e-6)
        assert len(Theta) + 4 <= np.count_nonzero(Theta) <= 2 * Theta.size / 3, case


NEWCOMER = """
import numpy as np
from benchopt import BaseSolver

import cobcd

class Solver(BaseSolver):
    name, sampling_strategy = "newcomer", "run_once"

    def skip(self, penalty="l1", **other):
        return penalty not in ("l1", "mcp"), "l1 and mcp only"

    def set_objective(self, S, alpha, X, penalize_diagonal=False):
        self.S, self.alpha = S, alpha

    def run(self, _):
        self.Theta = cobcd.solve(self.S, self.alpha, "l1", penalize_diagonal=True).precision

    def get_result(self):
        return dict(Theta=self.Theta)
"""


def test_a_newcomer_is_told_what_to_mend(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(new_benchmark(tmp_path))
    (tmp_path / "solvers" / "newcomer.py").write_text(NEWCOMER)
    with pytest.raises(SystemExit, match="1"):
        main(["check", "newcomer"])
    printed = capsys.readouterr().out
    assert "\nl1:\n  Likely slip: it penalises the diagonal" in printed
    assert "on the diagonal" in printed and "l1 and mcp only" in printed
    assert "\nmcp:\n  TypeError: " in printed and "Not sound on 4 of 6 problems" in printed


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(OURS - {"empty-graph"}))  # a baseline, which solves nothing
def test_our_solvers_are_sound(name):
    assert check(ROOT, name)


@pytest.mark.slow
def test_it_takes_a_command(capsys):
    programs_needed("octave-cli")
    assert check(ROOT, "command[run='octave-cli programs/gista.m']")
    assert "Sound on all 12" in capsys.readouterr().out
