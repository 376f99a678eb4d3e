"""The base of the benchopt solvers that wrap another package."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from benchopt import BaseSolver

from .._core.checks import Array
from .._core.loop import Deadline, Halt, Reweighting
from .._glasso.entries import dense_entries
from .._glasso.iterate import factorise
from .._glasso.method import Method
from .._glasso.resources import blas_threads_for
from .._glasso.runaway import is_definite
from .._glasso.warm_up import warm_up
from ._criterion import UntilStationary
from ._fingerprint import Fingerprinted
from ._optional import OptionalDependency
from ._task import Task
from ._worker import Worker

_MAX_REWEIGHTS = 1000
_TIGHTEST = 1e-12
#: Seconds beyond `max_time` in which a reweighting run may still hand in its iterate.
_GRACE = 0.5
_WARM_UP_LIMIT = 120


class PeerSolver(OptionalDependency, Fingerprinted, BaseSolver):
    """Wrap a convex solver. One that `takes_weights` also reweights, from cold each time.

    A subclass defines `solve`, and `load` if it needs an optional package. Each point of its
    curve is a fresh run at a tighter tolerance, until one takes `max_time` (a parameter) or
    all together take twice that.
    """

    #: Whether `solve` accepts a matrix of penalties. If not, it gets the number alpha.
    takes_weights = False
    #: The values of `penalize_diagonal` that it can solve.
    diagonal_modes: tuple[bool, ...] = (False, True)

    _reweights = False

    sampling_strategy = "tolerance"
    stopping_criterion = UntilStationary()

    @abstractmethod
    def solve(self, S: Any, penalty: Any, tol: float) -> Array:
        """Return the peer's Θ for its own tolerance `tol`."""

    def convert(self, M: Array) -> Any:
        """Return a matrix in the form that `solve` takes. For l1 this is not timed."""
        return M

    def skip(self, **objective: Any) -> tuple[bool, str | None]:
        problem = Task(**objective).problem
        if problem.penalize_diagonal not in self.diagonal_modes:
            return True, f"{self.name} needs penalize_diagonal={self.diagonal_modes[0]}"
        if not problem.is_convex and not self.takes_weights:
            return True, f"{self.name} takes no weight matrix, so it solves l1 only"
        if not problem.is_convex and not is_definite(problem.S):
            return True, "S is singular, so a majorant may have no minimum"
        if np.count_nonzero(problem.S) == problem.d:
            return True, "S is diagonal, which some peers get wrong"
        return False, None

    def set_objective(self, **objective: Any) -> None:
        self._task = Task(**objective)
        problem = self._problem = self._task.problem
        self._reweights = not problem.is_convex
        self._worker: Worker | None = None
        self._Theta, self._has_result = self._task.start().entries.to_dense(), False
        self._S = self.convert(np.array(problem.S))
        self._penalty = problem.penalty.alpha
        if self.takes_weights:
            self._penalty = self.convert(problem.weights_at_zero())

    def pre_run_hook(self, stop_val: float) -> None:
        if self._worker is None or not self._worker.is_open:
            warm_up("auto")
            self._worker = Worker(self._compute)
            self._worker.call(None, _WARM_UP_LIMIT)

    def get_next(self, stop_val: float) -> float:
        if self._reweights:  # each run stops at that very stationarity, so few are needed
            return min(0.01, float(f"{stop_val / 100:g}"))
        return min(0.1, stop_val / 10**0.5)

    def run(self, tol: float) -> None:
        assert self._worker is not None
        if tol > 1:  # benchopt's first point, before any work
            return
        max_time = getattr(self, "max_time", None)
        self._has_result = self._worker.call(tol, max_time and max_time + _GRACE)
        if not self._has_result:
            print(f"\n{self.name}: a run at tolerance {tol:.0e} crashed or outlasted max_time.")

    def get_result(self) -> dict[str, Array]:
        """Return the Θ of the last run that ended, or else the start."""
        if self._has_result and self._worker is not None:
            self._Theta, self._has_result = self._worker.result(), False
        return {"Theta": self._Theta}

    def _compute(self, tol: float | None) -> Array:
        """Run at `tol`, in the worker. None asks for a small problem, to load the peer's code."""
        if tol is None:
            S, Lambda = self.convert(0.5 + 0.5 * np.eye(3)), self.convert(np.full((3, 3), 0.1))
            with blas_threads_for():
                return self.solve(S, Lambda if self.takes_weights else 0.1, 1e-2)
        with blas_threads_for(self._problem.d):
            if self._reweights:
                return self._reweight(tol)
            return self.solve(self._S, self._penalty, max(tol, _TIGHTEST))

    def _reweight(self, tol: float) -> Array:
        deadline = Deadline(getattr(self, "max_time", None))
        method = _FullSolve(self._problem, self._task.start(), tol, deadline)
        method.solve = lambda Lambda, tol: self.solve(self._S, self.convert(Lambda), tol)
        Reweighting(method, inner_iter=1, tol=tol, max_iter=_MAX_REWEIGHTS, deadline=deadline).run()
        return method.iterate.entries.to_dense()


class _FullSolve(Method):
    """A step that is a whole run of the peer, at a tenth of the tolerance or tighter."""

    solve: Callable[[Array, float], Array]
    _share = 0.1
    _has_stepped = False

    def step(self) -> None:
        if self.weight_change < 0.5 * self.exact_residual() and self._has_stepped:
            self._share /= 2  # the peer's own error is what remains
        self._has_stepped = True
        for _ in range(4):
            tol = max(self._share * self.tol, _TIGHTEST)
            Theta = np.asarray(self.solve(self.majorant.Lambda, tol))
            iterate = factorise(dense_entries(np.ascontiguousarray(0.5 * (Theta + Theta.T))))
            if iterate is not None:
                self.iterate = iterate
                return
            self._share /= 10
            self.deadline.check()
        raise Halt("the peer returned an indefinite matrix")
