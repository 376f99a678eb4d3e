"""Time a solver to one accuracy, which is recomputed from its Θ."""

import math
import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from benchopt.benchmark import Benchmark
from scipy.linalg import lapack

import cobcd
from cobcd._glasso import warm_up
from cobcd._linalg import blas_threads_for
from cobcd.benchmark import PeerSolver, Scorer

from .tables import ROOT

TARGET = 1e-4
#: A call that takes longer ends the search for a tolerance.
PATIENCE = 10.0


class Timing(NamedTuple):
    seconds: float = math.nan
    value: float = math.nan
    stationarity: float = math.nan
    n_iter: int = 0
    note: str = ""  # why there is no time

    def __str__(self) -> str:
        return self.note or figure(1000 * self.seconds)


def figure(number: float) -> str:
    return "–" if math.isnan(number) else f"{float(f'{number:.3g}'):,g}"


def fastest(call: Callable[[], Any], budget: float = 1.5) -> tuple[float, Any]:
    """Return the least time of up to 30 calls, and the last result."""
    times: list[float] = []
    while not times or (len(times) < 30 and sum(times) < budget):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def time_inverse(S: np.ndarray) -> float:
    M = S + np.diag(S.diagonal())
    with blas_threads_for(len(S)):
        return fastest(lambda: lapack.dpotri(lapack.dpotrf(M.T, lower=1)[0], lower=1), 0.5)[0]


def time_ours(
    objective: dict[str, Any], method: str, tol: float = TARGET, budget: float = 1.0, **options: Any
) -> Timing:
    """Time the whole of `cobcd.solve`: checks, start, certificate and dense results."""
    warm_up(method)
    options = {"max_time": PATIENCE, **options}
    with warnings.catch_warnings(action="ignore"):
        seconds, result = fastest(
            lambda: cobcd.solve(**objective, method=method, tol=tol, **options), budget
        )
    scores = Scorer(**objective)(result.precision)
    if scores["stationarity"] > tol:
        return Timing(note=f"> {PATIENCE:g} s" if seconds >= PATIENCE else "stalled")
    return Timing(seconds, scores["value"], scores["stationarity"], result.n_iter)


@cache
def peers() -> dict[str, type[PeerSolver]]:
    solvers = Benchmark(ROOT).get_solvers()
    return {solver.name: solver for solver in solvers if issubclass(solver, PeerSolver)}


def time_peer(objective: dict[str, Any], name: str, patience: float = PATIENCE) -> Timing:
    """Time a peer at the loosest tolerance, in half decades, that reaches the target."""
    if not peers()[name].is_installed(quiet=True):
        return Timing(note="not installed")
    solver, score = peers()[name].get_instance(max_time=patience), Scorer(**objective)
    if solver.skip(**objective)[0]:
        return Timing(note="–")
    solver.set_objective(**objective)
    # Reweighting stops by our own measure, and gives the peer a tenth of it as its tolerance.
    is_fixed = objective["penalty"] != "l1" or name == "pyhuge"
    for tol in [TARGET] if is_fixed else (10 ** -np.arange(1, 10.1, 0.5)).tolist():
        solver.pre_run_hook(tol)
        seconds = fastest(partial(solver.run, tol), 0)[0]
        if seconds >= patience:
            return Timing(note=f"> {patience:g} s")
        scores = score(solver.get_result()["Theta"])
        if scores["stationarity"] <= TARGET or name == "pyhuge":
            if seconds < 3:
                seconds = min(seconds, fastest(partial(solver.run, tol))[0])
            return Timing(seconds, scores["value"], scores["stationarity"])
    return Timing(note="not reached")
