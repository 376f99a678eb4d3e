"""Notice when Ψ has no minimum where the iterates are heading.

At a critical point, scaling Θ gains nothing, so <S, Θ> + Σ Λ|Θ| = d. While Θ grows along null
directions of S that sum stays short of d, although the stationarity tends to zero.
"""

from functools import cached_property

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import Halt
from cobcd._kernels.jit import kernel
from cobcd._linalg import Entries, Iterate

from .base import Majorant, Problem, Terms

#: Inflations from which Θ is suspect, lost if it still drifts, and lost in any case.
_SUSPECT, _HUGE, _MEANINGLESS = 1e2, 1e5, 1e8
_SHORTFALL = 0.05
#: A runaway is laid on the variables within this factor of the worst, if they are few.
_CULPRIT, _MOST_NAMED = 100, 6

RIDGE_ADVICE = (
    "Raise alpha, or add a ridge to S (S + ridge * I, which is `ridge` in the estimators)"
)
RUNS_OFF = (
    f"S is singular and Θ keeps growing: Ψ runs off, with no minimum in reach. {RIDGE_ADVICE}"
)


class NoMinimumError(ValueError):
    """The objective is provably unbounded below at this alpha."""


class RunningOff(Halt):
    """Θ has grown past any use."""


def inflation(problem: Problem, iterate: Iterate) -> float:
    """Return the largest Θ_jj S_jj: 1/(1 - R²) for the regression of j on the others."""
    return _inflation(iterate.entries, problem.variances)


@kernel
def _inflation(entries: Entries, variances: Array) -> float:
    largest = 0.0
    for e in range(len(entries.values)):
        if entries.rows[e] == entries.cols[e]:
            largest = max(largest, entries.values[e] * variances[entries.rows[e]])
    return largest


def describe_runaway(problem: Terms, iterate: Iterate) -> str:
    rows, cols, values = iterate.entries
    sizes = values[rows == cols] * problem.variances
    culprits = np.flatnonzero(_CULPRIT * sizes > sizes.max()).tolist()
    if not 2 <= len(culprits) <= _MOST_NAMED or len(culprits) == problem.d:
        return f"{RUNS_OFF}."
    cause = f"The columns at positions {culprits} are linearly dependent: drop one"
    return f"{cause}. As it is, {RUNS_OFF}."


def is_lost(problem: Problem, iterate: Iterate) -> bool:
    """Tell whether a point owes its value to a way along which Ψ may fall without bound."""
    size, watch = inflation(problem, iterate), RunawayWatch(problem)
    if size <= _SUSPECT or not watch.may_be_unbounded:
        return False
    majorant = problem.majorant()
    majorant.touch(iterate.entries)
    return size > _MEANINGLESS or watch.is_drifting(majorant, iterate)


class RunawayWatch:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def check(self, majorant: Majorant, iterate: Iterate) -> None:
        """Raise if Ψ is provably unbounded below, or if Θ has grown past any use."""
        if majorant.linear_part(iterate.entries)[0] < 0 and not self._is_semidefinite:
            # The majorant, and Ψ below it, fall without bound along the ray through Θ.
            raise NoMinimumError(
                "S is indefinite, and the penalty is too weak to make up for it: the objective "
                f"has no minimum. {RIDGE_ADVICE}, or replace S by the nearest positive "
                "semidefinite matrix."
            )
        size = inflation(self._problem, iterate)
        if (size > _HUGE and self.is_drifting(majorant, iterate)) or (
            size > _MEANINGLESS and self.may_be_unbounded
        ):
            raise RunningOff(RUNS_OFF)

    def is_drifting(self, majorant: Majorant, iterate: Iterate) -> bool:
        """Tell whether Θ would gain from growing, in a problem that may have no minimum."""
        shortfall = self._problem.d - majorant.linear_part(iterate.entries)[0]
        return (
            shortfall > _SHORTFALL
            and inflation(self._problem, iterate) > _SUSPECT
            and self.may_be_unbounded
        )

    @cached_property
    def _is_semidefinite(self) -> bool:
        return self._problem.is_semidefinite()

    @cached_property
    def may_be_unbounded(self) -> bool:
        # A penalty that outgrows d · log u, as l1 and sqrt do, always leaves a minimum.
        problem, far = self._problem, np.array([1e150])
        if far[0] * problem.penalty.derivative(far)[0] > problem.d and not problem.has_free_edges():
            return False
        return not problem.is_definite()
