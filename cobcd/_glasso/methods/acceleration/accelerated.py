"""Which step an accelerated method takes."""

from typing import Any

import numpy as np

from cobcd._core.loop import Halt, Interrupted

from ..shared.method import Method
from ..shared.state import State
from .momentum import Momentum
from .newton import has_settled, newton_step

#: The method's rate is judged over this many steps on one support.
_WINDOW = 6
#: Newton's method takes over if, at that rate, more steps than this are left.
_NEWTON_COST = 15
#: It goes on while each step cuts the residual by this factor.
_NEWTON_RATE = 0.5


class Accelerated(Method):
    """Replaces the first step on each majorant of a dense problem, where it can do better."""

    def __init__(self, kind: type[Method], state: State[Any, Any]) -> None:
        super().__init__(state)
        self._method, self._momentum = kind(state), Momentum(state.iterate.entries)
        self._method.accelerate()
        self._is_at_tangent = self._is_finishing = False
        #: The stationarity at each reweighting since the support settled.
        self._residuals: list[float] = []
        self._window, self._support = _WINDOW, state.iterate.entries

    def reweight(self) -> None:
        self._method.reweight()
        self._is_at_tangent = True

    def step(self) -> None:
        was_at_tangent, self._is_at_tangent = self._is_at_tangent, False
        if not (was_at_tangent and (self._newton_step() or self._step_ahead())):
            self._method.step()

    def residual(self) -> float:
        return self._method.residual()

    def release(self) -> None:
        self._method.release()

    def _newton_step(self) -> bool:
        """Take one if it is due; tell whether it made progress."""
        state, residual = self.state, self.state.exact_residual()
        if not (self._is_finishing or self._is_slow(residual)):
            return False
        self._method.release()
        if has_moved := newton_step(state):
            state.touch()
            self._momentum = Momentum(state.iterate.entries)
        self._is_finishing = state.exact_residual() < _NEWTON_RATE * residual
        if not self._is_finishing:  # often an edge is dying, which momentum does better
            self._residuals.clear()
            self._window += self._window // 2
        return has_moved

    def _is_slow(self, residual: float) -> bool:
        support, seen = self.state.iterate.entries, self._residuals
        # With a concave penalty, momentum does better for as long as any edge is leaving.
        is_same = np.array_equal(support.cols, self._support.cols)
        if not (is_same or (self.state.problem.is_convex and has_settled(self._support, support))):
            seen.clear()
        self._support = support
        seen.append(residual)
        if len(seen) <= self._window or not residual > self.state.tol:
            return False
        rate = (residual / max(seen[-self._window - 1 : -1])) ** (1 / self._window)
        return min(rate, 1.0) ** _NEWTON_COST * residual > self.state.tol

    def _step_ahead(self) -> bool:
        """Step on extrapolated weights; tell whether that lowered Ψ, and undo it if not."""
        state = self.state
        if state.problem.is_convex:
            return False
        before, value = state.iterate, self.value()
        state.touch(self._momentum.extrapolate(before, state.problem.S, state.majorant.Lambda))
        try:
            self._method.step()
        except Interrupted:
            raise
        except Halt:
            pass  # a plain step may still descend
        if not (is_lower := self.value() < value):
            state.iterate, self._momentum = before, Momentum(before.entries)
        if not (is_lower and state.reweights_each_step):
            state.touch()  # further steps need a majorant that touches Ψ
        return is_lower
