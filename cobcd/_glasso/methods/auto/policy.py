"""Which step `auto` takes."""

import math

from cobcd._core.loop import Halt

from ..acceleration import Accelerated, has_settled, is_thin, newton_step
from ..dual import Dual
from ..quic import QUIC
from ..shared.state import DenseState
from .momentum import Momentum

#: Six stalls allow 189 steps of QUIC, which bounds the time spent on a hopeless problem.
_MAX_STALLS = 6
#: Sweeps on extrapolated weights before Θ is formed and Ψ checked: in the first try, and later.
_FEW_SWEEPS, _MANY_SWEEPS = 10, 30
#: Tries in one step. On ill-conditioned data Θ can stay indefinite while W still improves.
_MAX_TRIES = 4
#: Weights that move faster than W can follow make a run cycle. So from this try on, they are
#: updated only once in this many sweeps.
_LATE_TRY, _LATE_PERIOD = 3, 2


class Auto(Dual):
    is_accelerated = True

    def __init__(self, state: DenseState) -> None:
        super().__init__(state)
        # Extrapolated weights are no tangent of Ψ, so they must be renewed before every step.
        self._has_momentum = state.reweights_each_step and not state.problem.is_convex
        # With nearly collinear variables the weights settle too slowly for plain QUIC steps.
        self._fallback = Accelerated(QUIC, state)
        self._quic_steps_due = self._n_stalls = self._n_tries = 0
        self._uses_newton, self._last_residual = False, math.inf

    def step(self) -> None:
        if self._uses_newton:
            self._dual.release()
            if newton_step(self.state):
                return
        self._uses_newton = False
        if not self._quic_steps_due:
            if not self._dual.is_stalling() and self._sweep():
                return
            if self._n_stalls == _MAX_STALLS:
                raise Halt("it stalled: the problem is too badly conditioned")
            # Each stall doubles the wait before dual sweeps get another try.
            self._quic_steps_due = 3 * 2**self._n_stalls
            self._n_stalls += 1
        self._quic_steps_due -= 1
        self._dual.release()
        if self._has_momentum:
            self._fallback.reweight()
        self._fallback.step()

    def _sweep(self) -> bool:
        """Take a dual step if one descends, and judge by it whether to go on with Newton's."""
        state, before = self.state, self.state.iterate.entries
        if not (self._step_ahead() or self._dual.descend()):
            return False
        after, residual = state.iterate.entries, self._dual.expected_residual
        rate, self._last_residual = residual / self._last_residual, residual
        is_slow = residual * rate > state.tol
        may_use_newton = self._has_momentum or state.problem.is_convex
        self._uses_newton = (
            is_slow and is_thin(after) and may_use_newton and has_settled(before, after)
        )
        return True

    def _step_ahead(self) -> bool:
        """Sweep on extrapolated weights; tell whether that lowered Ψ."""
        if not self._has_momentum:
            return False
        momentum = Momentum(self.state.iterate.entries)
        for _ in range(_MAX_TRIES):
            n_sweeps = _MANY_SWEEPS if self._n_tries else _FEW_SWEEPS
            self._n_tries += 1
            period = 1 if self._n_tries < _LATE_TRY else _LATE_PERIOD
            if self._dual.descend_ahead(momentum.extrapolate, n_sweeps, period):
                return True
            if not self._dual.is_warm:
                break
        self.state.touch()
        return False
