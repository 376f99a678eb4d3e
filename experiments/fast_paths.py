"""Switch off each fast path and heuristic, to see what it saves.

Each variant runs in its own process, in turns with one that has everything on, so that the
machine's drift touches both alike.
"""

import argparse
import math
import multiprocessing
import os
import tempfile
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pkgutil import resolve_name
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

import cobcd
from cobcd._glasso import warm_up
from cobcd._kernels.jit import inner
from cobcd.benchmark._benchopt_internals import objective_on
from cobcd.benchmark.suite.problems import PROBLEMS

from .tables import ROOT, show
from .timing import TARGET, fastest
from .workloads import HARD_NON_CONVEX, STIFF, available

_LIMIT, _SLOW = 12.0, 1.0
#: The machine's drift does not make a ratio this large.
_DECISIVE = 2.5

Problem = dict[str, Any]


class Switch(NamedTuple):
    name: str
    #: New values, by module and name. A module's name is given from `cobcd.` on.
    off: dict[str, Any]
    #: Takes d and whether the problem is convex, and tells whether the path can act there.
    acts: Callable[[int, bool], bool] = lambda d, is_l1: True
    method: str = "auto"
    #: Whether kernels read those names, and so must be compiled anew.
    recompiles: bool = False
    #: QUIC and P-GLasso take only the suite's problems, up to this size. Others need a minute.
    widest: int = 765


def _never(*_: Any) -> bool:
    return False


def _concave(_: int, is_l1: bool) -> bool:
    return not is_l1


_DUAL, _AUTO, _QUIC, _SHARED = (f"_glasso.methods.{x}" for x in ("dual", "auto", "quic", "shared"))
#: By name, since a compiled function cannot be sent to another process.
_STUBS = {"no gradients": inner(lambda work, k, tol: False)}
SWITCHES = [
    Switch("nothing: the noise", {}),
    Switch(
        "`l1` compiled whole", {"_glasso.dense_route:MAX_SIZE": 0}, lambda d, l1: l1 and d <= 100
    ),
    Switch(
        "splitting into components",
        {"_glasso.screening:_SMALL_SIZE": math.inf},
        lambda d, _: d > 64,
    ),
    Switch(
        "the sparse factor", {"_linalg.sparse_factor:_MIN_SIZE": math.inf}, lambda d, _: d >= 250
    ),
    Switch("W in float32", {f"{_DUAL}.variable:_SINGLE_SIZE": math.inf}, lambda d, _: d >= 192),
    Switch("momentum on the weights", {f"{_AUTO}.policy:Auto._step_ahead": _never}, _concave),
    Switch("a short first try of it", {f"{_AUTO}.policy:_FEW_SWEEPS": 30}, _concave),
    Switch("slower weights in late tries", {f"{_AUTO}.policy:_LATE_PERIOD": 1}, _concave),
    Switch(
        "no over-relaxation while weights move", {f"{_DUAL}.step:_UNSETTLING": math.inf}, _concave
    ),
    Switch("Newton's finish", {f"{_AUTO}.policy:is_thin": _never}),
    Switch("only the worst zeros join it", {"_glasso.methods.acceleration.newton:_JOINING": 0.0}),
    Switch("its preconditioner", {f"{_SHARED}.neighbourhoods:_LARGEST": 1}, recompiles=True),
    Switch("skipping settled columns", {"_kernels.staleness:_OF_LARGEST": 0.0}, recompiles=True),
    Switch("over-relaxed sweeps", {f"{_DUAL}.progress:_MOST_RELAXATION": 1.0}, recompiles=True),
    Switch(
        "conjugate gradients for a column",
        {"_kernels.lasso:_conjugate_gradients": "no gradients"},
        recompiles=True,
    ),
    Switch("dropping its wrong signs early", {"_kernels.lasso:_EARLY": 0.0}, recompiles=True),
    Switch("a gradual free set", {f"{_QUIC}.step:QUIC.accelerate": _never}, method="quic"),
    Switch(
        "over-relaxed sweeps for a direction",
        {f"{_QUIC}.model:_PLAIN_SWEEPS": math.inf},
        lambda d, _: d >= 256,
        "quic",
    ),
    Switch(
        "updating W in panels",
        {f"{_SHARED}.columns:_CACHED_SIZE": math.inf},
        lambda d, _: d >= 256,
        "pglasso",
        widest=2000,  # up to 1,000 variables, W can stay in the cache
    ),
    Switch(
        "updating a small W at once",
        {f"{_SHARED}.columns:_CACHED_SIZE": 0},
        lambda d, _: d < 256,
        "pglasso",
    ),
]


def _problems() -> dict[str, Problem]:
    """The suite's, but for `l0`, and the hard and stiff ones of `make speed`."""
    found = {}
    for problem in PROBLEMS:
        objective = objective_on(ROOT, problem.dataset, problem.objective)
        if objective is not None and objective.penalty != "l0":
            found[problem.label] = objective.get_objective()
            del found[problem.label]["X"]
    others = available([*HARD_NON_CONVEX, *STIFF[:-1]])  # the last one nears the limit
    return found | {workload.label: workload.objective() for workload in others}


def _switch_off(changes: dict[str, Any], method: str) -> None:
    for place, value in changes.items():
        module, _, path = place.partition(":")
        owner, _, name = path.rpartition(".")
        holder = resolve_name(f"cobcd.{module}:{owner}")
        getattr(holder, name)  # a name that has gone must not pass for a path that saves nothing
        setattr(holder, name, _STUBS[value] if isinstance(value, str) else value)
    warm_up(method)


def _seconds(problem: Problem, method: str) -> float:
    options = {"penalty": "l1", **problem, "tol": TARGET, "max_time": _LIMIT}
    options |= {"method": method, "accelerate": method != "auto"}
    if method == "auto" and options["penalty"] == "l1":
        del options["max_time"]  # as users call it
    with warnings.catch_warnings(action="ignore"):
        seconds, result = fastest(lambda: cobcd.solve(**options), 0.1)
    return seconds if result.converged else _LIMIT


def _worker(switch: Switch, cache: str | None = None) -> ProcessPoolExecutor:
    with patch.dict(os.environ, {"NUMBA_CACHE_DIR": cache} if cache else {}):
        pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        pool.submit(_switch_off, switch.off, switch.method).result()
    return pool


def _in_turns(
    on: ProcessPoolExecutor, off: ProcessPoolExecutor, problem: Problem, method: str
) -> list[float]:
    """Return the least seconds of each. Unless they are far apart, each goes first once."""

    def seconds(pool: ProcessPoolExecutor) -> float:
        return pool.submit(_seconds, problem, method).result()

    with_it, without = seconds(on), seconds(off)
    if without < _DECISIVE * with_it and max(with_it, without) < _LIMIT:
        without, with_it = min(without, seconds(off)), min(with_it, seconds(on))
    return [with_it, without]


def _measure(switch: Switch, problems: dict[str, Problem]) -> pd.DataFrame:
    rows = {}
    with (
        tempfile.TemporaryDirectory() as cache,
        _worker(switch._replace(off={})) as on,
        _worker(switch, cache if switch.recompiles else None) as off,
    ):
        for label, problem in problems.items():
            d, is_of_the_suite = len(problem["S"]), "α" not in label
            is_quick = switch.method == "auto" or (is_of_the_suite and d <= switch.widest)
            if is_quick and switch.acts(d, "penalty" not in problem):
                rows[label] = _in_turns(on, off, problem, switch.method)
    return pd.DataFrame.from_dict(rows, "index", columns=["on", "off"])


def _saved(times: pd.DataFrame) -> str:
    if times.empty:
        return "–"
    return f"{1 - np.exp(np.log(times['on'] / times['off']).mean()):z.0%} of {len(times)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="words of a path's name")
    parser.add_argument("--publish", action="store_true", help="also update the docs")
    options, problems, rows = parser.parse_args(), _problems(), []
    for switch in (switch for switch in SWITCHES if options.only in switch.name):
        times = _measure(switch, problems)
        is_slow, ratios = times.max(axis=1) >= _SLOW, times["off"] / times["on"]
        rows.append(
            {"method": f"`{switch.method}`", "switched off": switch.name}
            | {"saves, from 1 s on": _saved(times[is_slow]), "elsewhere": _saved(times[~is_slow])}
            | {"at most": f"{1 - 1 / ratios.max():.0%}"}
        )
        print(*rows[-1].values(), ratios.round(2).tolist(), sep=" | ", flush=True)
    show("fast-paths.md", "fast paths", pd.DataFrame(rows), options.publish)


if __name__ == "__main__":
    main()
