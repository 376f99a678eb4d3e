"""Dual sweeps inside the framework: their Θ is accepted only if it is a descent step."""

import math

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._kernels.vectors import from_bits, to_bits
from cobcd._linalg import Entries, Iterate, factorise

from ...problem.runaway import inflation
from ..shared.state import DenseState
from .progress import ResidualEstimate, StallWatch
from .sweeps import DualSweeps

#: Columns are solved to this share of the last change of W, or of W's distance to singular.
_FORCING = 0.03
#: Without convexity each sweep's Θ sets weights or faces a check, so its errors cost more.
_NON_CONVEX_FORCING = 0.005
#: With fixed weights, a step sweeps until the change of W has shrunk by this factor.
_CONVEX_GAIN = 1e-3
_FIRST_CHANGE = 0.05
_SWEEPS_PER_TRIAL = 12
_MAX_SWEEPS = 5 * _SWEEPS_PER_TRIAL
_RIDGE_SHARE = 0.03
#: Nearer to singular than this, the change of W says little about the residual.
_TRUSTED_SCHUR = 3e-3


class DualStep:
    """Keeps the sweeps' W from step to step, and across reweightings."""

    def __init__(self, state: DenseState) -> None:
        self.state = state
        self._sweeps: DualSweeps | None = None
        self._change = self._scale = _FIRST_CHANGE
        self._schur = 1.0
        self._estimate = ResidualEstimate(is_far=state.iterate.is_diagonal)
        self._stall = StallWatch()

    @property
    def is_under_way(self) -> bool:
        return self._sweeps is not None

    def residual(self) -> float:
        """Return the estimate until that passes: an inverse can cost more than a sweep."""
        estimate = self._estimate.value
        if estimate is not None and estimate > self.state.tol:
            return estimate
        residual = self.state.residual()
        if self._sweeps is not None and residual > 2 * self.state.weight_change:
            self._estimate.calibrate(residual, self._change)
        return residual

    def note_reweighting(self) -> None:
        self._estimate.raise_to(self.state.weight_change)

    def is_stalling(self) -> bool:
        """Tell whether the residual has stopped falling. Ask once a step."""
        estimate = self._estimate.value
        residual = self.state.exact_residual() if estimate is None else estimate
        return self._stall.is_stalling(residual, self.state.weight_change)

    def release(self) -> None:
        self._sweeps = None
        self._estimate.forget()

    def sweep_unchecked(self) -> Entries | None:
        """Sweep, and return that Θ without a factorisation; None if W is lost or has settled."""
        if not self._sweep():
            return None
        assert self._sweeps is not None
        has_settled = self._change <= self._estimate.change_for(self.state.tol)
        return None if has_settled else self._sweeps.precision()

    def lower_objective(self, ceiling: float) -> bool:
        """Sweep a few times, until Ψ is below `ceiling`; tell whether that worked."""
        for _ in range(3):
            if not self._sweep():
                break
            trial = self._candidate()
            if trial is not None and self.state.value_of(trial) <= ceiling:
                self._accept(trial)
                return True
        return False

    def descend(self) -> bool:
        """Try to lower the majorant, from ever safer values of W; tell whether that worked."""
        ceiling = self.state.majorant.ceiling(self.state.iterate)
        # Warm: W as it stands, though the new weights may have left it infeasible.
        if self._sweeps is None and not self.state.iterate.is_diagonal:
            self._restart(feasible=False)
        if self._sweeps is not None and self._sweep_until_below(ceiling):
            return True
        # A sweep from a feasible and definite W stays definite.
        self._restart(feasible=True)
        if self._sweep_until_below(ceiling):
            return True
        # With S singular and a weight of zero, that W is singular. A passing ridge, small next
        # to the iterate's own Schur complements, makes S itself a feasible and definite start.
        self._scale = _RIDGE_SHARE / inflation(self.state.problem, self.state.iterate)
        ridge = np.diag(self._scale * self.state.problem.S.diagonal())
        self._sweeps = DualSweeps(
            self.state.problem, self.state.problem.S + ridge, self.state.iterate.entries
        )
        descended = self._sweep_until_below(ceiling, self.state.majorant.Lambda + ridge)
        self.release()
        return descended

    def _sweep_until_below(self, ceiling: float, Lambda: Array | None = None) -> bool:
        goal = math.inf
        if self.state.problem.is_convex:
            goal = max(self._estimate.change_for(self.state.tol), _CONVEX_GAIN * self._change)
        due = 1
        for count in range(1, _MAX_SWEEPS + 1):
            if not self._sweep(Lambda):
                return False
            if (self._change <= goal and count >= due) or count % _SWEEPS_PER_TRIAL == 0:
                due = count + 1 + count // 2  # a trial costs a factorisation
                trial = self._candidate()
                if trial is not None and self.state.majorant.value(trial) <= ceiling:
                    self._accept(trial)
                    return True
        return False

    def _sweep(self, Lambda: Array | None = None) -> bool:
        """Sweep once; tell whether there is a W and it stayed positive definite."""
        if self._sweeps is None:
            return False
        forcing = _FORCING if self.state.problem.is_convex else _NON_CONVEX_FORCING
        tol = forcing * max(self._scale, 1e-13)
        change = self._sweeps.sweep(
            self.state.majorant.Lambda if Lambda is None else Lambda, tol, self.state.deadline
        )
        if change == math.inf:
            self._sweeps = None
            return False
        self._change = change
        self._schur = self._sweeps.smallest_schur_complement()
        self._scale = min(change, self._schur, _FIRST_CHANGE)
        return True

    def _candidate(self) -> Iterate | None:
        assert self._sweeps is not None
        self.state.iterate.forget_inverse()
        return factorise(self._sweeps.precision())

    def _accept(self, trial: Iterate) -> None:
        self.state.iterate = trial
        if self._schur < _TRUSTED_SCHUR:
            self._estimate.forget()
        else:
            self._estimate.follow(self._change)

    def _restart(self, feasible: bool) -> None:
        """Take W from the iterate, pulled towards S if it must be feasible."""
        problem, iterate, Lambda = (
            self.state.problem,
            self.state.iterate,
            self.state.majorant.Lambda,
        )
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
            self._scale = min(self._scale, self.state.exact_residual())


@kernel
def _rescale(W: Array, scale: Array, S: Array, Lambda: Array) -> float:
    """Scale W's rows and columns; return the largest |W - S|/Λ off the diagonal."""
    worst = 0
    for i in range(len(W)):
        for j in range(len(W)):
            W[i, j] *= scale[i] * scale[j]
        for j in range(i):  # where both are zero, the entry is feasible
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
