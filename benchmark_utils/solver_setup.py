"""Let the objective watch a solver being set up. benchopt gives it no sight of the solver."""

from typing import Any

from benchopt import BaseSolver

# This module is run anew for each benchmark that a process loads.
_set_objective = getattr(BaseSolver._set_objective, "original", BaseSolver._set_objective)


def _watched(solver: Any, objective: Any) -> Any:
    watch = getattr(objective, "watch", None)
    if watch is None:  # another benchmark's
        return _set_objective(solver, objective)
    return watch(solver, lambda: _set_objective(solver, objective))


def watch_solvers_set_up() -> None:
    _watched.original = _set_objective  # type: ignore[attr-defined]
    BaseSolver._set_objective = _watched
