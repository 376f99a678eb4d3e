"""Several graphs under one outer loop. A block of CO-BCD is now the K copies of an edge.

With shares w_k of the samples, and u = Σ c_k |Θ_k| for c_k ∝ √w_k that sum to 1,

    Ψ = Σ w_k (-log det Θ_k + <S_k, Θ_k>) + Σ weights_ij φ(u_ij).

Its majorant falls apart into K weighted l1 problems, with Λ_k = (c_k/w_k) · weights · φ'(u). So any
method steps in each group as it is, and only the reweighting looks at all of them.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._core.checks import Array
from .._core.loop import Deadline, Halt, Reweighting
from .._core.parallel import in_threads
from .._linalg import (
    Entries,
    Iterate,
    available_threads,
    blas_threads_for,
    check_memory,
    dense_entries,
)
from .methods import METHODS, State
from .methods.acceleration import Momentum
from .problem import DenseMajorant, DenseProblem
from .run import Options, Result, conclude
from .screening import PARALLEL_SIZE
from .starts import Init, Starts

Outcome = TypeVar("Outcome")

#: c_k ∝ w_k to this power. At 1/2 a group's threshold follows its noise.
MIX_POWER = 0.5


class JointSolution(NamedTuple):
    #: Its precision and covariance have shape (K, d, d).
    result: Result
    iterates: list[Iterate]
    #: The group that is furthest from converged.
    worst: int


class _GroupState(State[DenseProblem, DenseMajorant]):
    """Takes the tangent at the joint magnitudes, and sees the joint Ψ."""

    joint: "_Joint"

    def touch(self, point: Entries | None = None) -> None:
        super().touch(point or self.joint.magnitudes)

    def value_of(self, iterate: Iterate) -> float:
        # With a concave penalty a method only asks whether Ψ still falls, to tell a stall.
        return super().value_of(iterate) if self.problem.is_convex else self.joint.value()


class _Joint:
    """A `Descent` for the outer loop."""

    def __init__(
        self, problems: Sequence[DenseProblem], shares: Array, inits: Sequence[Init],
        options: Options, deadline: Deadline, n_threads: int,
    ) -> None:  # fmt: skip
        self._problem, self._shares, self._deadline = problems[0], shares, deadline
        self._mix, self._n_threads = shares**MIX_POWER / (shares**MIX_POWER).sum(), n_threads
        kind, factors = METHODS[options.method], self._mix / shares

        def state_of(k: int) -> _GroupState:
            own = problems[k].with_alpha(factors[k] * self._problem.penalty.alpha)
            start = Starts(own, inits[k])(own, deadline)
            state = _GroupState(problems[k].scaled(factors[k]), start, options.tol, deadline)
            state.joint = self
            return state

        self.states = self._for_each(state_of, range(len(problems)))
        self.methods = [kind(state) for state in self.states]
        self.inner_iter = options.inner_iter_of(kind)
        self._residuals = [np.inf] * len(problems)
        self._measure()
        wants_momentum = (options.accelerate or kind.is_accelerated) and self.inner_iter == 1
        self._has_momentum = wants_momentum and not self._problem.is_convex
        self._momentum = Momentum(self.magnitudes)

    def reweight(self) -> None:
        for method in self.methods:
            method.reweight()

    def step(self) -> None:
        if self._has_momentum:
            before, value = [state.iterate for state in self.states], self._value
            self._touch(self._momentum.follow(self.magnitudes))
            self._step_groups()
            if self._value < value:
                return
            for state, iterate in zip(self.states, before, strict=True):
                state.iterate = iterate
            self._measure()
            self._momentum = Momentum(self.magnitudes)
            self._touch(self.magnitudes)
        if halt := self._step_groups():
            raise halt

    def value(self) -> float:
        return self._value

    def residual(self) -> float:
        self._residuals = self._for_each(lambda method: method.residual(), self.methods)
        return max(self._residuals)

    def _touch(self, point: Entries) -> None:
        for state in self.states:
            state.touch(point)

    def _step_groups(self) -> Halt | None:
        """Step in each group that is not solved. Return why, if none could."""

        def step(k: int) -> Halt | None:
            try:
                self.methods[k].step()
            except Halt as halt:
                return halt
            return None

        due = [k for k, state in enumerate(self.states) if self._residuals[k] > 0.5 * state.tol]
        halts = self._for_each(step, due)
        self._measure()
        return halts[0] if halts and all(halts) else None

    def _measure(self) -> None:
        """Set the magnitudes u and Ψ from the iterates."""
        problem, smooth = self._problem, 0.0
        U = np.zeros(problem.S.shape)
        for state, share, mix in zip(self.states, self._shares, self._mix, strict=True):
            rows, cols, values = Theta = state.iterate.entries
            U[rows, cols] += mix * np.abs(values)
            fit = (Theta.copies() * values * state.problem.S[rows, cols]).sum()
            smooth += share * (fit - state.iterate.logdet)
        self.magnitudes = u = dense_entries(U)
        costs = u.copies() * problem.weights_at(u) * problem.penalty.value(u.values)
        self._value = float(smooth + costs.sum())

    def _for_each(self, task: Callable[[Any], Outcome], items: Sequence[Any]) -> list[Outcome]:
        if min(self._n_threads, len(items)) < 2:
            return [task(item) for item in items]
        with in_threads(task, items, self._n_threads) as outcomes:
            try:
                return list(outcomes)
            except KeyboardInterrupt:
                self._deadline.expire()  # or it would wait for the other threads' steps
                raise


def solve_jointly(
    problems: Sequence[DenseProblem], n_samples: Array, inits: Sequence[Init], options: Options,
    deadline: Deadline,
) -> JointSolution:  # fmt: skip
    """Minimise the joint Ψ. The problems differ only in S."""
    d, kind = problems[0].d, METHODS[options.method]
    check_memory(d, len(problems) * (kind.n_arrays + 3))
    n_threads = available_threads() if d >= PARALLEL_SIZE else 1
    with blas_threads_for(0 if n_threads > 1 else d):
        joint = _Joint(problems, n_samples / n_samples.sum(), inits, options, deadline, n_threads)
        loop = Reweighting(
            joint, inner_iter=joint.inner_iter, tol=options.tol, deadline=deadline,
            max_iter=options.max_iter_of(kind),
        )  # fmt: skip
        loop.run()
        for method in joint.methods:
            method.release()
            method.state.touch()
        residuals = [state.exact_residual() for state in joint.states]
        is_drifting = [state.is_drifting() for state in joint.states]
    worst = int(np.argmax(is_drifting if any(is_drifting) else residuals))
    state, iterates = joint.states[worst], [state.iterate for state in joint.states]
    converged, message = conclude(
        loop.halt, max(residuals), any(is_drifting), options.tol, state.problem,
        lambda: state.iterate,
    )  # fmt: skip
    result = Result(
        precision=np.array([iterate.entries.to_dense() for iterate in iterates]),
        covariance=np.array([iterate.W for iterate in iterates]), alpha=state.problem.penalty.alpha,
        value=joint.value(), stationarity=max(residuals), converged=converged, n_iter=loop.n_iter,
        n_reweights=loop.n_reweights, history=np.array(loop.history), message=message,
    )  # fmt: skip
    joint.states.clear()  # they refer back to it, which would keep their arrays alive
    joint.methods.clear()
    return JointSolution(result, [iterate.without_inverse() for iterate in iterates], worst)
