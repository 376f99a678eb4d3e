"""Which step `auto` takes."""

from cobcd._core.loop import Halt

from ..dual import DualStep
from ..quic import QUIC
from ..shared.method import Method
from ..shared.state import DenseState
from .momentum import Momentum

#: Six stalls allow 189 Newton steps, which bounds the time spent on a hopeless problem.
_MAX_STALLS = 6
#: The work of one step, in full sweeps. Only its end pays for a check of Ψ.
_FEWEST_SWEEPS, _FIRST_SWEEPS, _MOST_SWEEPS = 3, 6, 30
#: A long run is often one whose weights outrun the sweeps and cycle. From this step on they move
#: only once in a few sweeps.
_LATE_STEP, _LATE_PERIOD = 3, 3


class Auto(Method):
    n_arrays = 4

    def __init__(self, state: DenseState) -> None:
        super().__init__(state)
        self._dual, self._newton = DualStep(state), QUIC(state)
        # Momentum leaves weights that do not touch Ψ, on which no second step may be taken.
        self._has_momentum = state.reweights_each_step and not state.problem.is_convex
        self._n_sweeps = _FIRST_SWEEPS
        self._newton_steps_due = self._n_stalls = self._n_steps_ahead = 0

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
        if not self._has_momentum:
            return False
        momentum = Momentum(self.state.iterate.entries)
        self._n_steps_ahead += 1
        period = 1 if self._n_steps_ahead < _LATE_STEP else _LATE_PERIOD
        if self._dual.descend_ahead(momentum.extrapolate, self._n_sweeps, period):
            self._n_sweeps = min(5 * self._n_sweeps, _MOST_SWEEPS)
            return True
        self._n_sweeps = max(self._n_sweeps // 4, _FEWEST_SWEEPS)
        self.state.touch()
        return False
