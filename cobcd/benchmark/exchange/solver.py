"""The base of the benchopt solvers that call a program."""

import math
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from benchopt import BaseSolver

from ..._core.checks import Array
from ..._views.results.off_clock import CLOCK_TICK
from .. import _benchopt_internals as internals
from .._criterion import TighteningTolerance, tighter
from .._fingerprint import Fingerprinted
from .._task import Task, why_too_wide
from .answer import read_answer, reason_to_skip, too_few_digits
from .folder import ProblemFiles
from .posing import names_of, start_seconds
from .program import Program, ProgramError, ProgramTimeoutError

#: Seconds beyond `max_time` for an interpreter to start, and for each cell that it must read.
_GRACE, _GRACE_A_CELL = 2.0, 3e-6


class _Call(NamedTuple):
    #: None if the program declined, or was killed at its limit.
    Theta: Array | None
    wall_time: float
    reported_time: float = math.nan
    reason_to_skip: str = ""


class _OnItsOwnClock(TighteningTolerance):
    """benchopt timed our reading and writing of files too: put the program's time in its place."""

    def should_stop(self, stop_val: float, curve: list[dict[str, Any]]) -> tuple[bool, str, float]:
        if "wall_time" in (point := curve[-1]):
            is_credible = point["reported_time"] <= point["wall_time"] + CLOCK_TICK
            own = point["reported_time" if is_credible else "wall_time"]
            point["time"] = point["start_time"] + own
        stop, status, next_val = super().should_stop(stop_val, curve)
        if stop:
            self.solver.explain(point)
        return stop, status, next_val


class CommandSolver(Fingerprinted, BaseSolver):
    """Call a program with a problem's folder as its last argument, and read its answer there.

    These are read from `parameters`: `run`, the command line; `tol`, the stationarity at which the
    curve ends; and `max_time`, for one call. Each point is a fresh call at a tighter tolerance.
    """

    #: Whether the problem in hand is non-convex.
    reweights = False
    #: The limit that the terms of a run set, which may be less than `max_time`.
    time_limit = math.inf

    sampling_strategy = "tolerance"
    stopping_criterion = _OnItsOwnClock()

    def cache_key(self, benchmark: Path) -> dict[str, Any]:
        try:
            files = Program(self._command, benchmark).fingerprint() if self._command else []
        except ProgramError:  # which the run then reports
            files = []
        return super().cache_key(benchmark) | {"program": files}

    @property
    def _command(self) -> str:
        # The method `run` hides the parameter of that name.
        return str(internals.parameters_of(self).get("run") or "").strip()

    def skip(self, **objective: Any) -> tuple[bool, str | None]:
        """Make the curve's first call now, since only the program knows what it declines."""
        if not self._command:
            return True, f"name a program, as in {self.name}[run='Rscript solve.R']"
        if reason := why_too_wide(self.name, objective["S"]):
            return True, reason
        self._program = Program(self._command, internals.folder_of(self))
        self._task = Task(**objective)
        self._files, self.reweights = ProblemFiles(self._task), not self._task.problem.is_convex
        self._start_time = start_seconds(self._task)
        self._last: _Call | None = None
        self._Theta: Array | None = None
        self._made = {(tol := self.get_next(math.inf)): self._call(tol)}
        return bool(reason := self._made[tol].reason_to_skip), reason or None

    def set_objective(self, **objective: Any) -> None:
        """`skip` has done it all."""

    def get_next(self, stop_val: float) -> float:
        tol = getattr(self, "tol", 0.0)
        # Unlike our loop around a peer, a program may mean something looser by its tolerance.
        return stop_val / 10 if stop_val <= tol and self.reweights else tighter(self, stop_val)

    def run(self, tol: float) -> None:
        if self._Theta is None:
            self._Theta = self._task.start().entries.to_dense()
        if tol > 1:  # benchopt's first point, before any work
            return
        try:
            self._last = self._made.pop(tol, None) or self._call(tol)
        except ProgramTimeoutError as error:  # the looser answers stand, as a peer's do
            print(f"\n{self.name}: at tolerance {tol:.0e}, {error}")
            self._last = _Call(None, self._limit + self._grace)
        if self._last.Theta is not None:
            self._Theta = self._last.Theta

    def get_result(self) -> dict[str, Any]:
        if self._Theta is None:
            raise ProgramError("It has not been run.")
        # The objectives of earlier releases and of other benchmarks take Θ alone.
        if not (self._last and getattr(internals.objective_of(self), "takes_clock", False)):
            return {"Theta": self._Theta}
        clock = {"wall_time": self._last.wall_time, "reported_time": self._last.reported_time}
        return {"Theta": self._Theta, "clock": clock | {"start_time": self._start_time}}

    def explain(self, point: dict[str, Any]) -> None:
        """At a curve's end, say if the digits of the answer kept it from the tolerance."""
        stationarity = point.get("objective_stationarity", 0.0)
        if self._Theta is None or stationarity <= getattr(self, "tol", 1e-6):
            return
        if remark := too_few_digits(self._Theta, self._task.problem.S, stationarity):
            print(f"\n`{self._command}`: its answer has stationarity {stationarity:.1e}. {remark}")

    @property
    def _limit(self) -> float:
        return min(getattr(self, "max_time", None) or math.inf, self.time_limit)

    @property
    def _grace(self) -> float:
        return _GRACE + _GRACE_A_CELL * self._task.problem.d**2

    def _call(self, tol: float) -> _Call:
        """Each call has a new folder, so that none can start from the last one's answer."""
        program, objective = self._program, internals.objective_of(self)
        identity = names_of(objective) if objective else {}
        limit = self._limit + self._grace
        with tempfile.TemporaryDirectory(prefix="cobcd-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            self._files.write(folder, self._files.description(tol, self._limit, identity))
            wall_time = program.call(folder, limit if math.isfinite(limit) else None)
            if reason := reason_to_skip(folder):
                return _Call(None, wall_time, reason_to_skip=reason)
            if changed := self._files.changed_in(folder):
                raise program.error(f"changed {changed[0]}")
            try:
                answer = read_answer(folder, self._task.problem.d)
            except ValueError as error:
                fault = str(error).replace(f"{folder}/", "")
                raise program.error(f"gave no answer: {fault}") from None
        if answer.remark:
            print(f"\n`{self._command}`: {answer.remark.replace(f'{folder}/', '')}")
        return _Call(answer.Theta, wall_time, answer.seconds)
