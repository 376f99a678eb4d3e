"""The step of the sparse G-ISTA, and its line search."""

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import ROUNDING, Halt
from cobcd._linalg import Entries, Iterate

from ...methods.shared.method import NO_DESCENT, Method
from ...methods.shared.state import State
from ..sparse_problem import SparseMajorant, SparseProblem
from .stiff_blocks import StiffBlocks

_MAX_HALVINGS = 40
#: Newton's direction ignores the other blocks, so later attempts do without it.
_NEWTON_ATTEMPTS = 4
#: Pairs off the pattern are first looked at when the residual on it has fallen to this.
_FIRST_LOOK = 3e-3


class SparseGISTA(Method):
    max_iter = 20_000

    state: State[SparseProblem, SparseMajorant]

    def __init__(self, state: State[SparseProblem, SparseMajorant]) -> None:
        super().__init__(state)
        self._step_size, self._next_look = 0.5, max(_FIRST_LOOK, state.tol)
        self._moves = self._streaks = np.empty(0)

    def residual(self) -> float:
        """Return the pattern's residual until that passes: all pairs cost several steps."""
        residual = self.state.majorant.residual_on_pattern(self.state.iterate)
        if residual > self._next_look:
            return residual
        residual = self.state.residual()
        self._next_look = max(self.state.tol, min(self._next_look, 0.03 * residual))
        return residual

    def step(self) -> None:
        problem, iterate = self.state.problem, self.state.iterate
        (rows, cols, S), Lambda = problem.pairs, self.state.majorant.weights()
        x, W = problem.aligned(iterate.entries), problem.inverse(iterate)
        diagonal = W[rows == cols]
        G, h = S - W, diagonal[rows] * diagonal[cols] + np.where(rows == cols, 0.0, W * W)
        if len(self._moves) != len(x):  # the pattern has grown
            self._moves, self._streaks = np.zeros((2, len(x)))
        stiff = StiffBlocks(problem.pairs.with_values(x), problem.unit)
        at = stiff.places
        stiff.aim(problem.pairs.with_values(W), G[at] + np.copysign(Lambda[at], x[at]))
        for attempt in range(_MAX_HALVINGS):
            self.state.deadline.check()
            lengths = self._step_size / h
            target = x - lengths * G
            plain = np.sign(target) * np.maximum(np.abs(target) - lengths * Lambda, 0.0)
            keeps_direction = ((plain - x) * self._moves > 0) & (attempt == 0)
            streaks = np.where(keeps_direction, self._streaks + 1, 0.0)
            ahead = plain + streaks / (streaks + 3) * self._moves
            new = np.where(ahead * plain > 0, ahead, 0.5 * plain)
            if attempt < _NEWTON_ATTEMPTS:
                new[at] = stiff.moved(self._step_size)
            trial = problem.factorise(Entries(rows, cols, new).without_zeros())
            if trial is not None and self._descends(x, new, G, trial):
                self.state.iterate, self._moves, self._streaks = trial, new - x, streaks
                self._adapt(new - x, W - problem.inverse(trial), h)
                return
            self._step_size *= 0.5 if attempt else 0.8
        raise Halt(NO_DESCENT)

    def _descends(self, x: Array, new: Array, G: Array, trial: Iterate) -> bool:
        """Judge by Ψ itself if the weights are about to follow, and else by the majorant."""
        state, problem = self.state, self.state.problem
        copies, S = problem.pairs.copies(), problem.pairs.values
        judges_psi = state.reweights_each_step and not problem.is_convex
        if judges_psi:
            costs = problem.costs(new) - problem.costs(x)
        else:
            costs = np.where(new != x, state.majorant.weights(), 0.0) * (np.abs(new) - np.abs(x))
        change = (copies * (S * (new - x) + costs)).sum() - trial.logdet + state.iterate.logdet
        noise = ROUNDING * (problem.d + abs(trial.logdet))
        if abs(change) > noise:
            return bool(change < 0)
        # The trapezoid rule, which is accurate exactly when the move is this short.
        slopes = G + S - problem.inverse(trial)
        sizes = 0.5 * (np.abs(new) + np.abs(x))
        if judges_psi:
            weights = np.where(new != x, problem.weights(), 0.0) * problem.penalty.derivative(sizes)
            costs = weights * (np.abs(new) - np.abs(x))
        return bool((copies * (0.5 * slopes * (new - x) + costs)).sum() < 0)

    def _adapt(self, move: Array, turn: Array, h: Array) -> None:
        """Lengthen the step, but keep it stable along the stiffest direction of this move."""
        copies, turn = self.state.problem.pairs.copies(), turn * (move != 0)
        curvature, stiffness = (copies * move * turn).sum(), (copies * turn * turn / h).sum()
        limit = 1.2 * curvature / stiffness if curvature > 0 else np.inf
        self._step_size = min(1.2 * self._step_size, limit, 1.0)
