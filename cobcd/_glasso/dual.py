"""Dual sweeps inside the framework: their Θ is accepted only if it is a descent step."""

import math

import numpy as np

from .._core.checks import Array
from .._core.loop import Deadline
from .._kernels.jit import kernel
from .._kernels.vectors import from_bits, to_bits
from .dual_sweep import DualSweeps
from .iterate import Iterate, factorise
from .problem import Problem
from .quic import QUIC
from .runaway import inflation

#: Columns are solved to this share of the last change of W, or of W's distance to singular.
_FORCING = 0.03
#: With fixed weights, a step sweeps until the change of W has shrunk by this factor.
_CONVEX_GAIN = 1e-3
_FIRST_CHANGE = 0.05
_SWEEPS_PER_TRIAL = 12
_MAX_SWEEPS = 5 * _SWEEPS_PER_TRIAL
_RIDGE_SHARE = 0.03
#: Nearer to singular than this, the change of W says little about the residual.
_TRUSTED_SCHUR = 3e-3
_PATIENCE = 8


class Dual(QUIC):
    """Sweep until Θ is positive definite and lowers the majorant; at last take a QUIC step."""

    max_iter = 10_000
    n_arrays = 4

    def __init__(self, problem: Problem, start: Iterate, tol: float, deadline: Deadline) -> None:
        super().__init__(problem, start, tol, deadline)
        self._sweeps: DualSweeps | None = None
        self._change = self._scale = _FIRST_CHANGE
        # The residual needs an inverse, which can cost more than a sweep. It is computed only
        # once this estimate, the last change times the ratio last seen, is within tolerance.
        self._estimate = math.inf if start.is_diagonal else 0.0
        self._ratio = self._schur = 1.0
        self._to_halve, self._idle_steps = math.inf, 0

    def reweight(self) -> None:
        super().reweight()
        if self._estimate:
            self._estimate = max(self._estimate, self.weight_change)

    def residual(self) -> float:
        if self._estimate > self.tol:
            return self._estimate
        residual = super().residual()
        if self._sweeps is not None and residual > 2 * self.weight_change:
            self._ratio = residual / max(self._change, 1e-300)
        return residual

    def step(self) -> None:
        if self.sweeps_are_stalling() or not self.dual_step():
            self.primal_step()

    def sweeps_are_stalling(self) -> bool:
        """Tell whether the residual has stopped falling, although the weights have settled."""
        residual = self._estimate or self.exact_residual()
        if residual < 0.5 * self._to_halve or residual < 4 * self.weight_change:
            self._to_halve, self._idle_steps = residual, 0
        self._idle_steps += 1
        return self._idle_steps > _PATIENCE

    def release(self) -> None:
        self._sweeps, self._estimate = None, 0.0

    def primal_step(self) -> None:
        self.release()
        super().step()

    def dual_step(self) -> bool:
        """Try to descend by dual sweeps, from ever safer values of W; tell whether that worked."""
        ceiling = self.majorant.ceiling(self.iterate)
        # Warm: W as it stands, though the new weights may have left it infeasible.
        if self._sweeps is None and not self.iterate.is_diagonal:
            self._restart(feasible=False)
        if self._sweeps is not None and self._sweep_until_below(ceiling):
            return True
        # A sweep from a feasible and definite W stays definite.
        self._restart(feasible=True)
        if self._sweep_until_below(ceiling):
            return True
        # With S singular and a weight of zero, that W is singular. A passing ridge, small next
        # to the iterate's own Schur complements, makes S itself a feasible and definite start.
        self._scale = _RIDGE_SHARE / inflation(self.problem, self.iterate)
        ridge = np.diag(self._scale * self.problem.S.diagonal())
        self._sweeps = DualSweeps(self.problem, self.problem.S + ridge, self.iterate.entries)
        descended = self._sweep_until_below(ceiling, self.majorant.Lambda + ridge)
        self.release()
        return descended

    def _sweep_until_below(self, ceiling: float, Lambda: Array | None = None) -> bool:
        goal = math.inf
        if self.problem.is_convex:
            goal = max(self.tol / self._ratio, _CONVEX_GAIN * self._change)
        for remaining in reversed(range(_MAX_SWEEPS)):
            if not self.sweep(Lambda):
                return False
            if self._change <= goal or remaining % _SWEEPS_PER_TRIAL == 0:
                trial = self.candidate()
                if trial is not None and self.majorant.value(trial) <= ceiling:
                    self.accept(trial)
                    return True
        return False

    def sweep(self, Lambda: Array | None = None) -> bool:
        """Sweep once; tell whether there is a W and it stayed positive definite."""
        if self._sweeps is None:
            return False
        tol = _FORCING * max(self._scale, 1e-13)
        change = self._sweeps.sweep(
            self.majorant.Lambda if Lambda is None else Lambda, tol, self.deadline
        )
        if change == math.inf:
            self._sweeps = None
            return False
        self._change = change
        self._schur = self._sweeps.smallest_schur_complement()
        self._scale = min(change, self._schur, _FIRST_CHANGE)
        return True

    def candidate(self) -> Iterate | None:
        assert self._sweeps is not None
        self.iterate.forget_inverse()
        return factorise(self._sweeps.precision())

    def accept(self, trial: Iterate) -> None:
        self.iterate, self._estimate = trial, max(self._ratio * self._change, 1e-300)
        if self._schur < _TRUSTED_SCHUR:
            self._estimate = 0.0

    def _restart(self, feasible: bool) -> None:
        """Take W from the iterate, pulled towards S if it must be feasible."""
        problem, iterate, Lambda = self.problem, self.iterate, self.majorant.Lambda
        self._sweeps = None
        W = np.eye(problem.d) if iterate.is_diagonal else iterate.W.copy()
        scale = np.sqrt((problem.S.diagonal() + Lambda.diagonal()) / W.diagonal())
        share = 1.0 / max(_rescale(W, scale, problem.S, Lambda), 1.0)
        self._scale = min(1.0 / inflation(problem, iterate), _FIRST_CHANGE)
        if feasible:
            _pull_towards(problem.S, W, share)
            self._scale = min(self._scale, max(3 * share, 1e-3 * self._scale))
        is_dense = 2 * len(iterate.entries.values) > problem.d**2
        self._sweeps = DualSweeps(problem, W, None if is_dense else iterate.entries)
        self._change = _FIRST_CHANGE
        if not (feasible or is_dense):  # a warm start may be far closer than that
            self._scale = min(self._scale, self.exact_residual())


@kernel
def _rescale(W: Array, scale: Array, S: Array, Lambda: Array) -> float:
    """Scale W's rows and columns; return the largest |W - S|/Λ off the diagonal."""
    worst = 0
    for i in range(len(W)):
        for j in range(len(W)):
            W[i, j] *= scale[i] * scale[j]
        for j in range(i):
            worst = max(worst, to_bits(abs(W[i, j] - S[i, j]) / (Lambda[i, j] + 1e-300)))
    return from_bits(worst)


@kernel
def _pull_towards(S: Array, W: Array, share: float) -> None:
    """Keep `share` of W - S off the diagonal."""
    for i in range(len(W)):
        diagonal = W[i, i]
        for j in range(len(W)):
            W[i, j] = S[i, j] + share * (W[i, j] - S[i, j])
        W[i, i] = diagonal
