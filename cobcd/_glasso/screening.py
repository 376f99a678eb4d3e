"""Run a method on each connected component of the problem, the large ones in parallel.

Dropping the entries of Θ between components of {|S_ij| > Λ_ij} lowers the majorant (Fischer's
inequality). The dropped entries' weights can then only rise, so a split is exact and lasts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.loop import Halt
from .._core.parallel import in_threads
from .._linalg import (
    Iterate,
    available_threads,
    blas_threads_for,
    factorise,
    group_components,
    split_entries,
    united,
)
from .methods import Method, State
from .problem import Majorant, Problem

#: Below this size a step is too short to hand to another thread.
PARALLEL_SIZE = 150
#: Up to this size, a split costs more than it saves.
_SMALL_SIZE = 64


class _LoneVariables(Method):
    """A diagonal problem, whose majorant has a closed-form minimum."""

    def step(self) -> None:
        self.state.iterate = self.state.majorant.diagonal_minimum()


@dataclass
class _Component:
    variables: np.ndarray
    method: Method
    n_reweights: int = 0
    due_for_screening: bool = False
    at_tangent: bool = False  # no step since the last reweighting
    solved: bool = False  # for the current majorant
    converged: bool = False  # solved right after a reweighting
    residual: float = np.inf
    halt: Halt | None = None

    @property
    def state(self) -> State[Problem, Majorant]:
        return self.method.state


class Screened:
    """A `Descent` made of independent parts. It starts with one, and splits when it can."""

    def __init__(
        self, kind: Callable[[State[Any, Any]], Method], state: State[Any, Any], screen: bool = True
    ) -> None:
        self._kind, self._screen = kind, screen
        self._d, self._tol, self._deadline = state.problem.d, state.tol, state.deadline
        self._parts = [_Component(np.arange(self._d), kind(state))]

    def reweight(self) -> None:
        for part in self._parts:
            if not (part.converged or part.halt):
                part.at_tangent, part.solved = True, False
                part.n_reweights += 1
                # Screening reads all of S, so it is tried at reweightings 1, 2, 4, 8 and so on,
                # and only once if the weights never change.
                count = part.n_reweights
                is_due = count == 1 if part.state.problem.is_convex else count.bit_count() == 1
                is_small = len(part.variables) <= _SMALL_SIZE
                part.due_for_screening = self._screen and is_due and not is_small
                self._attempt(part, part.method.reweight)

    def step(self) -> None:
        self._parts = [piece for part in self._parts for piece in self._split(part)]
        self._for_each_unsolved(self._step)
        self._halt_if_nothing_is_left()

    def value(self) -> float:
        return sum(part.method.value() for part in self._parts)

    def residual(self) -> float:
        self._for_each_unsolved(self._measure)
        self._halt_if_nothing_is_left()
        return max(part.residual for part in self._parts if not part.halt)

    def iterate(self) -> Iterate:
        if len(self._parts) == 1:
            return self._parts[0].state.iterate
        blocks = (part.state.iterate.entries.renamed(part.variables) for part in self._parts)
        logdet = sum(part.state.iterate.logdet for part in self._parts)
        return Iterate(united(blocks), logdet, None)

    def precision(self) -> Array:
        return self.iterate().entries.to_dense()

    def certify(self) -> tuple[float, bool]:
        """Return the iterate's exact stationarity, and whether it is running off."""
        stationarity, drifting = 0.0, False
        for part in self._parts:
            part.method.release()
            if not part.converged:
                part.state.touch()
                drifting = drifting or part.state.is_drifting()
            stationarity = float(np.maximum(stationarity, part.state.exact_residual()))
        return stationarity, drifting

    def covariance(self) -> Array:
        if len(self._parts) == 1:
            return self._parts[0].state.iterate.W
        W = np.zeros((self._d, self._d))
        for part in self._parts:
            W[np.ix_(part.variables, part.variables)] = part.state.iterate.W
        return W

    def _step(self, part: _Component) -> None:
        part.at_tangent = False
        self._attempt(part, part.method.step)

    def _attempt(self, part: _Component, action: Callable[[], None]) -> None:
        """A part that halts is left as it is, while the others go on."""
        try:
            action()
        except Halt as halt:
            part.halt, part.solved = halt, True

    def _halt_if_nothing_is_left(self) -> None:
        halts = [part.halt for part in self._parts if part.halt]
        if halts and all(part.halt or part.converged for part in self._parts):
            raise halts[0]

    def _measure(self, part: _Component) -> None:
        part.residual = part.method.residual()
        part.solved = part.residual <= self._tol
        part.converged = part.solved and part.at_tangent

    def _for_each_unsolved(self, action: Callable[[_Component], None]) -> None:
        parts = [part for part in self._parts if not part.solved]
        large = [part for part in parts if len(part.variables) >= PARALLEL_SIZE]
        if len(large) < 2 or (n_threads := available_threads()) < 2:
            for part in parts:
                action(part)
            return
        large.sort(key=lambda part: -len(part.variables))
        with blas_threads_for(), in_threads(action, large, n_threads) as done:
            try:
                for part in parts:
                    if len(part.variables) < PARALLEL_SIZE:
                        action(part)
                list(done)
            except BaseException:
                self._deadline.expire()  # or Ctrl-C would wait for the other threads' steps
                raise

    def _split(self, part: _Component) -> list[_Component]:
        if part.solved or not part.due_for_screening:
            return [part]
        part.due_for_screening = False
        if (components := part.state.majorant.components()) is None:
            return [part]
        labels, groups = components.labels, group_components(components.labels)
        lone = np.bincount(labels)[labels] == 1
        if len(groups) == 1 and not lone.all():
            return [part]
        pieces = []
        for group, entries in zip(
            groups, split_entries(part.state.iterate.entries, labels, groups), strict=True
        ):
            start = factorise(entries)
            if start is None:  # only rounding can make a principal block indefinite
                return [part]
            kind = _LoneVariables if lone[group[0]] else self._kind
            state = part.state.on(components.problem_on(group), start)
            state.touch()
            pieces.append(_Component(part.variables[group], kind(state), part.n_reweights))
        return pieces
