"""Dual sweeps as a step of the outer loop: their Θ is accepted only if it descends."""

import math
from collections.abc import Callable

from cobcd._core.loop import ROUNDING
from cobcd._linalg import Entries, Iterate, factorise

from ...problem.runaway import inflation
from ..shared.state import DenseState
from .progress import StallWatch, next_relaxation
from .regressions import Regressions
from .sweeps import DualSweeps
from .variable import WarmStart, fits_single

#: Columns are solved to this share of the last change of W, or of W's distance to singular.
FORCING = 0.015
FIRST_CHANGE = 0.05
#: Weights that move by this share of the change of W end the over-relaxation.
_UNSETTLING = 0.3
_SWEEPS_PER_TRIAL = 20
_MAX_SWEEPS = 3 * _SWEEPS_PER_TRIAL
#: Sweeps that skip most columns still count as this share of a full one.
_LEAST_WORK = 0.1


class DualStep:
    """Keeps the sweeps' W from step to step, and across reweightings."""

    def __init__(self, state: DenseState) -> None:
        self.state = state
        self._sweeps: DualSweeps | None = None
        self._change = self._tol_scale = FIRST_CHANGE
        #: The residual is estimated as the last change of W, times the ratio that was last seen
        #: between the two. None where only the exact residual can tell.
        self._estimate: float | None = math.inf if state.iterate.is_diagonal else None
        self._ratio = 1.0
        self._stall, self._relaxation = StallWatch(), 1.0

    @property
    def is_warm(self) -> bool:
        """Whether there is a W to go on from."""
        return self._sweeps is not None

    @property
    def expected_residual(self) -> float:
        return max(self._ratio * self._change, 1e-300)

    def residual(self) -> float:
        """Return an estimate while that exceeds `tol`: the exact residual needs an inverse."""
        if self._estimate is not None and self._estimate > self.state.tol:
            return self._estimate
        residual = self.state.residual()
        if self._sweeps is not None and self._change and residual > 2 * self.state.weight_change:
            self._ratio = residual / self._change
        return residual

    def is_stalling(self) -> bool:
        """Tell whether the residual has stopped falling. Ask once a step."""
        state = self.state
        residual = state.exact_residual() if self._estimate is None else self._estimate
        return self._stall.is_stalling(residual, state.weight_change, state.value_of(state.iterate))

    def release(self) -> None:
        self._sweeps = self._estimate = None

    def descend_ahead(
        self, tangent_at: Callable[[Regressions], Entries], n_sweeps: int, period: int
    ) -> bool:
        """Sweep while the weights are extrapolated; tell whether that lowered Ψ.

        After every `period` sweeps, the tangent is taken at the magnitudes that `tangent_at` gives.
        It ends near `tol`, or after as many column updates as `n_sweeps` full sweeps have.
        """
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
            weight_change = state.majorant.move(tangent_at(sweeps.fitted), sweeps.fitted.staleness)
            if weight_change > _UNSETTLING * self._change:
                self._relaxation = 1.0
            self._change = max(self._change, weight_change)
            if self._change <= goal or sweeps.n_updates >= end:
                break
        for attempt in range(3):
            if attempt or self._change > goal:  # let all columns catch up with the weights
                sweeps.mark_all_stale()
                if not self._sweep():
                    break
            trial = self._candidate()
            if trial is not None and state.value_of(trial) <= value + ROUNDING * abs(value):
                self._accept(trial)
                return True
        return False

    def descend(self) -> bool:
        """Tell whether sweeps lowered the majorant: from the current W, or else a feasible one."""
        state = self.state
        ceiling = state.majorant.ceiling(state.iterate)
        if self._warm_sweeps() is not None and self._sweep_until_below(ceiling):
            return True
        # A sweep from a feasible and definite W stays definite.
        self._restart(feasible=True)
        return self._sweep_until_below(ceiling)

    def _warm_sweeps(self) -> DualSweeps | None:
        """Return W as it stands, though new weights may have left it infeasible."""
        if self._sweeps is not None:
            self._sweeps.mark_all_stale()
        elif not self.state.iterate.is_diagonal:
            self._restart(feasible=False)
        return self._sweeps

    def _goal(self) -> float:
        """Return the change of W at which Θ is likely to meet `tol`."""
        # With fixed weights a sweep is cheap beside a factorisation that comes too soon.
        margin = 0.4 if self.state.problem.is_convex else 0.7
        return margin * self.state.tol / self._ratio

    def _sweep_until_below(self, ceiling: float) -> bool:
        for count in range(1, _MAX_SWEEPS + 1):
            if not self._sweep():
                return False
            goal = self._goal() if self.state.problem.is_convex else math.inf
            if self._change <= goal or count % _SWEEPS_PER_TRIAL == 0:
                trial = self._candidate()
                if trial is not None and self.state.majorant.value(trial) <= ceiling:
                    self._accept(trial)
                    return True
                assert self._sweeps is not None
                self._sweeps.mark_all_stale()
        return False

    def _sweep(self) -> bool:
        """Sweep once; tell whether there is a W and it stayed positive definite."""
        sweeps, state = self._sweeps, self.state
        if sweeps is None:
            return False
        tol = FORCING * max(self._tol_scale, 1e-13)
        change = sweeps.sweep(state.majorant.Lambda, tol, self._relaxation, state.deadline)
        if change == math.inf:
            self._sweeps = None
            return False
        schur = sweeps.smallest_schur
        self._relaxation = next_relaxation(self._relaxation, self._change, change)
        if sweeps.W.itemsize == 4 and not fits_single(change, schur):
            sweeps.use_double()
        self._change, self._tol_scale = change, min(change, schur, FIRST_CHANGE)
        return True

    def _candidate(self) -> Iterate | None:
        assert self._sweeps is not None
        self.state.iterate.forget_inverse()
        return factorise(self._sweeps.precision())

    def _accept(self, trial: Iterate) -> None:
        self.state.iterate = trial
        self._estimate = self.expected_residual

    def _restart(self, feasible: bool) -> None:
        """Take W from the iterate, pulled towards S if it must be feasible."""
        problem, iterate = self.state.problem, self.state.iterate
        self._sweeps = None
        start = WarmStart(problem, iterate, self.state.majorant.Lambda)
        is_dense = 2 * len(iterate.entries.values) > problem.d**2
        schur = 1.0 / inflation(problem, iterate)
        self._change, self._tol_scale = FIRST_CHANGE, min(schur, FIRST_CHANGE)
        starts_from_zero = is_dense or iterate.is_diagonal
        share = start.feasible_share() if feasible else 1.0
        W = start.matrix(share, may_be_single=fits_single(self._tol_scale, schur))
        self._sweeps = DualSweeps(problem, W, None if starts_from_zero else iterate.entries)
        self._relaxation = 1.0
