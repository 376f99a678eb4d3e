"""CO-GS: minimise the majorant exactly over each set of blocks."""

from .._core.checks import Array
from .._core.loop import Halt
from .newton import Newton
from .partition import Selection
from .smooth import checked

_MAX_NEWTON_STEPS = 50
_EXACT = 1e-10


class GaussSeidel(Newton):
    """Uses the smooth term's `minimize_block`, or else Newton steps to convergence."""

    def _check_smooth(self) -> None:
        if not (hasattr(self.smooth, "minimize_block") or hasattr(self.smooth, "hessian")):
            raise ValueError(
                'algorithm="gs" needs a smooth term with `minimize_block` or `hessian`.'
            )

    def update(self, blocks: Selection, gradient: Array, residual: float) -> None:
        if hasattr(self.smooth, "minimize_block"):
            self._take_users_minimum(blocks, gradient)
            return
        goal = _EXACT * (residual + abs(gradient).max())
        for _ in range(_MAX_NEWTON_STEPS):
            super().update(blocks, gradient, residual)
            previous = residual
            gradient, residual = self.measure(blocks)
            if residual <= goal or residual == previous:
                return

    def _take_users_minimum(self, blocks: Selection, gradient: Array) -> None:
        coordinates = blocks.coordinates
        new = self.smooth.minimize_block(self.x, coordinates, self.weights[blocks.terms])
        new = checked("The block minimiser", new, coordinates.shape)
        gain = -self.first_order_change(blocks, gradient, new)
        if not self.try_move(blocks, gradient, new, gain + 1e-12 * abs(self._f)):
            raise Halt("`minimize_block` returned a point that raises the objective")
