"""Each solver is what its name says, and rivals get their best chance."""

import ctypes
import os
import shutil
import signal
import sys
import time

import numba
import numpy as np
import pytest
import reference as ref
from running import SMALL, benchopt_run, new_benchmark, objective_on, run_ours, solver_named
from scipy.linalg import block_diag
from threadpoolctl import threadpool_info, threadpool_limits

import cobcd
from cobcd._glasso import warm_up
from cobcd.benchmark import PeerSolver

S = np.cov(ref.chain(300, 20)[0].T)
MCP = {"S": S, "alpha": 0.05, "penalty": "mcp"}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="peers fork on Linux only")


def run_peer(solver, objective=MCP, tol=1e-5):
    solver.set_objective(**objective)
    solver.run_once(tol)
    return solver.get_result()["Theta"]


@pytest.mark.parametrize("method", ["gista", "quic", "pglasso"])
@pytest.mark.parametrize("inner_rtol", [None, 0.1])
def test_a_baseline_solves_its_majorant(method, inner_rtol):
    start = np.linalg.inv(0.95 * S + 0.05 * np.diag(np.diag(S)))
    weights = ref.slope(np.abs(start), "mcp", 0.05)
    solver = run_ours(f"{method}-reweighted", MCP, max_reweights=1, tol=1e-4, inner_rtol=inner_rtol)
    first, last = (
        ref.stationarity(Theta, S, 1.0, weights=weights)
        for Theta in (start, solver.get_result()["Theta"])
    )
    assert last <= 1e-4 if inner_rtol is None else 1e-4 < last <= 0.1 * first


@pytest.mark.parametrize("method", ["gista", "gista-block", "quic", "pglasso", "dual", "auto"])
@pytest.mark.parametrize("inner_iter", [1, 2])
def test_a_cobcd_solver_takes_the_steps_of_its_method(method, inner_iter):
    solver = run_ours(f"{method}-cobcd", MCP, max_reweights=3, inner_iter=inner_iter, tol=0)
    with pytest.warns(UserWarning, match="max_iter"):
        result = cobcd.solve(
            **MCP, method=method, inner_iter=inner_iter, max_iter=3 * inner_iter, tol=0
        )
    np.testing.assert_array_equal(solver.get_result()["Theta"], result.precision)


@pytest.mark.parametrize("name, splits", [("auto-cobcd", True), ("dual-cobcd", False)])
def test_only_auto_screens(name, splits):
    solver = run_ours(name, {"S": block_diag(*[ref.covariance(70, 500, 0.95)] * 2), "alpha": 0.1})
    assert (len(solver._run.descent._parts) > 1) == splits


@pytest.mark.parametrize("fails", [False, True])
def test_the_blas_limit_holds_inside_a_solve_and_is_lifted_after(fails):
    def threads():
        pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
        # pyhuge, which another test may have loaded, brings a BLAS that has no threads.
        return {pool["num_threads"] for pool in pools if pool.get("threading_layer") != "disabled"}

    def callback(Theta):
        inside.append(min(threads()))
        if fails:
            raise KeyError

    inside = []
    with threadpool_limits(2, "blas"):
        with pytest.raises(KeyError) if fails else threadpool_limits(None):
            cobcd.solve(**MCP, callback=callback)
            assert threads() == {2}
        assert set(inside) == {1} and threads() == {2}


@pytest.mark.parametrize("name", ["gglasso", "skggm", "r-glasso", "glassofast", "skglm"])
@pytest.mark.parametrize("warm, n", [(True, 300), (False, 300), (True, 15)])
@pytest.mark.peers
def test_peers_reweight_warm_or_cold_and_try_singular_problems(name, warm, n):
    objective = {"S": np.corrcoef(ref.chain(n, 20)[0].T), "alpha": 0.4, "penalty": "mcp"}
    solver = solver_named(name, warm=warm, max_time=60)
    assert not solver.skip(**objective)[0]
    assert ref.stationarity(run_peer(solver, objective, 1e-4), **objective) <= 1e-4


class Toy(PeerSolver):
    """Solves with the library, and misbehaves on its second warm start if told to."""

    name, takes_weights = "toy", True
    parameters = {"warm": [True], "max_time": [600], "fault": [None]}

    def solve(self, S, penalty, tol):
        return cobcd.solve(S, 1.0, weights=penalty, tol=tol).precision

    def solve_from(self, S, penalty, tol, Theta, W):
        np.testing.assert_allclose(W @ Theta, np.eye(len(S)), atol=1e-9)
        if len(S) > 3:
            with self.log.open("a") as log:
                print(tol, file=log)
            self.n_calls = getattr(self, "n_calls", 0) + 1
            is_due = self.n_calls == 2 and self.fault and len(self.log.read_text().split()) == 2
            if is_due and (wrong := self.fault()) is not None:
                return wrong
        return cobcd.solve(S, 1.0, weights=penalty, tol=tol, init=Theta).precision


def compile_something():
    numba.njit(lambda x: np.sort(x).cumsum())(np.ones(2))


HARMLESS = {"none": None, "pause": lambda: time.sleep(0.5), "compilation": compile_something}
FAULTS = {
    "indefinite": lambda: -np.eye(20),
    "error": lambda: np.linalg.cholesky(-np.eye(2)),
    "loop": lambda: sum(range(10**12)),
    "deadlock": lambda: time.sleep(1000),
    "crash": lambda: os.kill(os.getpid(), signal.SIGKILL),
}


@on_linux
@pytest.mark.parametrize("fault", HARMLESS | FAULTS)
def test_only_a_failed_warm_solve_falls_back_to_a_cold_one(fault, tmp_path):
    warm_up("auto")  # or each worker would compile for itself
    max_time = 12 if fault == "deadlock" else 600  # only the limit can end that one
    solver = Toy.get_instance(fault=(HARMLESS | FAULTS)[fault], max_time=max_time)
    solver.log, solver._objective = tmp_path / "log", objective_on({"S": S}, reg=0.1)
    assert ref.stationarity(run_peer(solver), **MCP) <= 1e-5 and not solver.failure
    recorded = solver._objective(solver.get_result())[0]
    assert recorded["objective_cold_fallbacks"] == (fault in FAULTS)
    tolerances = np.loadtxt(solver.log)
    assert tolerances[0] > 1e-3 and tolerances[-1] < 3e-5  # they follow the residual


@on_linux
def test_a_cold_peer_never_starts_warm(tmp_path):
    solver = Toy.get_instance(warm=False)
    solver.log = tmp_path / "log"
    assert ref.stationarity(run_peer(solver), **MCP) <= 1e-5 and not solver.log.exists()


@on_linux
def test_a_blas_that_a_peer_loads_late_gets_our_threads(tmp_path):
    bundled = [p["filepath"] for p in threadpool_info() if "scipy_openblas" in p["filepath"]]
    if not bundled:
        pytest.skip("needs the OpenBLAS of NumPy's or SciPy's wheel")
    late = shutil.copy(bundled[0], tmp_path / "libscipy_openblas_late.so")

    class Late(Toy):
        def solve(self, S, penalty, tol):
            if len(S) == 3:
                ctypes.CDLL(str(late))
                threadpool_limits(2, "blas")
            return np.diag([p["num_threads"] for p in threadpool_info() if "late" in p["filepath"]])

    assert run_peer(Late.get_instance(), {"S": S, "alpha": 0.1}).tolist() == [[1]]


FAILING = """
import os, time
import numpy as np
from cobcd.benchmark import PeerSolver

class Solver(PeerSolver):
    name, parameters = "failing", {{"max_time": [{limit}]}}

    def solve(self, S, penalty, tol):
        if tol < 0.05 and len(S) > 3:
            {fault}
        return np.linalg.inv(S)
"""


@on_linux
@pytest.mark.parametrize(
    "fault, limit, told, not_told",
    [
        ("time.sleep(1000)", 2, "outlasted max_time", "crashed"),
        ("os._exit(3)", 600, "crashed", "outlasted"),
    ],
)
def test_a_failing_peer_keeps_its_curve_and_the_cause_is_told(
    fault, limit, told, not_told, tmp_path
):
    folder = new_benchmark(tmp_path)
    (folder / "solvers" / "failing.py").write_text(FAILING.format(fault=fault, limit=limit))
    table, printed = benchopt_run(folder, "-s", "failing", "-d", SMALL, "-o", "GLasso[penalty=l1]")
    assert told in printed and not_told not in printed
    assert table["objective_n_edges"].tolist()[:3] == [0, 190, 190]
