"""Runs on one part of a wide problem: on dense arrays, or on a pattern."""

from cobcd._core.loop import Deadline
from cobcd._linalg import Entries, GramMatrix, Iterate, factorise

from ..problem.closed_starts import diagonal_start, unpenalised_optimum
from ..run import Options, Run
from ..starts import Stage
from .problem import WideProblem
from .sparse_gista import SparseGISTA
from .sparse_problem import Pattern, SparseProblem


class PartSolver:
    """Holds the part's S: on the `pattern`, or as an array if there is none."""

    def __init__(self, S: GramMatrix, pattern: Pattern | None, deadline: Deadline) -> None:
        self._pattern, self._deadline = pattern, deadline
        if pattern is None:
            self._S = S.to_dense()
        else:
            pattern.fill(S)

    def begin(self, stages: list[Stage[WideProblem]], given: Entries | None) -> Run:
        """Solve the stages but the last, and return the run of that one."""
        start: Iterate | Entries = given or diagonal_start(stages[0].problem)
        for stage in stages[:-1]:
            run = self.run_from(start, *stage)
            run.loop.run()
            self._deadline.check()  # a start that was cut short could pass for a critical point
            start = run.descent.iterate()
            del run
        return self.run_from(start, *stages[-1])

    def run_from(self, start: Iterate | Entries, problem: WideProblem, options: Options) -> Run:
        if self._pattern is not None:
            on_pattern = SparseProblem(problem, self._pattern, self._deadline)
            point = start if isinstance(start, Iterate) else _checked(on_pattern.factorise(start))
            return Run(on_pattern, point, options, self._deadline, SparseGISTA)
        dense = problem.to_dense(self._S)
        point = start if isinstance(start, Iterate) else _checked(factorise(start))
        if dense.is_unpenalised and options.max_iter != 0:
            point = unpenalised_optimum(dense)
        return Run(dense, point, options, self._deadline)


def _checked(start: Iterate | None) -> Iterate:
    if start is None:
        raise ValueError("init must be positive definite.")
    return start
