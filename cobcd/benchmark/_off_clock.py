"""Time what a solver does outside `run`, which is all that benchopt times.

The views decide from these figures whether a result was there before the clock ran.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .._core.clock import now

#: Seconds. A quicker `set_objective` has hidden nothing that could change a ranking.
_BRIEF = 3e-4


class OffClock:
    """One run's seconds outside the clock, with no compilation, under their columns' names."""

    def __init__(self) -> None:
        self.columns = dict.fromkeys(["setup_time", "warm_up_time", "result_time"], 0.0)
        #: Ψ of the Θ that the solver had once it was set up, if it had one.
        self.columns["setup_value"] = math.nan
        self._is_timing = False

    def set_up(self, solver: Any, set_objective: Callable[[], Any], score: Any) -> Any:
        """Return what `set_objective` does: whether the solver skips, and why."""
        for name in ("warm_up", "pre_run_hook", "get_result"):  # an earlier run's timers
            vars(solver).pop(name, None)
        with self._timing("setup_time"):
            skips, reason = set_objective()
        if not skips and self.columns["setup_time"] > _BRIEF:
            self._look_for_a_result(solver, set_objective, score)
        self._watch(solver, "warm_up", "warm_up_time")
        self._watch(solver, "pre_run_hook", "warm_up_time")
        self._watch(solver, "get_result", "result_time")
        return skips, reason

    def take(self) -> dict[str, float]:
        """Return the columns of a point. `result_time` is of that point alone."""
        taken, self.columns["result_time"] = dict(self.columns), 0.0
        return taken

    def _look_for_a_result(self, solver: Any, set_objective: Callable[[], Any], score: Any) -> None:
        try:
            with self._timing("result_time"):
                Theta = solver.get_result()["Theta"]
            self.columns["setup_value"] = score(Theta)["value"]
        except Exception:  # most solvers have no result yet, and may say so by any error
            return
        # This may be a warm-up, whose imports and first calls do not recur and are no work.
        first, self.columns["setup_time"] = self.columns["setup_time"], 0.0
        with self._timing("setup_time"):
            set_objective()
        self.columns["setup_time"] = min(first, self.columns["setup_time"])
        self.columns["warm_up_time"] = first - self.columns["setup_time"]

    def _watch(self, solver: Any, name: str, column: str) -> None:
        method = getattr(solver, name)

        def timed(*arguments: Any) -> Any:
            with self._timing(column):
                return method(*arguments)

        setattr(solver, name, timed)

    @contextmanager
    def _timing(self, column: str) -> Iterator[None]:
        """A call inside another, as when a warm-up makes a run, counts with the outer one."""
        was_timing, self._is_timing, began = self._is_timing, True, now()
        try:
            yield
        finally:
            self._is_timing = was_timing
            self.columns[column] += 0.0 if was_timing else now() - began
