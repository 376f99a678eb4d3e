"""Dual sweeps inside the framework: their Θ is accepted only if it is a descent step."""

import math
from collections.abc import Callable

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import ROUNDING
from cobcd._linalg import Entries, Iterate, factorise

from ...problem.runaway import inflation
from ..shared.state import DenseState
from .progress import Relaxation, ResidualEstimate, StallWatch
from .regressions import Regressions
from .sweeps import DualSweeps
from .variable import WarmStart, fits_single, in_double

#: Columns are solved to this share of the last change of W, or of W's distance to singular.
FORCING = 0.015
#: With fixed weights, a step sweeps until the change of W has shrunk by this factor.
_CONVEX_GAIN = 1e-4
_FIRST_CHANGE = 0.05
_SWEEPS_PER_TRIAL = 20
_MAX_SWEEPS = 3 * _SWEEPS_PER_TRIAL
#: Sweeps that skip most columns still count as this share of a full one.
_LEAST_WORK = 0.1
_RIDGE_SHARE = 0.03
#: Nearer to singular than this, the change of W says little about the residual.
_TRUSTED_SCHUR = 3e-3


class DualStep:
    """Keeps the sweeps' W from step to step, and across reweightings."""

    def __init__(self, state: DenseState) -> None:
        self.state = state
        self._sweeps: DualSweeps | None = None
        self._change = self._scale = _FIRST_CHANGE
        self._estimate = ResidualEstimate(is_far=state.iterate.is_diagonal)
        self._stall, self._relaxation = StallWatch(), Relaxation()
        self._has_lost_definiteness = False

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

    def descend_ahead(
        self, tangent_at: Callable[[Regressions], Entries], n_sweeps: int, period: int
    ) -> bool:
        """Do the work of `n_sweeps`, moving the weights every `period`; tell whether Ψ fell."""
        state, sweeps = self.state, self._warm_sweeps()
        if sweeps is None:
            return False
        value, goal = state.value_of(state.iterate), self._goal()
        end = sweeps.n_updates + n_sweeps * state.problem.d
        for count in range(int(n_sweeps / _LEAST_WORK)):
            if not self._sweep():
                return False
            if count % period:
                continue
            weight_change = state.majorant.move(tangent_at(sweeps.fitted), sweeps.fitted.unrest)
            if weight_change > 0.3 * self._change:
                self._relaxation.reset()
            self._change = max(self._change, weight_change)
            if self._change <= goal or sweeps.n_updates >= end:
                break
        for attempt in range(3):
            if attempt or self._change > goal:  # let all columns catch up with the weights
                sweeps.stir()
                if not self._sweep():
                    break
            trial = self._candidate()
            if trial is not None and state.value_of(trial) <= value + ROUNDING * abs(value):
                self._accept(trial)
                return True
        return False

    def descend(self) -> bool:
        """Try to lower the majorant, from ever safer values of W; tell whether that worked."""
        state = self.state
        ceiling = state.majorant.ceiling(state.iterate)
        if self._warm_sweeps() is not None and self._sweep_until_below(ceiling):
            return True
        # A sweep from a feasible and definite W stays definite.
        self._restart(feasible=True)
        if self._sweep_until_below(ceiling):
            return True
        # With S singular and a weight of zero, that W is singular. A passing ridge, small next
        # to the iterate's own Schur complements, makes S itself a feasible and definite start.
        self._scale = _RIDGE_SHARE / inflation(state.problem, state.iterate)
        start = WarmStart(state.problem, state.iterate, state.majorant.Lambda)
        W = start.matrix(share=0.0, may_be_single=False, ridge=self._scale)
        self._sweeps = DualSweeps(state.problem, W, state.iterate.entries)
        ridge = np.diag(self._scale * state.problem.variances)
        descended = self._sweep_until_below(ceiling, state.majorant.Lambda + ridge)
        self.release()
        return descended

    def _warm_sweeps(self) -> DualSweeps | None:
        """Return W as it stands, though new weights may have left it infeasible."""
        if self._sweeps is not None:
            self._sweeps.stir()
        elif not self.state.iterate.is_diagonal:
            self._restart(feasible=False)
        return self._sweeps

    def _goal(self) -> float:
        return 0.7 * self._estimate.change_for(self.state.tol)

    def _sweep_until_below(self, ceiling: float, Lambda: Array | None = None) -> bool:
        goal = math.inf
        if self.state.problem.is_convex:
            goal = max(self._goal(), _CONVEX_GAIN * self._change)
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
                assert self._sweeps is not None
                self._sweeps.stir()
        return False

    def _sweep(self, Lambda: Array | None = None) -> bool:
        """Sweep once; tell whether there is a W and it stayed positive definite."""
        sweeps, state = self._sweeps, self.state
        if sweeps is None:
            return False
        weights = state.majorant.Lambda if Lambda is None else Lambda
        tol = FORCING * max(self._scale, 1e-13)
        if sweeps.smallest_schur < _TRUSTED_SCHUR:  # no short cuts: every column, and closely
            sweeps.stir()
            self._relaxation.reset()
            tol /= 4
        change = sweeps.sweep(weights, tol, self._relaxation.factor, state.deadline)
        if change == math.inf:
            self._sweeps, self._has_lost_definiteness = None, True
            self._relaxation.reset()
            return False
        schur = sweeps.smallest_schur
        if not self._has_lost_definiteness:
            self._relaxation.follow(self._change, change)
        if sweeps.W.itemsize == 4 and not fits_single(change, schur):
            sweeps.W = in_double(sweeps.W)
        self._change, self._scale = change, min(change, schur, _FIRST_CHANGE)
        return True

    def _candidate(self) -> Iterate | None:
        assert self._sweeps is not None
        self.state.iterate.forget_inverse()
        return factorise(self._sweeps.precision())

    def _accept(self, trial: Iterate) -> None:
        assert self._sweeps is not None
        self.state.iterate = trial
        if self._sweeps.smallest_schur < _TRUSTED_SCHUR:
            self._estimate.forget()
        else:
            self._estimate.follow(self._change)

    def _restart(self, feasible: bool) -> None:
        """Take W from the iterate, pulled towards S if it must be feasible."""
        problem, iterate = self.state.problem, self.state.iterate
        self._sweeps = None
        start = WarmStart(problem, iterate, self.state.majorant.Lambda)
        is_dense = 2 * len(iterate.entries.values) > problem.d**2
        schur, share = 1.0 / inflation(problem, iterate), 1.0
        self._change, self._scale = _FIRST_CHANGE, min(schur, _FIRST_CHANGE)
        if feasible:
            share = start.feasible_share()
            self._scale = min(self._scale, max(3 * share, 1e-3 * self._scale))
        elif not is_dense:  # a warm start may be far closer than that
            self._scale = min(self._scale, self.state.exact_residual())
        may_be_single = not self._has_lost_definiteness and fits_single(self._scale, schur)
        is_blank = is_dense or iterate.is_diagonal
        W = start.matrix(share, may_be_single)
        self._sweeps = DualSweeps(problem, W, None if is_blank else iterate.entries)
        self._relaxation.reset()
