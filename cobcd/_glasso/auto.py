"""The fastest route: dual sweeps on extrapolated weights, and Newton steps where those stall."""

from .._core.loop import ROUNDING, Deadline, Halt
from .dual import Dual
from .iterate import Iterate
from .momentum import Momentum
from .problem import Problem

#: Six stalls allow 189 Newton steps, which bounds the time spent on a hopeless problem.
_MAX_STALLS = 6


class Auto(Dual):
    _newton_steps_due = 0
    _n_stalls = 0

    def step(self) -> None:
        if not self._newton_steps_due:
            if not self.sweeps_are_stalling() and self.dual_step():
                return
            if self._n_stalls == _MAX_STALLS:
                raise Halt("it stalled: the problem is too badly conditioned")
            # Each stall doubles the wait before dual sweeps get another try.
            self._newton_steps_due = 3 * 2**self._n_stalls
            self._n_stalls += 1
        self._newton_steps_due -= 1
        self.primal_step()


class Accelerated(Auto):
    """For one step a reweighting only: it leaves weights whose majorant does not touch Ψ."""

    def __init__(self, problem: Problem, start: Iterate, tol: float, deadline: Deadline) -> None:
        super().__init__(problem, start, tol, deadline)
        self._momentum = Momentum()

    def dual_step(self) -> bool:
        """Any tangent majorises Ψ, but one that does not touch it promises no descent: check."""
        value = self.value()
        self.majorant.touch(self._momentum.extrapolate(self.iterate.entries))
        for _ in range(3):
            if not self.sweep():
                break
            trial = self.candidate()
            if trial is not None and self.value_of(trial) <= value + ROUNDING * abs(value):
                self.accept(trial)
                return True
        self._momentum.restart()
        self.touch()
        return super().dual_step()
