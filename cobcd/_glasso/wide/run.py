"""A run on samples: an ordinary run for each part.

The parts take turns, so only one holds dense arrays at a time. A search begins once all are solved,
so that a time limit costs only depth.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from cobcd._core.loop import CALLED_OFF, Deadline, Halt, Interrupted
from cobcd._linalg import Entries, Iterate, blas_threads_for, split_entries

from ..dense_route import Callback
from ..problem.closed_starts import empty_graph
from ..progress import Progress
from ..run import Options
from ..search import arrays_needed, search_from
from ..starts import Stage, StartRules
from .assembly import Assembly, record
from .part import PartSolver
from .problem import WideProblem
from .routing import DENSE_SIZE, Layout, Router
from .sparse_problem import Pattern

#: Small parts are reported to the callback this many times in all.
_REPORTS = 10


class WideRun:
    def __init__(
        self,
        problem: WideProblem,
        rules: StartRules[WideProblem],
        start: Entries | None,
        options: Options,
        deadline: Deadline,
    ) -> None:
        self._problem, self._rules, self._start = problem, rules, start
        self._options, self._deadline = options, deadline
        self._searches = options.searches(problem)
        self._callback: Callback | None = None
        self._n_unreported = 0
        #: The place in the assembly and the listed weights of each part that can be searched.
        self._to_search: list[tuple[int, Entries | None]] = []
        self.assembly = Assembly(problem, options.tol)

    def run(self, callback: Callback | None = None, progress: bool = False) -> None:
        """Solve every part, or stop once `callback` returns a true value."""
        problem, self._callback = self._problem, callback
        n_arrays = arrays_needed(problem, self._options)
        try:
            router = Router(problem, self._rules, n_arrays, self._searches)
            with Progress(progress, problem.d * (problem.d - 1) // 2, "pairs") as bar:
                layout = router.route(self._start, self._deadline, bar.add)
            n_sparse = sum(len(layout.groups[place]) for place in layout.patterns)
            with Progress(progress, problem.d, "variables") as bar:
                self._solve_parts(layout, bar)
        except Halt as halt:
            self.assembly.halt = halt.with_traceback(None)
            return
        self.assembly.is_complete = True
        if self._searches:
            if n_sparse:
                self.assembly.remarks.append(
                    f"{n_sparse:,} variables were not searched, since their components are too "
                    "large for dense arrays"
                )
            self._search_parts(progress)

    def _solve_parts(self, layout: Layout, bar: Progress) -> None:
        problem, groups = self._problem, layout.groups

        def split(entries: Entries | None) -> list[Any]:
            if entries is None:
                return [None] * len(groups)
            return split_entries(entries, layout.labels, groups)

        stages = [*self._rules.stages(problem), Stage(problem, self._options)]
        starts, weights = split(self._start), [split(stage.problem.weights) for stage in stages]
        has_closed_form = self._rules.name != "given" and (
            problem.is_convex or not problem.penalize_diagonal
        )
        sizes = np.bincount(layout.labels)
        for place, variables in enumerate(groups):
            if not (has_closed_form and sizes[layout.labels[variables[0]]] == 1):
                self._deadline.check()
                S = problem.S.restricted(variables)
                own = [
                    Stage(stage.problem.part(variables, S, listed[place]), stage.options)
                    for stage, listed in zip(stages, weights, strict=True)
                ]
                if place not in layout.patterns:
                    self._to_search.append((len(self.assembly.parts), weights[-1][place]))
                with blas_threads_for(len(variables)):
                    self._solve(
                        variables, own, layout.patterns.pop(place, None), starts[place], bar
                    )
                if place < len(groups) - 1:
                    self._report_in_batches(len(variables))
            bar.add(len(variables))

    def _solve(
        self, variables: np.ndarray, stages: list[Stage[WideProblem]], pattern: Pattern | None,
        start: Entries | None, bar: Progress,
    ) -> None:  # fmt: skip
        problem, is_large = stages[-1].problem, len(variables) > DENSE_SIZE
        part = PartSolver(problem.S, pattern, self._deadline)
        run = part.begin(stages, start)

        def after_step() -> None:
            bar.note(f"step {run.loop.n_iter} on {len(variables):,} variables")
            self._report(lambda: self.assembly.iterate((variables, run.descent.iterate())))

        def complete() -> None:
            run.loop.run(after_step if is_large else None)
            if is_large and not run.loop.converged:
                self._deadline.check()  # its stationarity would take too long

        try:
            complete()
            if pattern is not None and self._searches:
                empty = empty_graph(problem)
                if run.problem.value(empty) < run.descent.value():  # all the search that it gets
                    run = part.run_from(empty, problem, self._options)
                    complete()
            self.assembly.add(record(variables, run), run)
        except Halt as halt:
            if not run.loop.message:
                run.loop.stop(halt)
            self.assembly.add(record(variables, run, is_certified=False), run)
            raise

    def _search_parts(self, progress: bool) -> None:
        """Search the dense parts, the small ones first."""
        self.assembly.begin_search()
        n_left = sum(len(self.assembly.parts[place].variables) for place, _ in self._to_search)
        try:
            with Progress(progress, n_left, "variables searched") as bar:
                for place, weights in reversed(self._to_search):
                    size = self._search_part(place, weights)
                    bar.add(size)
                    if n_left := n_left - size:
                        self._report_in_batches(size)
        except Halt as halt:
            remark = f"{n_left:,} variables were not searched in full, because {halt}"
            self.assembly.remarks.append(remark)

    def _search_part(self, place: int, weights: Entries | None) -> int:
        self._deadline.check()
        solved = self.assembly.parts[place]
        variables, S = solved.variables, self._problem.S.restricted(solved.variables)
        problem = self._problem.part(variables, S, weights)
        with blas_threads_for(len(variables)):
            run = PartSolver(S, None, self._deadline).run_from(
                solved.iterate.entries, problem, self._options
            )
            if solved.halt:
                run.loop.stop(solved.halt)
            run.loop.run()
            run = search_from(run, self._options, self._deadline, lambda run: None)
            self.assembly.improve(place, run)
        if run.search_halt:
            raise Halt(run.search_halt)
        return len(variables)

    def _report_in_batches(self, n_variables: int) -> None:
        self._n_unreported += n_variables
        if _REPORTS * self._n_unreported >= self._problem.d:
            self._n_unreported = 0
            self._report(self.assembly.iterate)

    def _report(self, iterate: Callable[[], Iterate]) -> None:
        if self._callback is not None and self._callback(iterate().entries.to_sparse()):
            raise Interrupted(CALLED_OFF)
