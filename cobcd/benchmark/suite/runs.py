"""One run of the suite: made by benchopt, on the suite's terms, and kept to resume from."""

import pickle
import time
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import joblib

from ..._core.files import replacing
from ..._views.results.repeats import TARGET
from .. import _benchopt_internals as internals
from .._hooks import versions
from .._terms import interrupting_after, run_on_terms, with_terms
from .entrants import Entrant, version_of
from .orders import reordered
from .problems import Problem

#: Seconds that one command spends on one solver at most. The yardstick and the report add to it.
BUDGET = 12 * 60
#: Seconds beyond its timeout after which a run that has not returned is interrupted.
_GRACE = 60
_MAX_POINTS = 200
#: Seconds. A longer run is made once, since a pause of the machine hardly shows in it.
QUICK = 1.0


class Run(NamedTuple):
    #: What all its rows share.
    fields: dict[str, Any]
    #: A row for each point. A run that skipped or failed has none.
    rows: list[dict[str, Any]]
    #: Why it failed, or "".
    failure: str = ""
    #: Why it skipped, or "".
    reason: str = ""

    @property
    def seconds(self) -> float:
        """Return the time to the suite's target, or else to the run's end."""
        # A peer's first row is its start, for which it has not paid. Its tolerance is huge.
        timed = (row for row in self.rows if row["stop_val"] < 1e30)
        reached = (row["time"] for row in timed if row["objective_stationarity"] <= TARGET)
        return min(reached, default=self.rows[-1]["time"] if self.rows else float("inf"))


def run_once(
    benchmark: Any, problem: Problem, objective: Any, entrant: Entrant, order: int
) -> Run | None:
    """Return the run, from the cache if it is there; or None if the solver's budget ran out."""
    solver = entrant.solver
    if entrant.takes_the_limit:
        solver.max_time = problem.limit
    arguments = internals.run_arguments(benchmark, objective, solver, _MAX_POINTS)
    arguments = with_terms(arguments, timeout=None, default_limit=problem.limit)
    fields = arguments["meta"] | {
        "column_order": order,
        "solver_version": version_of(solver.__class__),
    }
    fields |= {"is_hard": int(problem.is_hard), "is_for_path": int(problem.is_for_path)}
    fields["suite_problem"] = problem.label
    key = joblib.hash([objective, solver, fields])
    if (file := Path(benchmark.benchmark_dir, "__cache__", "suite", f"{key}.pkl")).exists():
        return Run(*pickle.loads(file.read_bytes()))

    left, began = BUDGET - entrant.spent, time.monotonic()
    if left <= 0:
        return None
    bound = min(left, (arguments["timeout"] or left) + _GRACE)
    with reordered(objective, order), interrupting_after(bound) as interrupted:
        rows, status, reason = run_on_terms(internals.make_run, arguments)
        # A solver's first run pays for the caches and pages that the solver before it left: up to
        # 7 ms after a peer's fork. So that run is dropped where this would show.
        if rows and rows[-1]["time"] < QUICK and not (order or problem.is_for_path):
            rows, status, reason = run_on_terms(internals.make_run, arguments)
    entrant.spent += time.monotonic() - began
    if interrupted.is_set() and bound == left:
        return None
    if internals.is_failure(status) and not interrupted.is_set():
        return Run(fields, [], "raised an error")  # which is not kept, as its cause may be mended

    ending = {"run_status": status, "run_date": datetime.now().isoformat(), **versions()}
    if problem.is_for_path:  # only the recovery reads it
        rows = [row | {"final_results": None} for row in rows[-1:]]
    failure = f"had not returned after {bound:g} s" * internals.is_failure(status)
    run = Run(fields, [row | fields | ending for row in rows], failure, reason)
    with replacing(file) as draft:
        draft.write_bytes(pickle.dumps(tuple(run)))
    return run
