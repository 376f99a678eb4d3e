"""CO-NEW-BC-FB: proximal Newton steps with the damping inside the subproblem."""

from typing import Any

from .._core.checks import Array
from .._core.loop import Halt
from .descent import NO_DESCENT, BlockDescent
from .model import Metric, approximations
from .partition import Selection
from .smooth import checked

#: Armijo's constant, which the proof needs below 1/2.
ARMIJO = 0.25
_FORCING = 0.01
_MAX_HALVINGS = 100


class Newton(BlockDescent):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._check_smooth()

    def _check_smooth(self) -> None:
        if not hasattr(self.smooth, "hessian"):
            raise ValueError('algorithm="newton" needs a smooth term with a `hessian` method.')

    def update(self, blocks: Selection, gradient: Array, residual: float) -> None:
        x, groups, weights = self.x[blocks.coordinates], blocks.groups, self.weights[blocks.terms]
        hessian = self.smooth.hessian(self.x, blocks.coordinates)
        metric = Metric(checked("The Hessian", hessian, (len(x), len(x))), groups, "The Hessian")
        for halvings in range(_MAX_HALVINGS):
            new = x
            for new, error in approximations(x, gradient, metric, 2.0**halvings, groups, weights):  # noqa: B007
                if error <= _FORCING * residual:
                    break
            promised = self.first_order_change(blocks, gradient, new)
            # Armijo: the majorant's change, promised + excess, is at most ARMIJO * promised.
            if promised >= 0 or self.try_move(blocks, gradient, new, (ARMIJO - 1) * promised):
                return
        raise Halt(NO_DESCENT)
