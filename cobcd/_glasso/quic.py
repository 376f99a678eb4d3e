"""QUIC (Hsieh et al. 2014): proximal Newton steps on the free set."""

from collections.abc import Iterator

from .._core.checks import Array
from .._core.loop import Halt
from .free_set import FreeSet, find_free_set
from .iterate import factorise
from .method import NO_DESCENT, Method
from .newton_model import NewtonModel

_FORCING = 0.35
_ARMIJO = 1e-3
_MAX_HALVINGS = 40


class QUIC(Method):
    """The classical step: one Newton direction, then a line search along it."""

    max_iter = 2_000

    def step(self) -> None:
        free = find_free_set(self.problem.S, self.majorant.Lambda, self.iterate)
        ceiling = self.majorant.ceiling(self.iterate)
        for x in self._candidates(free):
            trial = factorise(free.entries(x).without_zeros())
            promised = min(free.first_order_change(x), 0.0)
            if trial is not None and self.majorant.value(trial) <= ceiling + _ARMIJO * promised:
                self.iterate, self.weight_change = trial, 0.0
                return
            self.deadline.check()
        raise Halt(NO_DESCENT)

    def _candidates(self, free: FreeSet) -> Iterator[Array]:
        target = self._minimise_model(free, 1.0)
        yield target
        for halvings in range(1, _MAX_HALVINGS):
            yield free.theta + 0.5**halvings * (target - free.theta)

    def _minimise_model(self, free: FreeSet, damping: float) -> Array:
        # Dividing the Hessian by the damping is multiplying the other terms by it.
        scaled = free._replace(gradient=damping * free.gradient, weight=damping * free.weight)
        model = NewtonModel(scaled, self.iterate, self.problem.unit, self.deadline)
        residual = min(self.exact_residual(), 1.0)
        # A forcing term that shrinks with the residual keeps the convergence superlinear. That
        # gains nothing below the tolerance, or below what the weights have just moved.
        floor = _FORCING * min(max(self.tol, self.weight_change), residual)
        accuracy = max(residual * min(_FORCING, residual**0.5), floor)
        return model.minimise(damping * accuracy)


class DampedQUIC(QUIC):
    """The step that the paper's proof covers: the damping sits inside the subproblem."""

    _damping = 1.0

    def _candidates(self, free: FreeSet) -> Iterator[Array]:
        self._damping = min(1.0, 2 * self._damping)
        for _ in range(_MAX_HALVINGS):
            yield self._minimise_model(free, self._damping)
            self._damping /= 2
