"""What the Graphical Lasso methods share: each adds only its `step`."""

from abc import ABC, abstractmethod
from typing import ClassVar

from .._core.loop import Deadline
from .iterate import Iterate
from .problem import Majorant, Problem
from .runaway import RunawayWatch

NO_DESCENT = "it stalled: rounding errors hide any further descent"


class Method(ABC):
    """Holds the iterate and the weights. `step` replaces `self.iterate` by a better one."""

    #: Steps per reweighting, as measured in docs/performance.md.
    inner_iter: ClassVar[int] = 1
    max_iter: ClassVar[int] = 10_000
    #: Peak memory beyond S, in d × d arrays, when Θ is sparse.
    n_arrays: ClassVar[int] = 6

    def __init__(self, problem: Problem, start: Iterate, tol: float, deadline: Deadline) -> None:
        self.problem = problem
        self.iterate = start
        self.majorant = Majorant(problem)
        self.tol = tol
        self.deadline = deadline
        self.watch = RunawayWatch(problem)
        self.weight_change = 0.0
        self._value: tuple[object, float] = (None, 0.0)
        self._residual: tuple[object, float] = (None, 0.0)

    @abstractmethod
    def step(self) -> None:
        """Lower the majorant, or raise `Halt`."""

    def release(self) -> None:
        """Free the memory that only further steps would need."""
        return

    def reweight(self) -> None:
        self.touch()
        self.watch.check(self.majorant, self.iterate)

    def touch(self) -> None:
        """Take the tangent at the iterate."""
        self.weight_change = self.majorant.touch(self.iterate.entries)
        if not self.problem.is_convex:
            self._residual = (None, 0.0)

    def value(self) -> float:
        return self.value_of(self.iterate)

    def value_of(self, iterate: Iterate) -> float:
        if self._value[0] is not iterate.entries:
            self._value = (iterate.entries, self.problem.value(iterate))
        return self._value[1]

    def residual(self) -> float:
        residual = self.exact_residual()
        if residual <= self.tol and self.watch.is_drifting(self.majorant, self.iterate):
            return 2 * self.tol
        return residual

    def exact_residual(self) -> float:
        if self._residual[0] is not self.iterate.entries:
            self._residual = (self.iterate.entries, self.majorant.residual(self.iterate))
        return self._residual[1]
