"""Where the library's methods depart from their published forms, and what each departure gains."""

import itertools
import math
import runpy
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache, partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

import cobcd
from cobcd._glasso import METHODS
from cobcd._glasso.methods import gista, pglasso
from cobcd._glasso.methods.quic import model
from cobcd._linalg import blas_threads_for
from cobcd._views.questions.text import show_ratio
from cobcd._views.results.ladder import METHOD_NAMES
from cobcd.benchmark import shared_start

from .tables import ROOT
from .timing import PATIENCE, TARGET, fastest, time_ours
from .workloads import CONVEX, NON_CONVEX, Workload, available

WORKLOADS = [NON_CONVEX[0], CONVEX[1], *NON_CONVEX[3:5], Workload("breast-cancer", 30, "l1", 0.01)]
_BUDGET = 0.4

#: Returns the seconds of a method on a problem, without a departure.
Without = Callable[[dict[str, Any], str], float]


class Departure(NamedTuple):
    method: str
    published: str
    ours: str
    why: str
    without: Without


def _seconds(objective: dict[str, Any], method: str) -> float:
    """A run that stalls counts as cut off."""
    timing = time_ours(objective, method, budget=_BUDGET)
    return PATIENCE if timing.note else timing.seconds


def _with(change: Callable[[], AbstractContextManager[Any]]) -> Without:
    def seconds(objective: dict[str, Any], method: str) -> float:
        with change():
            return _seconds(objective, method)

    return seconds


def _long_step(free: Any, x: np.ndarray, S: np.ndarray, W: np.ndarray, last: float) -> float:
    move, turn = x - free.theta, S[free.rows, free.cols] - W[free.rows, free.cols] - free.gradient
    curvature = free.inner(move, turn)
    return free.inner(move, move) / curvature if curvature > 0 else last


def _no_sweeps(self: Any, _: float) -> tuple[np.ndarray, bool]:
    return self._free.theta.copy(), False


def _counted_passes(objective: dict[str, Any], method: str) -> float:
    """Take 1 + k/3 passes of coordinate descent in step k of a run."""
    steps: dict[Any, Any] = {}

    def minimise(self: Any, _: float) -> np.ndarray:
        k = next(steps.setdefault(self._deadline, itertools.count(1)))  # one deadline a run
        with patch.multiple(model, _MAX_ROUNDS=1 + k // 3, _GOOD_RATE=math.inf):
            return self._by_coordinates(self._free.theta.copy(), 0.0)

    return _with(partial(patch.object, model.NewtonModel, "minimise", minimise))(objective, method)


@cache
def _reference(method: str) -> Callable[..., Any]:
    run = runpy.run_path(str(ROOT / "contrib" / f"{method}_cobcd.py"))["cobcd"]
    list(itertools.islice(run(0.5 + 0.5 * np.eye(3), np.eye(3), np.zeros_like, 1), 2))  # compiles
    return run


def _of_the_reference(objective: dict[str, Any], method: str) -> float:
    slope = cobcd.get_penalty(objective["penalty"], objective["alpha"]).derivative
    run = _reference(method)

    def solve() -> None:
        end = time.perf_counter() + PATIENCE
        for _, residual in run(objective["S"], shared_start(**objective), slope, 1):
            if residual <= TARGET or time.perf_counter() > end:
                return

    with blas_threads_for(len(objective["S"])):
        return min(fastest(solve, _BUDGET)[0], PATIENCE)


def _in_all(method: str, ours: str) -> Departure:
    published = f"all of `contrib/{method}_cobcd.py`"
    return Departure(method, published, ours, "the same step, for less work", _of_the_reference)


DEPARTURES = [
    Departure(
        "gista", "Barzilai and Borwein's long step size",
        "their short one, where the gradient's change is far from parallel to the move",
        "the long one would only be halved back, at a factorisation a halving",
        _with(partial(patch.object, gista, "barzilai_borwein", _long_step)),
    ),
    _in_all("gista", "the above; only the free set is touched; the first step size is 1/max W_jj²"),
    Departure(
        "quic", "the direction comes from coordinate descent",
        "from column sweeps on its dual. Where those stall, from coordinate descent, which "
        "conjugate gradients or a direct solve finish",
        "coordinate descent slows down when W has a few large eigenvalues, as real data do",
        _with(partial(patch.object, model.NewtonModel, "_by_sweeps", _no_sweeps)),
    ),
    Departure(
        "quic", "step k takes 1 + k/3 passes of coordinate descent",
        "the above, to a share of the current residual",
        "a count is too small at first on collinear data, and too large after many reweightings",
        _counted_passes,
    ),
    Departure(
        "quic", "any definite step that meets Armijo's condition",
        "also, no W_jj may grow beyond 1.5 times its present or its optimal value",
        "a nearly singular Θ makes the next directions very slow",
        _with(partial(patch.object, METHODS["quic"], "_most_growth", math.inf)),
    ),
    _in_all("quic", "the above; the entries are visited in order, not shuffled, in both"),
    Departure(
        "pglasso", "each column is minimised exactly", "to 5 % of the current residual",
        "its neighbours are about to move",
        _with(partial(patch.object, pglasso, "_FORCING", 1e-6)),
    ),
    _in_all(
        "pglasso", "a column's lasso is solved on a working set by conjugate gradients, and W is "
        "updated in panels. Both compute W anew after a sweep",
    ),
]  # fmt: skip


def departures_table() -> pd.DataFrame:
    objectives = [workload.objective() for workload in available(WORKLOADS)]
    ours = {method: [_seconds(one, method) for one in objectives] for method in METHOD_NAMES}
    rows = []
    for method, published, what, why, without in DEPARTURES:
        solved = [pair for pair in zip(objectives, ours[method], strict=True) if pair[1] < PATIENCE]
        theirs = np.array([without(objective, method) for objective, _ in solved])
        ratios = theirs / [seconds for _, seconds in solved]
        mean, low, high = map(show_ratio, (np.exp(np.log(ratios).mean()), min(ratios), max(ratios)))
        gain = "> " * bool(theirs.max() >= PATIENCE) + f"{mean}× ({low} to {high})"
        print(method, published, ratios.round(2), flush=True)
        rows.append((METHOD_NAMES[method], published, what, why, gain))
    return pd.DataFrame(rows, columns=["method", "published form", "ours", "why", "gain"])
