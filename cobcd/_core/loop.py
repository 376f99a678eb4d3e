"""The outer loop of CO-BCD. It knows no method and no problem."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

from .checks import Array, check_count, check_number
from .clock import now

#: Classical reweighting solves a majorant to tolerance in at most this many steps.
FULL_SOLVE = 100

#: Relative change of an objective that rounding alone can explain.
ROUNDING = 4e-15

CALLED_OFF = "the callback asked to stop"


class Halt(Exception):
    """Raised by a method that cannot go on. Its iterate stays valid; the text says why."""


class Interrupted(Halt):
    """A limit or the caller ended a run that could have gone on."""


class Deadline:
    """A time limit that long steps poll between their passes. Compilation does not count.

    It also passes once the deadline that it lies `within` has, so another thread can call it off.
    """

    def __init__(self, max_time: float | None = None, within: "Deadline | None" = None) -> None:
        self._within = within
        self._seconds = math.inf if max_time is None else check_number("max_time", max_time)
        self._end = now() + self._seconds

    @property
    def has_passed(self) -> bool:
        return now() >= self._end or (self._within is not None and self._within.has_passed)

    def check(self) -> None:
        if self._within is not None:
            self._within.check()
        if self.has_passed:
            raise Interrupted(f"max_time={self._seconds:g} s was reached")

    @contextmanager
    def paused(self) -> Iterator[None]:
        start = now()
        yield
        self._end += now() - start

    def expire(self) -> None:
        self._end = -math.inf


class Descent(Protocol):
    """An iterate, the weights of a majorant, and a way to descend on that majorant."""

    def reweight(self) -> None:
        """Take the weights of the tangent at the iterate."""

    def step(self) -> None:
        """Lower the majorant, visiting every block."""

    def value(self) -> float:
        """Return Ψ at the iterate."""

    def residual(self) -> float:
        """Return the majorant's stationarity. A result above the tolerance may be an estimate."""


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What every run reports."""

    value: float
    stationarity: float
    converged: bool
    n_iter: int
    n_reweights: int
    history: Array
    message: str


class Reweighting:
    """Reweight after `inner_iter` steps, or after a full solve when that is None.

    A majorant is left sooner once its residual is within `tol`, or `inner_rtol` of its first.
    """

    def __init__(
        self,
        method: Descent,
        *,
        inner_iter: int | None,
        tol: float,
        max_iter: int,
        deadline: Deadline,
        max_reweights: int | None = None,
        inner_rtol: float | None = None,
    ) -> None:
        self._method = method
        self._inner_iter = (
            FULL_SOLVE if inner_iter is None else check_count("inner_iter", inner_iter)
        )
        self._tol = self._inner_tol = tol
        self._inner_rtol = 0.0 if inner_rtol is None else check_number("inner_rtol", inner_rtol)
        self._max_iter = check_count("max_iter", max_iter, minimum=0)
        self._max_reweights = (
            math.inf if max_reweights is None else check_count("max_reweights", max_reweights)
        )
        self._deadline = deadline
        self._steps_on_majorant = 0
        self._best_value = self._best_residual = math.inf
        self._last_progress = 0
        self.n_iter = 0
        self.history: list[float] = []
        self.converged = False
        #: Why the run ended; empty while it goes on.
        self.message = ""
        self.halt: Halt | None = None
        try:
            self._reweight()
        except Halt as halt:
            self.stop(halt)

    @property
    def n_reweights(self) -> int:
        return len(self.history) - 1

    def advance(self) -> None:
        """Take one step, and reweight if that is due."""
        try:
            if self.n_iter >= self._max_iter:
                raise Interrupted(f"max_iter={self._max_iter} was reached")
            self._deadline.check()
            self._method.step()
            self.n_iter += 1
            self._steps_on_majorant += 1
            is_last = self._steps_on_majorant == self._inner_iter
            if is_last or self._method.residual() <= self._inner_tol:
                self._reweight()
        except Halt as halt:
            self.stop(halt)

    def run(self, after_step: Callable[[], object] | None = None) -> None:
        """Advance to the end, or until `after_step` returns a true value."""
        while not self.message:  # bounded by max_iter
            before = self.n_iter
            self.advance()
            if after_step and self.n_iter > before and after_step() and not self.message:
                self.stop(Interrupted(CALLED_OFF))

    def stop(self, halt: Halt) -> None:
        value = self._method.value()
        # A step that was cut short may still have moved some blocks.
        if self._steps_on_majorant or value != self.history[-1]:
            self.history.append(value)
        self._steps_on_majorant = 0
        # Its traceback would keep the step's arrays alive.
        self.halt, self.message = halt.with_traceback(None), str(halt)

    def _reweight(self) -> None:
        self.history.append(self._method.value())
        self._steps_on_majorant = 0
        self._method.reweight()
        # The new majorant touches Ψ at the iterate, so its residual is that of Ψ.
        residual = self._method.residual()
        self._inner_tol = max(self._tol, self._inner_rtol * residual)
        if residual <= self._tol:
            self.converged = True
            self.message = "converged"
        elif self.n_reweights >= self._max_reweights:
            raise Interrupted(f"max_reweights={self._max_reweights} was reached")
        else:
            self._watch_progress(self.history[-1], residual)

    def _watch_progress(self, value: float, residual: float) -> None:
        if residual < self._best_residual or value < self._best_value - ROUNDING * abs(value):
            self._last_progress = self.n_iter
        self._best_value = min(self._best_value, value)
        self._best_residual = min(self._best_residual, residual)
        if self.n_iter > 50 + 1.5 * self._last_progress:
            raise Halt("it stalled: neither Ψ nor the stationarity improves any more")


def describe_stop(reason: str, stationarity: float, tol: float) -> str:
    """Say where and why a run stopped short."""
    return f"Stopped at stationarity {stationarity:.2g} (tol={tol:g}) because {reason}."
