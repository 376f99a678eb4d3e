"""Single measurements for the docs. Each function yields (what, measured) rows."""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

import cobcd

from .scale import solve_in_new_process
from .tables import ROOT
from .timing import TARGET, fastest, figure, time_inverse, time_ours, time_peer, time_peer_path
from .workloads import CONVEX, Workload, available, covariance, is_available

Rows = Iterator[tuple[str, str]]


def sweep_costs() -> Rows:
    for workload in available(CONVEX[2:4]):
        objective = workload.objective()
        near = cobcd.solve(objective["S"], 1.2 * objective["alpha"]).precision
        for method, name in (("gista", "a G-ISTA iteration"), ("pglasso", "a P-GLasso sweep")):
            solve = partial(cobcd.solve, **objective, method=method, init=near, max_iter=15)
            with warnings.catch_warnings(action="ignore"):
                solve()
                seconds, run = fastest(solve, 0.5)
            ratio = seconds / run.n_iter / time_inverse(objective["S"])
            yield f"{name}, {workload.label}", f"{ratio:.1f} Cholesky inverses"
    for workload in available([Workload("nci60", 1000, "mcp", 0.5)]):
        mcp, l1 = (
            time_ours(w.objective(), "auto") for w in (workload, workload._replace(penalty="l1"))
        )
        yield workload.label, f"{mcp} ms, where l1 takes {l1}"


def short_paths() -> Rows:
    for kind, d in (("sachs", 11), ("fmri", 31), ("erdos-renyi", 50)):
        if is_available(kind):
            S = covariance(kind, d)
            ours, results = fastest(partial(cobcd.path, S, 100, tol=TARGET), 1.0)
            theirs = time_peer_path(S, np.array([result.alpha for result in results]))
            objective = Workload(kind, d, "l1", 0.1).objective()
            one = time_ours(objective, "auto"), time_peer(objective, "glassofast")
            yield (
                f"one l1 solve, {kind} {d}",
                _against(one[0].seconds, one[1].seconds, "glassoFast"),
            )
            yield f"an l1 path of 100 alphas, {kind} {d}", _against(ours, theirs, "glassoFast")


def regressions() -> Rows:
    if find_spec("skglm") is None:
        return
    from skglm import GroupLasso, MCPRegression

    normal = np.random.default_rng(0).standard_normal
    A = np.asfortranarray(normal((200, 1000)) + 0.5 * normal((200, 1)))
    y = A[:, :20] @ normal(20) + 0.5 * normal(200)
    shared = {"fit_intercept": False, "tol": 1e-6}
    for alpha in (0.2, 0.05):
        cases: list[tuple[str, dict[str, Any], Any]] = [
            ("MCP", {"penalty": "mcp"}, MCPRegression(alpha, gamma=3, **shared)),
            ("group lasso", {"blocks": 5, "norm": "group"}, GroupLasso(5, alpha, **shared)),
        ]
        for name, options, peer in cases:
            calls = partial(_regress, A, y, alpha, options), partial(peer.fit, A, y)
            for call in calls:
                call()  # compiles
            ours, theirs = (fastest(call, 0.5)[0] for call in calls)
            yield f"`minimize`, {name} 200 × 1,000, α = {alpha}", _against(ours, theirs, "skglm")


def fresh_processes() -> Rows:
    for penalty in ("l1", "mcp"):
        workload = Workload("chain", 10_000, penalty, 0.3)
        cost = solve_in_new_process(workload, budget=0)
        yield workload.label, f"{cost['solve']:.1f} s, {cost['arrays']:.1f} arrays"
    cost = solve_in_new_process(CONVEX[0], budget=3)
    yield "a new process: import and a d = 75 solve", f"{cost['process']:.1f} s"
    with tempfile.TemporaryDirectory() as empty:
        script = "import cobcd; cobcd.solve([[1, 0.5], [0.5, 1]], 0.1)"
        env = os.environ | {"NUMBA_CACHE_DIR": empty}
        first = partial(subprocess.check_call, [sys.executable, "-c", script], cwd=ROOT, env=env)
        yield "the first solve on a machine, compiling", f"{fastest(first, 0)[0]:.0f} s"


def _regress(A: np.ndarray, y: np.ndarray, alpha: float, options: dict[str, Any]) -> None:
    if not cobcd.minimize(
        cobcd.LeastSquares(A, y), np.zeros(A.shape[1]), alpha, **options
    ).converged:
        raise RuntimeError("minimize did not converge.")


def _against(ours: float, theirs: float, peer: str) -> str:
    return f"{figure(1000 * ours)} ms, where {peer} takes {figure(1000 * theirs)}"
