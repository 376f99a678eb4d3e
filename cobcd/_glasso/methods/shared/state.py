"""What a method works on, and what all its parts share."""

from typing import Any, Generic, TypeVar, cast

from cobcd._core.loop import Deadline
from cobcd._linalg import Entries, Iterate

from ...problem import DenseMajorant, DenseProblem, Majorant, Problem
from ...problem.runaway import RunawayWatch

P = TypeVar("P", bound=Problem)
M = TypeVar("M", bound=Majorant)


class State(Generic[P, M]):
    """The iterate and the weights. A step replaces `iterate` by a better one.

    Ψ and the residual are cached, by the identity of the iterate's entries.
    """

    def __init__(
        self,
        problem: P,
        start: Iterate,
        tol: float,
        deadline: Deadline,
        reweights_each_step: bool = False,
    ) -> None:
        self.problem = problem
        self.iterate = start
        self.majorant = cast(M, problem.majorant())
        self.tol = tol
        self.deadline = deadline
        self.reweights_each_step = reweights_each_step
        #: The largest change of a weight at the last reweighting, free of units.
        self.weight_change = 0.0
        self._watch = RunawayWatch(problem)
        self._value: tuple[Entries, float] | None = None
        self._residual: tuple[Entries, float] | None = None

    def on(self, problem: Problem, start: Iterate) -> "State[Any, Any]":
        """Return a state with the same settings, for a part of the problem."""
        return State(problem, start, self.tol, self.deadline, self.reweights_each_step)

    def reweight(self) -> None:
        self.touch()
        self._watch.check(self.majorant, self.iterate)

    def touch(self, point: Entries | None = None) -> None:
        """Set the weights to φ' at the iterate, or at other magnitudes."""
        self.weight_change = self.majorant.touch(point or self.iterate.entries)
        if not self.problem.is_convex:
            self._residual = None

    def value_of(self, iterate: Iterate) -> float:
        if self._value is None or self._value[0] is not iterate.entries:
            self._value = iterate.entries, self.problem.value(iterate)
        return self._value[1]

    def exact_residual(self) -> float:
        if self._residual is None or self._residual[0] is not self.iterate.entries:
            self._residual = self.iterate.entries, self.majorant.residual(self.iterate)
        return self._residual[1]

    def is_drifting(self) -> bool:
        return self._watch.is_drifting(self.majorant, self.iterate)

    def residual(self) -> float:
        """Return the exact residual, but keep it above the tolerance while Θ is running off."""
        residual = self.exact_residual()
        return 2 * self.tol if residual <= self.tol and self.is_drifting() else residual


DenseState = State[DenseProblem, DenseMajorant]
