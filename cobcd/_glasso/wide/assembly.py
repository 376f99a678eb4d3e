"""The result of a run on samples, put together from those of its parts.

The history adds up theirs step by step, as if they had run side by side.
"""

import math
from typing import NamedTuple

import numpy as np

from cobcd._core.loop import Halt
from cobcd._linalg import Iterate, SparseInverse, diagonal_entries, united

from ..problem.closed_starts import diagonal_costs, diagonal_start
from ..problem.runaway import RunningOff
from ..run import Result, Run, Solution, conclude, remarked
from .problem import WideProblem


class Solved(NamedTuple):
    """What is kept of a part's run, whose arrays are then freed."""

    variables: np.ndarray
    iterate: Iterate
    value: float
    stationarity: float
    is_drifting: bool
    halt: Halt | None


def record(variables: np.ndarray, run: Run, is_certified: bool = True) -> Solved:
    certificate = run.descent.certify() if is_certified else (math.inf, False)
    iterate = run.descent.iterate().without_inverse()
    return Solved(variables, iterate, run.descent.value(), *certificate, run.loop.halt)


class Assembly:
    """Until its part is added, a variable stands alone."""

    def __init__(self, problem: WideProblem, tol: float) -> None:
        self._problem, self._tol = problem, tol
        self._lone = diagonal_start(problem).entries.values
        self._history, self._n_iter = np.zeros(1), 0
        self.parts: list[Solved] = []
        self.is_complete = False
        #: Why the whole run was cut short, and what its search left undone.
        self.halt: Halt | None = None
        self.remarks: list[str] = []

    def add(self, part: Solved, run: Run) -> None:
        self.parts.append(part)
        self._n_iter, history = max(self._n_iter, run.loop.n_iter), np.array(run.loop.history)
        steps = np.arange(max(len(history), len(self._history)))
        self._history = self._history.take(steps, mode="clip") + history.take(steps, mode="clip")

    def begin_search(self) -> None:
        """All that a search gains counts as one more reweighting."""
        self._history = np.append(self._history, self._history[-1])

    def improve(self, place: int, run: Run) -> None:
        before = self.parts[place]
        self.parts[place] = record(before.variables, run)
        self._history[-1] += self.parts[place].value - before.value
        self._n_iter = max(self._n_iter, run.loop.n_iter)

    def iterate(self, *under_way: tuple[np.ndarray, Iterate]) -> Iterate:
        blocks = [*((part.variables, part.iterate) for part in self.parts), *under_way]
        is_lone = self._is_lone([variables for variables, _ in blocks])
        entries = [block.entries.renamed(variables) for variables, block in blocks]
        entries.append(diagonal_entries(self._lone).select(is_lone))
        logdet = sum(block.logdet for _, block in blocks) + np.log(self._lone[is_lone]).sum()
        return Iterate(united(entries), float(logdet), None)

    @property
    def runs_off(self) -> bool:
        return any(part.is_drifting or isinstance(part.halt, RunningOff) for part in self.parts)

    def solution(self) -> Solution:
        problem, iterate = self._problem, self.iterate()
        is_lone = self._is_lone([part.variables for part in self.parts])
        history = self._history + float(diagonal_costs(problem, self._lone)[is_lone].sum())
        halts = [self.halt, *(part.halt for part in reversed(self.parts))]
        residuals = [0.0 if self.is_complete else math.inf, *(p.stationarity for p in self.parts)]
        stationarity, halt = float(np.max(residuals)), next(filter(None, halts), None)
        converged, message = conclude(
            halt, stationarity, self.runs_off, self._tol, problem, lambda: iterate
        )
        precision = iterate.entries.to_sparse()
        result = Result(
            precision=precision,
            covariance=SparseInverse(precision, iterate.logdet),
            alpha=problem.penalty.alpha,
            value=float(history[-1]),
            stationarity=stationarity,
            converged=converged,
            n_iter=self._n_iter,
            n_reweights=len(history) - 1,
            history=history,
            message=remarked(message, " and ".join(self.remarks)),
        )
        return Solution(result, iterate)

    def _is_lone(self, groups: list[np.ndarray]) -> np.ndarray:
        is_lone = np.ones(self._problem.d, bool)
        for variables in groups:
            is_lone[variables] = False
        return is_lone
