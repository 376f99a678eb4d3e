"""The two ways from a Newton direction to a step."""

from collections.abc import Iterator

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import Halt
from cobcd._linalg import factorise

from ..shared.free_set import FreeSet, find_free_set
from ..shared.method import NO_DESCENT, Method
from ..shared.state import DenseState
from .intake import with_few_zeros
from .model import NewtonModel

_FORCING = 0.35
_ARMIJO = 1e-3
_MAX_HALVINGS = 40
#: Where the penalty falls steeply, Armijo's condition passes a Θ that is all but singular, and the
#: next ten directions are then very slow. So no variance in W may grow by more than this factor,
#: beyond its optimum. A quarter of any definite step obeys that.
_MOST_GROWTH = 1.5


class QUIC(Method):
    """The classical step: one Newton direction, then a line search along it."""

    max_iter = 2_000
    _most_growth = _MOST_GROWTH
    _is_gradual = False

    state: DenseState

    def accelerate(self) -> None:
        self._is_gradual = True

    def step(self) -> None:
        state, majorant = self.state, self.state.majorant
        free = find_free_set(state.problem.S, majorant.Lambda, state.iterate)
        if self._is_gradual:
            free = with_few_zeros(free, state.problem.unit)
        ceiling = majorant.ceiling(state.iterate)
        largest = self._most_growth * np.maximum(state.iterate.W.diagonal(), majorant.diagonal())
        for x in self._candidates(free):
            trial = factorise(free.entries(x).without_zeros())
            promised = min(free.first_order_change(x), 0.0)
            if (
                trial is not None
                and majorant.value(trial) <= ceiling + _ARMIJO * promised
                and (trial.W.diagonal() <= largest).all()
            ):
                state.iterate, state.weight_change = trial, 0.0
                return
            state.deadline.check()
        raise Halt(NO_DESCENT)

    def _candidates(self, free: FreeSet) -> Iterator[Array]:
        target = self._minimise_model(free, 1.0)
        yield target
        for halvings in range(1, _MAX_HALVINGS):
            yield free.theta + 0.5**halvings * (target - free.theta)

    def _minimise_model(self, free: FreeSet, damping: float) -> Array:
        # Dividing the Hessian by the damping is multiplying the other terms by it.
        scaled = free._replace(gradient=damping * free.gradient, weight=damping * free.weight)
        model = NewtonModel(
            scaled, self.state.iterate, self.state.problem.unit, self.state.deadline
        )
        residual = min(self.state.exact_residual(), 1.0)
        # A forcing term that shrinks with the residual keeps the convergence superlinear. That
        # gains nothing below the tolerance, or below what the weights have just moved.
        floor = _FORCING * min(max(self.state.tol, self.state.weight_change), residual)
        accuracy = max(residual * min(_FORCING, residual**0.5), floor)
        return model.minimise(damping * accuracy)


class DampedQUIC(QUIC):
    """The step that the paper's proof covers: the damping sits inside the subproblem."""

    _damping = 1.0
    _most_growth = np.inf  # no damping shortens the step of an entry with an enormous weight

    def _candidates(self, free: FreeSet) -> Iterator[Array]:
        self._damping = min(1.0, 2 * self._damping)
        for _ in range(_MAX_HALVINGS):
            yield self._minimise_model(free, self._damping)
            self._damping /= 2
