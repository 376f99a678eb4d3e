"""Time a solver to one accuracy, which is recomputed from its Θ."""

import math
import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

import cobcd
from cobcd._glasso import warm_up
from cobcd._linalg import blas_threads_for
from cobcd.benchmark import PeerSolver, Scorer
from cobcd.benchmark._benchopt_internals import load_benchmark

from .tables import ROOT

TARGET = 1e-4
#: A call that takes longer ends the search for a tolerance.
PATIENCE = 10.0
TOLERANCES: list[float] = (10 ** -np.arange(0, 10.1, 0.5))[1:].tolist()


class Timing(NamedTuple):
    seconds: float = math.nan
    value: float = math.nan
    stationarity: float = math.nan
    n_iter: int = 0
    note: str = ""  # why there is no time, or only a lower bound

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
    objective: dict[str, Any], method: str, tol: float = TARGET, budget: float = 1.0,
    patience: float = PATIENCE, **options: Any,
) -> Timing:  # fmt: skip
    """Time the whole of `cobcd.solve`: checks, start, certificate and dense results."""
    warm_up(method)
    if options.get("accelerate"):
        warm_up("quic")  # for Newton's finish
    options = {"max_time": None if method == "auto" else patience, **options}  # as users call it
    with warnings.catch_warnings(action="ignore"):
        seconds, result = fastest(
            lambda: cobcd.solve(**objective, method=method, tol=tol, **options), budget
        )
    scores = Scorer(**objective)(result.precision)
    if scores["stationarity"] > tol:
        limit = options["max_time"] or math.inf
        return Timing(limit, note=f"> {limit:g} s") if seconds >= limit else Timing(note="stalled")
    return Timing(seconds, scores["value"], scores["stationarity"], result.n_iter)


@cache
def peers() -> dict[str, type[PeerSolver]]:
    solvers = load_benchmark(ROOT).get_solvers()
    return {solver.name: solver for solver in solvers if issubclass(solver, PeerSolver)}


def time_peer(
    objective: dict[str, Any], name: str, patience: float = PATIENCE, **parameters: Any
) -> Timing:
    """Time a peer at the loosest tolerance, in half decades, that reaches the target."""
    if not peers()[name].is_installed(quiet=True):
        return Timing(note="not installed")
    solver = peers()[name].get_instance(max_time=patience, **parameters)
    if solver.skip(**objective)[0]:
        return Timing(note="–")
    solver.set_objective(**objective)
    score = Scorer(**objective)
    for tol in [TARGET] if solver.reweights else TOLERANCES:  # reweighting stops by our measure
        solver.pre_run_hook(tol)
        seconds = fastest(partial(solver.run, tol), 0)[0]
        if seconds >= patience:
            return Timing(patience, note=f"> {patience:g} s")
        if solver.failure:
            return Timing(note="crashed")
        scores = score(solver.get_result()["Theta"])
        if scores["stationarity"] <= TARGET:
            if seconds < 3:
                seconds = min(seconds, _repeat(solver, objective, tol))
            return Timing(seconds, scores["value"], scores["stationarity"])
    return Timing(note="not reached")


def _repeat(solver: PeerSolver, objective: dict[str, Any], tol: float) -> float:
    """Time a run that is known to end. For l1 that needs no child process, which costs 0.1 ms."""
    if solver.reweights:
        return fastest(partial(solver.run, tol), 1.0)[0]
    S, alpha = np.array(objective["S"]), objective["alpha"]
    penalty = alpha * (1 - np.eye(len(S))) if solver.takes_weights else alpha
    with blas_threads_for(len(S)):
        return fastest(partial(solver.solve, S, penalty, tol), 1.0)[0]


def time_peer_path(S: np.ndarray, alphas: np.ndarray) -> float:
    """Time glassoFast along an l1 path, each alpha warm, at the loosest tolerance that will do."""
    if not peers()["glassofast"].is_installed(quiet=True):
        return math.nan
    solver, off_diagonal = peers()["glassofast"].get_instance(), 1 - np.eye(len(S))

    def walk(tol: float) -> list[np.ndarray]:
        Theta, W, solutions = np.diag(1 / S.diagonal()), np.diag(S.diagonal()), []
        for last, alpha in zip([alphas[0], *alphas], alphas, strict=False):
            W = S + alpha / last * (W - S)  # feasible, and so safe from a hang
            Theta = solver.solve_from(S, alpha * off_diagonal, tol, Theta.copy(), W)
            solutions.append(Theta)
        return solutions

    for tol in TOLERANCES[2:]:
        pairs = zip(alphas, walk(tol), strict=True)
        if all(Scorer(S, alpha)(Theta)["stationarity"] <= TARGET for alpha, Theta in pairs):
            return fastest(partial(walk, tol), 0.5)[0]
    return math.nan
