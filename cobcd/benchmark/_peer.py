"""The base of the benchopt solvers that wrap another package."""

import time
from abc import abstractmethod
from typing import Any

import numpy as np
from benchopt import BaseSolver

from .._core.checks import Array
from .._core.loop import Deadline, Reweighting
from .._glasso import State, warm_up
from .._linalg import blas_threads_for, share_threads_with_new_libraries
from ._benchopt_internals import objective_of
from ._criterion import TighteningTolerance, tighter
from ._fingerprint import Fingerprinted
from ._optional import OptionalDependency
from ._peer_step import TIGHTEST, ColdStep, WarmStep
from ._task import Task, why_not_reweight, why_too_wide
from ._warm_watch import MAX_FAILURES, WarmWatch
from ._worker import CallFailedError, CallTimeoutError, Worker

_MAX_REWEIGHTS = 10_000
#: Seconds beyond `max_time` in which a reweighting run may still hand in its iterate.
_GRACE = 0.2
_WARM_UP_LIMIT = 120


class PeerSolver(OptionalDependency, Fingerprinted, BaseSolver):
    """Wrap a convex solver. One that `takes_weights` also reweights.

    A subclass defines `solve`, `solve_from` if it can start warm, and `load` if it needs an
    optional package. Each point of its curve is a fresh run at a tighter tolerance. These are read
    from `parameters`: `tol`, the stationarity at which the curve ends; `max_time`, for one run;
    and `warm`, without which each majorant is solved from cold at a tenth of the run's tolerance.
    """

    #: Whether `solve` accepts a matrix of penalties. If not, it gets the number alpha.
    takes_weights = False
    #: The values of `penalize_diagonal` that it can solve.
    diagonal_modes: tuple[bool, ...] = (False, True)
    #: The tolerance of a warm solve, as a share of the current stationarity.
    warm_share = 0.3
    #: Whether its first call compiles. That call is then made before forking, to be made once.
    compiles = False
    #: Whether the problem in hand is non-convex. `set_objective` sets it.
    reweights = False

    _checked: tuple[dict[str, Any], Task] | None = None

    sampling_strategy = "tolerance"
    stopping_criterion = TighteningTolerance()

    @abstractmethod
    def solve(self, S: Any, penalty: Any, tol: float) -> Array:
        """Return the peer's Θ for its own tolerance `tol`."""

    def solve_from(self, S: Any, penalty: Any, tol: float, Theta: Array, W: Array) -> Array:
        """The same, from Θ and its inverse W. Both may be overwritten."""
        return self.solve(S, penalty, tol)

    def convert(self, M: Array) -> Any:
        """Return a matrix in the form that `solve` takes. For l1 this is not timed."""
        return M

    def skip(self, **objective: Any) -> tuple[bool, str | None]:
        if reason := why_too_wide(self.name, objective["S"]) or why_not_reweight(
            self.name, objective
        ):
            return True, reason
        problem = self._task_of(objective).problem
        if problem.penalize_diagonal not in self.diagonal_modes:
            return True, f"{self.name} needs penalize_diagonal={self.diagonal_modes[0]}"
        if not problem.is_convex and not self.takes_weights:
            return True, f"{self.name} takes no weight matrix, so it solves l1 only"
        if np.count_nonzero(problem.S) == problem.d:
            return True, "S is diagonal, which some peers get wrong"
        return False, None

    def set_objective(self, **objective: Any) -> None:
        self._task = self._task_of(objective)
        problem = self._task.problem
        self.reweights = not problem.is_convex
        self._max_time: float | None = getattr(self, "max_time", None)
        self._worker: Worker | None = None
        self._watch = WarmWatch(self._max_time)
        self._Theta: Array | None = None
        self._has_result, self._n_fallbacks = False, 0
        self._S = self.convert(np.array(problem.S))
        self._penalty = problem.penalty.alpha
        if self.takes_weights:
            self._penalty = self.convert(problem.weights_at_zero())
        #: Why the last run gave no result; empty if it gave one.
        self.failure = ""

    def pre_run_hook(self, stop_val: float) -> None:
        if self._worker is None or not self._worker.is_open:
            warm_up("gista")
            self._task.start()  # compiles what the start needs; each run computes it again
            if self.compiles:
                self._solve_a_toy()
            self._open_worker()

    def get_next(self, stop_val: float) -> float:
        return tighter(self, stop_val)

    def run(self, tol: float) -> None:
        if tol > 1:  # benchopt's first point, before any work
            return
        try:
            self._call_until_no_warm_solve_fails(tol)
            self._has_result, self.failure = True, ""
        except CallFailedError as error:
            self._has_result, self.failure = False, str(error)
            print(f"\n{self.name}: a run at tolerance {tol:.0e} {error}.")

    def get_result(self) -> dict[str, Any]:
        """Return the Θ of the last run that ended, or else the start."""
        if self._has_result and self._worker is not None:
            (self._Theta, self._n_fallbacks), self._has_result = self._worker.result(), False
        if self._Theta is None:
            self._Theta = self._task.start().entries.to_dense()
        # The objectives of earlier releases and of other benchmarks take Θ alone.
        if getattr(objective_of(self), "takes_fallbacks", False):
            return {"Theta": self._Theta, "cold_fallbacks": self._n_fallbacks}
        return {"Theta": self._Theta}

    def _task_of(self, objective: dict[str, Any]) -> Task:
        """benchopt hands the same objects to `skip` and to `set_objective`: check them once."""
        last = self._checked
        if last is None or list(map(id, last[0].values())) != list(map(id, objective.values())):
            last = self._checked = objective, Task(**objective)
        return last[1]

    def _open_worker(self) -> None:
        self._worker = Worker(self._serve)
        self._worker.call(None, _WARM_UP_LIMIT)

    def _call_until_no_warm_solve_fails(self, tol: float) -> None:
        start = time.perf_counter()
        for _ in range(MAX_FAILURES + 1):
            assert self._worker is not None
            left = self._max_time and self._max_time - (time.perf_counter() - start)
            if left is not None and left <= 0:
                raise CallTimeoutError("outlasted max_time")
            try:
                return self._worker.call((tol, left), left and left + _GRACE)
            except CallFailedError:
                if self._worker.is_open or not self._watch.note_death():
                    raise
            self._open_worker()

    def _serve(self, request: tuple[float, float | None] | None) -> tuple[Array, int] | None:
        """In the worker: return Θ and the fall-backs at a tolerance and time limit, or warm up."""
        if request is None:
            self._solve_a_toy()
            return None
        tol, max_time = request
        with blas_threads_for(self._task.problem.d):
            if self.reweights:
                return self._reweight(tol, Deadline(max_time))
            return self.solve(self._S, self._penalty, max(tol, TIGHTEST)), 0

    def _solve_a_toy(self) -> None:
        """Load and compile the peer's code, with any BLAS that it brings."""
        S, Lambda = self.convert(0.5 + 0.5 * np.eye(3)), self.convert(0.1 - 0.1 * np.eye(3))
        self.solve(S, Lambda if self.takes_weights else 0.1, 1e-2)
        if self.reweights:
            self.solve_from(S, Lambda, 1e-2, np.eye(3), np.eye(3))
        share_threads_with_new_libraries()

    def _reweight(self, tol: float, deadline: Deadline) -> tuple[Array, int]:
        def cold(Lambda: Array, tol: float) -> Array:
            return self.solve(self._S, self.convert(Lambda), tol)

        def warm(Lambda: Array, tol: float, Theta: Array, W: Array) -> Array | None:
            penalty = self.convert(Lambda)
            return self._watch.attempt(lambda: self.solve_from(self._S, penalty, tol, Theta, W))

        self._watch.start_run()
        state: State[Any, Any] = State(self._task.problem, self._task.start(), tol, deadline)
        is_warm = getattr(self, "warm", False)
        step = WarmStep(state, cold, warm, self.warm_share) if is_warm else ColdStep(state, cold)
        Reweighting(step, inner_iter=1, tol=tol, max_iter=_MAX_REWEIGHTS, deadline=deadline).run()
        return state.iterate.entries.to_dense(), step.n_fallbacks
