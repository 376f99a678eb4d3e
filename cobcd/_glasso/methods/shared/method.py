"""A method is a `Descent` for the outer loop. Most add only their `step`."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from .state import State

NO_DESCENT = "it stalled: rounding errors hide any further descent"


class Method(ABC):
    #: Steps per reweighting, as measured in docs/measurements/speed.md.
    inner_iter: ClassVar[int] = 1
    max_iter: ClassVar[int] = 10_000
    #: Peak memory beyond S, in d × d arrays, when Θ is sparse.
    n_arrays: ClassVar[int] = 6
    #: Whether it has momentum and Newton's method built in.
    is_accelerated: ClassVar[bool] = False

    def __init__(self, state: State[Any, Any]) -> None:
        self.state = state

    @abstractmethod
    def step(self) -> None:
        """Lower the majorant, or raise `Halt`."""

    def accelerate(self) -> None:
        """From now on take the method's own faster steps, beyond the paper's proof."""
        return

    def release(self) -> None:
        """Free the memory that only further steps would need."""
        return

    def reweight(self) -> None:
        self.state.reweight()

    def value(self) -> float:
        return self.state.value_of(self.state.iterate)

    def residual(self) -> float:
        return self.state.residual()
