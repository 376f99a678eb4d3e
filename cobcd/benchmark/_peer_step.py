"""A peer's whole convex solve, as one step of the outer loop."""

from collections.abc import Callable

import numpy as np

from .._core.checks import Array
from .._core.loop import Deadline, Halt
from .._glasso.entries import dense_entries
from .._glasso.iterate import Iterate, factorise
from .._glasso.method import Method
from .._glasso.problem import Problem

TIGHTEST = 1e-12
_COLD_SHARE = 0.1
_COLD_TRIES = 4
#: With log and sqrt the residual leaps whenever an edge is about to die. Tolerances do not follow.
_LARGEST_RESIDUAL = 0.01

ColdSolve = Callable[[Array, float], Array]
WarmSolve = Callable[[Array, float, Array, Array], Array | None]


class ColdStep(Method):
    """The usual recipe: each majorant from scratch, at a tenth of the final tolerance."""

    def __init__(
        self, problem: Problem, start: Iterate, tol: float, deadline: Deadline, cold: ColdSolve
    ) -> None:
        super().__init__(problem, start, tol, deadline)
        self._cold, self._start = cold, start
        #: Shrinks while the peer's own error, not the change of weights, is what remains.
        self._tightening = 1.0

    def step(self) -> None:
        if self._peer_is_lagging():
            self._tightening /= 2
        self._solve_cold(_COLD_SHARE * self.tol)

    def _peer_is_lagging(self) -> bool:
        return self.iterate is not self._start and self.weight_change < 0.5 * self.exact_residual()

    def _solve_cold(self, tol: float) -> None:
        for _ in range(_COLD_TRIES):
            Theta = self._cold(self.majorant.Lambda, max(self._tightening * tol, TIGHTEST))
            if self._accept(Theta):
                return
            self._tightening /= 10
            self.deadline.check()
        raise Halt("the peer returned an indefinite matrix")

    def _accept(self, Theta: Array | None) -> bool:
        if Theta is None:
            return False
        Theta = np.asarray(Theta)
        iterate = factorise(dense_entries(np.ascontiguousarray(0.5 * (Theta + Theta.T))))
        self.iterate = iterate or self.iterate
        return iterate is not None


class WarmStep(ColdStep):
    """Each majorant from the last Θ and its inverse, to a `share` of the current residual."""

    def __init__(
        self,
        problem: Problem,
        start: Iterate,
        tol: float,
        deadline: Deadline,
        cold: ColdSolve,
        warm: WarmSolve,
        share: float,
    ) -> None:
        super().__init__(problem, start, tol, deadline, cold)
        self._warm, self._share = warm, share

    def step(self) -> None:
        factor = 0.5 if self._peer_is_lagging() else 2.0
        self._tightening = min(factor * self._tightening, 1.0)
        tol = self._share * min(self.exact_residual(), _LARGEST_RESIDUAL)
        Theta, W = self.iterate.entries.to_dense(), self.iterate.W.copy()
        warm_tol = max(self._tightening * tol, TIGHTEST)
        if not self._accept(self._warm(self.majorant.Lambda, warm_tol, Theta, W)):
            self._solve_cold(tol)
