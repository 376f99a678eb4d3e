"""The base of our own benchopt solvers."""

from collections.abc import Callable
from itertools import count
from typing import Any

from benchopt import BaseSolver
from benchopt.stopping_criterion import NoCriterion

from .._core.checks import Array
from .._core.clock import seconds_compiling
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
)
from .._linalg import blas_threads_for
from ._benchopt_internals import Callback
from ._criterion import next_iteration
from ._fingerprint import Fingerprinted
from ._task import Task, why_not_reweight, why_too_wide

#: Seconds. A longer run meets its last kernels on its way, where their first call hardly shows.
_REHEARSAL = 0.3
#: The kinds of run that this process has rehearsed.
_rehearsed: set[tuple[object, ...]] = set()

#: Takes the iterations so far, and whether to score whatever the schedule. Tells whether to go on.
Log = Callable[[int, bool], bool]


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
    #: Whether it has momentum on its weights, and Newton's method to finish.
    accelerate = False
    #: Whether it solves each majorant anew from the diagonal, in at most `inner_iter` iterations.
    restart = False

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

    def pre_run_hook(self, callback: Any) -> None:
        """Begin the run and discard it, which compiles the kernels that it needs and no others."""
        if self._wide is not None:
            return
        problem = self._task.problem
        variant = self.search, self.accelerate, self.restart
        kind = self.method, variant, type(problem.penalty), problem.d
        if kind not in _rehearsed:
            _rehearsed.add(kind)
            self._solve_dense(Deadline(_REHEARSAL), lambda *_: True)

    def get_next(self, stop_val: int) -> int:
        return next_iteration(stop_val)

    def run(self, callback: Any) -> None:
        deadline = Deadline(getattr(self, "max_time", None))
        log = _Log(controls := Callback(callback), deadline)
        if self._wide is None:
            complaint = self._solve_dense(deadline, log)
        else:
            complaint = self._solve_wide(deadline, log)
        if complaint is not None:
            controls.mark_done()
        if complaint:
            print(f"\n{self.name}: {complaint}")

    def _options(self) -> Options:
        method, inner_iter = ("auto", 1) if self.method in RIVALS else (self.method, None)
        return Options(
            method,
            inner_iter=getattr(self, "inner_iter", inner_iter),
            tol=getattr(self, "tol", 1e-6),
            max_reweights=getattr(self, "max_reweights", None),
            inner_rtol=getattr(self, "inner_rtol", None),
            screen=self.screen,
            search=self.search,
            accelerate=self.accelerate,
            restart=self.restart,
        )

    def _solve_dense(self, deadline: Deadline, log: Log) -> str | None:
        """Return why the run stopped short, which may be empty; or None if `log` stopped it."""

        def log_gain(run: Run) -> bool:  # each lower point counts as an iteration
            self._run = run
            return not log(next(counts), True)

        problem, options = self._task.problem, self._options()
        with blas_threads_for(problem.d):
            run = Run(problem, self._task.start(), options, deadline, RIVALS.get(self.method))
            self._run, loop = run, run.loop
            while not loop.message:
                if not log(run.n_iter, False):
                    return None
                loop.advance()
            log(run.n_iter, True)
            if self.search and not problem.is_convex:
                counts = count(run.n_iter + 1)
                self._run = run = search_from(run, options, deadline, log_gain)
                log(next(counts), True)
        if run.loop.converged or run.loop.n_reweights == options.max_reweights:
            return ""
        complaint = describe_stop(run.loop.message, run.descent.certify()[0], options.tol)
        if run.restarted and run.restarted.fell_short:
            complaint += f" inner_iter={options.inner_iter} was too few to solve its last majorant."
        return complaint

    def _solve_wide(self, deadline: Deadline, log: Log) -> str:
        """Log only the end: on the way, parts that wait at the diagonal can look stationary."""
        assert self._wide is not None
        problem = make_any_problem(*self._wide)  # anew, so that the Gram pass is timed
        result = solve_problem(problem, self._init, self._options(), deadline)
        self._wide_precision = result.precision
        log(result.n_iter, True)
        return "" if result.message == "converged" else result.message

    def get_result(self) -> dict[str, Array]:
        return {"Theta": self._run.precision() if self._wide is None else self._wide_precision}


class _Log:
    """benchopt's callback, on a clock that counts neither compilation nor scoring."""

    def __init__(self, callback: Callback, deadline: Deadline) -> None:
        self._callback, self._deadline, self._compiling = callback, deadline, seconds_compiling()

    def __call__(self, n_iter: int, must_score: bool) -> bool:
        self._callback.take_off_the_clock(seconds_compiling() - self._compiling)
        self._callback.count_next_as(n_iter, must_score)
        with self._deadline.paused():
            goes_on = self._callback()
        self._compiling = seconds_compiling()
        return goes_on
