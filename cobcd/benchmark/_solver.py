"""The base of our own benchopt solvers."""

from typing import Any

from benchopt import BaseSolver
from benchopt.stopping_criterion import NoCriterion

from .._core.checks import Array
from .._core.loop import Deadline, describe_stop
from .._core.penalties import PenaltyLike
from .._glasso import (
    RIVALS,
    Options,
    Run,
    gram_of,
    make_any_problem,
    search_from,
    solve_problem,
    warm_up,
    warm_up_search,
    warm_up_wide,
)
from .._linalg import blas_threads_for
from ._criterion import next_iteration
from ._fingerprint import Fingerprinted
from ._task import Task, why_not_reweight, why_too_wide


class CobcdSolver(Fingerprinted, BaseSolver):
    """Run the library's `method`, with one callback an inner iteration.

    These are read from `parameters`: `inner_iter` (classical reweighting if it is absent),
    `inner_rtol`, `tol`, `max_time` in seconds of its own time, and `max_reweights`.
    """

    method: str
    #: Whether to split the problem into connected components.
    screen = False
    #: Whether it runs on data sets that are too wide for S to be an array.
    takes_samples = False
    #: Whether it goes on to search for a lower minimum.
    search = False

    _run: Run

    sampling_strategy = "callback"
    stopping_criterion = NoCriterion(strategy="callback")  # the outer loop stops itself

    def skip(self, **objective: Any) -> tuple[bool, str | None]:
        reason = None if self.takes_samples else why_too_wide(self.name, objective["S"])
        if not (reason or self.search or self.method in RIVALS):
            reason = why_not_reweight(self.name, objective)
        return reason is not None, reason

    def set_objective(
        self,
        S: Array,
        alpha: float,
        X: Array | None = None,
        penalty: PenaltyLike = "l1",
        eps: float | None = None,
        penalize_diagonal: bool = False,
        init: str = "auto",
    ) -> None:
        self._wide = None if gram_of(S) is None else (S, alpha, penalty, eps, penalize_diagonal)
        self._init = init
        if self._wide is None:
            self._task = Task(S, alpha, X, penalty, eps, penalize_diagonal, init)

    def warm_up(self) -> None:
        warm_up(self.method)
        if self.search:
            warm_up_search()

    def pre_run_hook(self, callback: Any) -> None:
        if self._wide is None:
            self._task.start()  # compiles what the start needs; the run computes it again
        else:
            warm_up_wide()

    def get_next(self, stop_val: int) -> int:
        return next_iteration(stop_val)

    def run(self, callback: Any) -> None:
        method, inner_iter = ("auto", 1) if self.method in RIVALS else (self.method, None)
        options = Options(
            method,
            inner_iter=getattr(self, "inner_iter", inner_iter),
            tol=getattr(self, "tol", 1e-6),
            max_reweights=getattr(self, "max_reweights", None),
            inner_rtol=getattr(self, "inner_rtol", None),
            screen=self.screen,
            search=self.search,
        )
        deadline = Deadline(getattr(self, "max_time", None))

        if self._wide is None:
            self._run_dense(options, deadline, callback)
        else:
            self._run_wide(options, deadline, callback)

    def _run_dense(self, options: Options, deadline: Deadline, callback: Any) -> None:
        def log_gain(run: Run) -> bool:
            self._run = run
            with deadline.paused():
                return not _log(callback, callback.it)

        problem = self._task.problem
        with blas_threads_for(problem.d):
            run = Run(problem, self._task.start(), options, deadline, RIVALS.get(self.method))
            self._run, loop = run, run.loop
            while not loop.message:
                with deadline.paused():
                    if not callback():
                        return
                loop.advance()
            with deadline.paused():
                _log(callback, loop.n_iter)
            if self.search and not problem.is_convex:  # each lower point counts as an iteration
                self._run = run = search_from(run, options, deadline, log_gain)
                _log(callback, callback.it)
        callback.status, loop = "done", run.loop
        if not loop.converged and loop.n_reweights != options.max_reweights:
            stationarity, _ = run.descent.certify()
            print(f"\n{self.name}: {describe_stop(loop.message, stationarity, options.tol)}")

    def _run_wide(self, options: Options, deadline: Deadline, callback: Any) -> None:
        """Log only the end: on the way, parts that wait at the diagonal can look stationary."""
        assert self._wide is not None
        problem = make_any_problem(*self._wide)  # anew, so that the Gram pass is timed
        result = solve_problem(problem, self._init, options, deadline)
        self._wide_precision = result.precision
        _log(callback, result.n_iter)
        callback.status = "done"
        if result.message != "converged":
            print(f"\n{self.name}: {result.message}")

    def get_result(self) -> dict[str, Array]:
        return {"Theta": self._run.precision() if self._wide is None else self._wide_precision}


def _log(callback: Any, n_iter: int) -> bool:
    """Log the iterate under this count, whatever the schedule; tell whether to go on."""
    callback.it = callback.next_stopval = n_iter
    if callback.curve and callback.curve[-1]["stop_val"] == n_iter:
        callback.curve.pop()
    return bool(callback())
