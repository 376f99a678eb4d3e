"""One run of a named method on a checked problem."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._core.checks import Array, check_choice, check_count, check_flag, check_number
from .._core.loop import (
    FULL_SOLVE,
    ROUNDING,
    Deadline,
    Halt,
    Interrupted,
    Outcome,
    Reweighting,
    describe_stop,
)
from .._core.penalties import can_reweight
from .._linalg import Iterate
from .methods import METHODS, Accelerated, Method, Restarted, State
from .problem import Problem, Terms
from .problem.runaway import RunningOff, describe_runaway
from .screening import Screened

_ONLY_ROUNDING = (
    "it stalled, and the rest is rounding: the penalty on the diagonal is so much larger than some "
    "variance that floating point cannot resolve tol. Standardize the data, or raise tol"
)


@dataclass(frozen=True, kw_only=True)
class Result(Outcome):
    """The result of `cobcd.solve`.

    Attributes
    ----------
    precision : ndarray of shape (d, d)
        Θ: exactly symmetric, positive definite, with exact zeros. From `Samples`, a sparse array.
    covariance : ndarray of shape (d, d)
        Its inverse. From `Samples`, a SciPy `LinearOperator`: `covariance @ v` solves with Θ.
    alpha : float
        The strength of the penalty.
    value, stationarity : float
        Ψ and the stationarity, both of `precision` itself. From `Samples`, the stationarity is
        inf if the run was stopped before it had been computed for all pairs.
    converged : bool
        True only if `stationarity <= tol`.
    n_iter, n_reweights : int
        The descent steps taken, and the majorants that they were taken on.
    history : ndarray of shape (n_reweights + 1,)
        Ψ at the start and at each reweighting. Each lower point that a search finds counts as one.
    message : str
        "converged", or where and why the run stopped short, or what a search left undone.
    """

    precision: Array
    covariance: Array
    alpha: float


class Solution(NamedTuple):
    """A result, and its Θ in the form that the library computes with."""

    result: Result
    iterate: Iterate


@dataclass(frozen=True)
class Options:
    """How to solve, as opposed to what."""

    method: str = "auto"
    inner_iter: int | str | None = "auto"
    tol: float = 1e-6
    max_iter: int | None = None
    max_reweights: int | None = None
    inner_rtol: float | None = None
    screen: bool = True
    search: bool = False
    accelerate: bool = False
    #: Whether to solve each majorant anew from the diagonal: a baseline for the benchmark.
    restart: bool = False

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_number("tol", self.tol)
        check_flag("search", self.search)
        check_flag("accelerate", self.accelerate)
        if self.max_iter is not None:
            check_count("max_iter", self.max_iter, minimum=0)
        if isinstance(self.inner_iter, str) and self.inner_iter != "auto":
            raise ValueError(
                f'inner_iter must be an integer, None or "auto", got {self.inner_iter!r}.'
            )

    def inner_iter_of(self, kind: type[Method]) -> int | None:
        return kind.inner_iter if isinstance(self.inner_iter, str) else self.inner_iter

    def max_iter_of(self, kind: type[Method]) -> int:
        return kind.max_iter if self.max_iter is None else self.max_iter

    def searches(self, problem: Terms) -> bool:
        is_wanted = bool(self.search) or not can_reweight(problem.penalty)
        # A run of no steps only measures its start.
        return is_wanted and not problem.is_convex and self.max_iter != 0


class Run:
    def __init__(
        self,
        problem: Problem,
        start: Iterate,
        options: Options,
        deadline: Deadline,
        kind: type[Method] | None = None,
    ) -> None:
        # The accelerator needs dense arrays, and a method that reweights.
        accelerates = options.accelerate and kind is None
        kind = kind or METHODS[options.method]
        inner_iter = options.inner_iter_of(kind)
        self.problem, self._tol = problem, options.tol
        #: Why the search that found this run ended early, if it did.
        self.search_halt = ""
        state: State[Any, Any] = State(problem, start, options.tol, deadline, inner_iter == 1)
        method = partial(Accelerated, kind) if accelerates and not kind.is_accelerated else kind
        self.restarted = None
        if options.restart and not problem.is_convex:  # l1 has one majorant, and so no restart
            budget = FULL_SOLVE if inner_iter is None else inner_iter
            self.restarted = restarted = Restarted(kind, budget, state)
            self.descent, inner_iter = Screened(lambda _: restarted, state, screen=False), 1
        else:
            self.descent = Screened(method, state, options.screen)
        self.loop = Reweighting(
            self.descent,
            inner_iter=inner_iter,
            tol=options.tol,
            max_iter=options.max_iter_of(kind),
            deadline=deadline,
            max_reweights=options.max_reweights,
            inner_rtol=options.inner_rtol,
        )

    @property
    def n_iter(self) -> int:
        """The method's iterations so far. A restarted run takes many in a step of its loop."""
        return (self.restarted or self.loop).n_iter

    def precision(self) -> Array:
        return self.descent.precision()

    def solution(self) -> Solution:
        return Solution(self.result(), self.descent.iterate().without_inverse())

    def result(self) -> Result:
        """Certify the last iterate and return it."""
        loop = self.loop
        stationarity, drifting = self.descent.certify()
        converged, message = conclude(
            loop.halt, stationarity, drifting, self._tol, self.problem, self.descent.iterate
        )
        remark = self.search_halt and f"the search ended early because {self.search_halt}"
        return Result(
            precision=self.descent.precision(),
            covariance=self.descent.covariance(),
            alpha=self.problem.penalty.alpha,
            value=self.descent.value(),
            stationarity=stationarity,
            converged=converged,
            n_iter=self.n_iter,
            n_reweights=loop.n_reweights,
            history=np.array(loop.history),
            message=remarked(message, remark),
        )


def conclude(
    halt: Halt | None,
    stationarity: float,
    drifting: bool,
    tol: float,
    problem: Terms,
    iterate: Callable[[], Iterate],
) -> tuple[bool, str]:
    """Tell whether a run that ended on this `halt` has converged, and give its message."""
    if stationarity <= tol and not drifting:
        return True, "converged"
    if not (drifting or isinstance(halt, RunningOff)):
        reason = str(halt)
        has_stalled = problem.penalize_diagonal and not isinstance(halt, Interrupted)
        if has_stalled and ROUNDING < stationarity <= _resolution(problem, iterate()):
            reason = _ONLY_ROUNDING
        return False, describe_stop(reason, stationarity, tol)
    # The stationarity tends to zero on the way, so it would only mislead.
    message = describe_runaway(problem, iterate())
    if isinstance(halt, Interrupted):
        message = f"Stopped because {halt}. {message}"
    return False, message


def _resolution(problem: Terms, iterate: Iterate) -> float:
    """Return the stationarity that the rounding of W_jj, which is at least 1/Θ_jj, can cause."""
    rows, cols, values = iterate.entries
    return ROUNDING / float((values[rows == cols] * problem.variances).min())


def remarked(message: str, remark: str) -> str:
    if not remark:
        return message
    return f"converged, but {remark}." if message == "converged" else f"{message} Also, {remark}."
