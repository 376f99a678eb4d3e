"""The solvers of contrib/, which must stand alone and agree with the library."""

import ast
import runpy
import sys

import numpy as np
import pytest
import reference as ref
from hypothesis import given, settings
from hypothesis import strategies as st
from running import ROOT, SMALL, benchopt_run, finals, load, new_benchmark

import cobcd

FILES = {name: ROOT / "contrib" / f"{name}_cobcd.py" for name in ("gista", "quic", "pglasso")}
STEPS = {"gista": 30_000, "quic": 3_000, "pglasso": 3_000}
PENALTIES = ["l1", "log", "sqrt", "mcp"]


@pytest.fixture(scope="module", params=FILES)
def kind(request):
    return runpy.run_path(str(FILES[request.param]))["Solver"]


def iterates(kind, S, alpha, penalty="l1", inner_iter=1, tol=1e-6):
    """Run a solver as benchopt does, until its point is stationary."""
    solver, seen = kind.get_instance(inner_iter=inner_iter), []
    solver.set_objective(S=S, alpha=alpha, X=None, penalty=penalty)

    def callback():
        seen.append(solver.get_result()["Theta"].copy())
        assert len(seen) < STEPS[kind.name.split("-")[0]]
        return ref.stationarity(seen[-1], S, alpha, penalty) > tol

    solver.run(callback)
    assert ref.stationarity(seen[-1], S, alpha, penalty) <= tol
    assert np.array_equal(seen[-1], seen[-1].T)
    values = [ref.value(Theta, S, alpha, penalty) for Theta in seen]
    # Between two reweightings only the majorant must fall.
    rises = np.diff(values) if inner_iter == 1 else np.subtract(values, values[0])
    assert rises.max(initial=0) <= 1e-10 * (len(S) + abs(values[-1]))
    return seen


@settings(max_examples=8)
@given(st.integers(2, 20), st.sampled_from([8, 200]), st.floats(0.15, 1.1), st.integers(0, 999))
def test_the_l1_optimum_is_the_librarys(kind, d, n, reg, seed):
    S = ref.covariance(d, n, seed=seed)
    alpha = reg * ref.alpha_max(S)
    optimum = cobcd.solve(S, alpha, tol=1e-10)
    Theta = iterates(kind, S, alpha, tol=1e-8)[-1]
    assert ref.value(Theta, S, alpha) == pytest.approx(optimum.value, abs=1e-7)
    assert Theta == pytest.approx(optimum.precision, abs=1e-5 * Theta.max())


@pytest.mark.parametrize("inner_iter", [1, None])
@pytest.mark.parametrize("penalty", PENALTIES[1:])
def test_a_concave_penalty_ends_at_a_critical_point_like_the_librarys(kind, penalty, inner_iter):
    S = ref.covariance(20, 400)
    alpha = ref.REG[penalty] * ref.alpha_max(S)
    Theta = iterates(kind, S, alpha, penalty, inner_iter)[-1]
    assert ref.edge_f1(Theta, cobcd.solve(S, alpha, penalty, method="quic").precision) > 0.9


@pytest.mark.parametrize("penalty, alpha", [("log", 0.04), ("sqrt", 0.2), ("mcp", 0.45)])
@pytest.mark.parametrize("seed", [0, 1])
def test_fewer_samples_than_variables_give_a_graph(kind, penalty, alpha, seed):
    X, truth = ref.chain(25, 40, seed)
    S = np.corrcoef(X.T)
    Theta = iterates(kind, S, alpha, penalty)[-1]
    theirs = cobcd.solve(S, alpha, penalty).precision
    assert ref.edge_f1(Theta, truth) > ref.edge_f1(theirs, truth) - 0.15 > 0.2


def test_collinear_columns(kind):
    S = load("breast-cancer")["S"]
    Theta = iterates(kind, S, 0.1, tol=1e-5)[-1]
    assert ref.value(Theta, S, 0.1) == pytest.approx(cobcd.solve(S, 0.1).value, abs=1e-4)


def test_the_switch_decides_when_the_weights_move(kind):
    S = ref.covariance(10, 400)
    alpha = 0.01 * ref.alpha_max(S)
    every_step, every_other, classical = (iterates(kind, S, alpha, "log", k) for k in (1, 2, None))
    # A run leaves the classical one at the first step that it takes with new weights.
    for run, n_shared in ((every_step, 2), (every_other, 3)):
        is_same = [np.array_equal(run[k], classical[k]) for k in range(n_shared + 1)]
        assert is_same == [True] * n_shared + [False]
    assert len(every_step) < len(classical)


@pytest.mark.parametrize("file", FILES.values(), ids=FILES)
def test_it_imports_only_what_it_declares_and_nothing_private(file):
    source = file.read_text(encoding="ascii")
    nodes = list(ast.walk(ast.parse(source)))
    modules = {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    packages = {module.split(".")[0] for module in modules} - sys.stdlib_module_names
    declared = set(runpy.run_path(str(file))["Solver"].requirements)
    assert packages - {"benchopt"} == declared <= {"numpy", "scipy", "numba"}
    assert not [n.attr for n in nodes if isinstance(n, ast.Attribute) and n.attr[0] == "_"]
    assert max(map(len, source.splitlines())) <= 79


@pytest.mark.slow
def test_they_run_here_from_a_new_folder_and_skip_what_they_cannot_take(tmp_path):
    folder = new_benchmark(tmp_path)
    solvers = [word for file in FILES.values() for word in ("-s", f"contrib/{file.name}")]
    objectives = ["-o", "GLasso[penalty=[l1,log,scad]]", "-o", "GLasso[penalty=mcp,init=diagonal]"]
    table, printed = benchopt_run(folder, *solvers, "-d", SMALL, *objectives)
    assert (finals(table)["objective_stationarity"] <= 1e-6).tolist() == [True] * 6
    assert "does not take init" in printed and "takes only l1" in printed
