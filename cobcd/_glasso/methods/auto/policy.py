"""Which step `auto` takes."""

from cobcd._core.loop import ROUNDING, Halt

from ..dual import DualStep
from ..quic import QUIC
from ..shared.method import Method
from ..shared.state import DenseState
from .momentum import Momentum

#: Six stalls allow 189 Newton steps, which bounds the time spent on a hopeless problem.
_MAX_STALLS = 6
#: Rounds of extrapolating and sweeping in one step. Only the last pays for a check of Ψ.
_MOST_ROUNDS = 8


class Auto(Method):
    n_arrays = 4

    def __init__(self, state: DenseState) -> None:
        super().__init__(state)
        self._dual, self._newton = DualStep(state), QUIC(state)
        # Momentum leaves weights that do not touch Ψ, on which no second step may be taken.
        has_momentum = state.reweights_each_step and not state.problem.is_convex
        self._momentum = Momentum() if has_momentum else None
        self._n_rounds = _MOST_ROUNDS
        self._newton_steps_due = self._n_stalls = 0

    def step(self) -> None:
        if not self._newton_steps_due:
            if not self._dual.is_stalling() and (self._step_ahead() or self._dual.descend()):
                return
            if self._n_stalls == _MAX_STALLS:
                raise Halt("it stalled: the problem is too badly conditioned")
            # Each stall doubles the wait before dual sweeps get another try.
            self._newton_steps_due = 3 * 2**self._n_stalls
            self._n_stalls += 1
        self._newton_steps_due -= 1
        self._dual.release()
        self._newton.step()

    def reweight(self) -> None:
        self.state.reweight()
        self._dual.note_reweighting()

    def residual(self) -> float:
        return self._dual.residual()

    def release(self) -> None:
        self._dual.release()

    def _step_ahead(self) -> bool:
        """Sweep on extrapolated weights; tell whether that lowered Ψ."""
        if self._momentum is None or not self._dual.is_under_way:
            return False
        state = self.state
        value = state.value_of(state.iterate)
        state.majorant.touch(self._momentum.extrapolate(state.iterate.entries))
        for _ in range(self._n_rounds - 1):
            if (entries := self._dual.sweep_unchecked()) is None:
                break
            state.majorant.touch(self._momentum.extrapolate(entries))
        if self._dual.lower_objective(value + ROUNDING * abs(value)):
            self._n_rounds = min(2 * self._n_rounds, _MOST_ROUNDS)
            return True
        self._n_rounds = max(self._n_rounds // 2, 1)
        self._momentum.restart()
        state.touch()
        return False
