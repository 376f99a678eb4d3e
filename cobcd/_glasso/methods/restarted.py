"""Reweighting as it is done around a convex solver that takes no start.

Each majorant is solved from the diagonal, by a new instance of the method. So nothing but the
weights passes from one reweighting to the next. The paper ran its QUIC in this way, as R's GGMncv
runs glassoFast. With a small budget it is no descent method: Ψ may rise.
"""

from cobcd._core.checks import check_count
from cobcd._core.loop import Halt, Interrupted

from .shared.method import Method
from .shared.state import DenseState

#: A solve ends at this share of the run's tolerance, which leaves room for the weights' next move.
_INNER_SHARE = 0.9


class Restarted(Method):
    """A step is a whole solve of at most `budget` iterations. One that is interrupted is undone."""

    def __init__(self, kind: type[Method], budget: int, state: DenseState) -> None:
        super().__init__(state)
        self._kind, self._budget = kind, check_count("inner_iter", budget)
        #: The iterations of all solves.
        self.n_iter = 0
        #: Whether the last solve used up its budget.
        self.fell_short = False

    def step(self) -> None:
        state, last = self.state, self.state.iterate
        state.iterate = state.majorant.diagonal_minimum()
        try:
            self.fell_short = not self._solve(self._kind(state))
        except Interrupted:
            state.iterate = last
            raise
        except Halt:  # rounding hides any further descent, so the majorant is solved
            self.fell_short = False

    def _solve(self, method: Method) -> bool:
        """Tell whether the budget was enough."""
        for _ in range(self._budget):
            self.state.deadline.check()
            method.step()
            self.n_iter += 1
            if self.state.exact_residual() <= _INNER_SHARE * self.state.tol:
                return True
        return False
