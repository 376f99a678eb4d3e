"""A run on samples: one ordinary run for each part, and their results put together.

The parts take turns, so only one holds dense arrays at a time. The history adds up theirs step by
step, as if they had run side by side.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.loop import Deadline, Halt
from .._linalg import (
    Entries,
    Iterate,
    SparseInverse,
    blas_threads_for,
    diagonal_entries,
    factorise,
    split_entries,
    united,
)
from .methods import METHODS, SparseGISTA
from .problem import WideProblem
from .problem.closed_starts import (
    diagonal_start,
    given_entries,
    lone_variances,
    unpenalised_optimum,
)
from .problem.runaway import RUNS_OFF
from .problem.sparse import Pattern, SparseProblem
from .progress import Progress
from .routing import DENSE_SIZE, Router, Routes
from .run import Options, Result, Run, conclude
from .starts import BRIDGE_OPTIONS, L1_OPTIONS, Init, wide_bridge, wide_l1

#: Small parts are reported to the callback this many times in all.
_REPORTS = 10


class WideRun:
    """`warm` starts an l1 problem from another alpha's solution."""

    def __init__(
        self,
        problem: WideProblem,
        init: Init,
        options: Options,
        deadline: Deadline,
        warm: Entries | None = None,
    ) -> None:
        self._problem, self._options, self._deadline = problem, options, deadline
        self._init, self._l1 = init, wide_l1(problem, init)
        self._bridge = wide_bridge(problem, self._l1, init)
        self._given = None if isinstance(init, str) else given_entries(problem, init)
        self._start = self._given if warm is None else warm

        # Until its part is solved, a variable stands alone.
        variances = lone_variances(problem)
        weights = problem.weights_at(diagonal_entries(variances))
        self._lone, self._is_lone = 1.0 / variances, np.ones(problem.d, bool)
        costs = problem.variances * self._lone + weights * problem.penalty.value(self._lone)
        self._lone_values = np.log(variances) + costs

        self._solved: list[Entries] = []
        self._under_way: tuple[np.ndarray, Run] | None = None
        self._history, self._logdet = np.zeros(1), 0.0
        self._n_iter, self._stationarity, self._is_drifting = 0, 0.0, False
        #: Why the first part that fell short did so.
        self._reason = ""

    def run(self, after_step: Callable[[], object] | None = None, progress: bool = False) -> None:
        """Solve every part, or stop once `after_step` returns a true value."""

        def report() -> None:
            if after_step is not None and after_step():
                raise Halt("the callback asked to stop")

        d, n_arrays = self._problem.d, METHODS[self._options.method].n_arrays
        try:
            router = Router(self._problem, self._l1, self._init, n_arrays)
            with Progress(progress, d * (d - 1) // 2, "pairs") as bar:
                routes = router.route(self._start, self._deadline, bar.add)
            with Progress(progress, d, "variables") as bar:
                self._solve_parts(routes, report, bar)
        except Halt as halt:
            self._reason, self._stationarity = str(halt), math.inf
            if self._under_way is not None:
                self._keep(*self._under_way)

    def iterate(self) -> Iterate:
        parts, logdet, is_lone = list(self._solved), self._logdet, self._is_lone.copy()
        if self._under_way is not None:
            variables, current = self._under_way[0], self._under_way[1].descent.iterate()
            parts.append(current.entries.renamed(variables))
            logdet, is_lone[variables] = logdet + current.logdet, False
        parts.append(diagonal_entries(self._lone).select(is_lone))
        return Iterate(united(parts), logdet + float(np.log(self._lone[is_lone]).sum()), None)

    def precision(self) -> Any:
        return self.iterate().entries.to_sparse()

    def result(self) -> Result:
        iterate, tol = self.iterate(), self._options.tol
        precision = iterate.entries.to_sparse()
        history = self._history + float(self._lone_values[self._is_lone].sum())
        converged, message = conclude(
            self._reason, self._stationarity, self._is_drifting, tol, self._problem, lambda: iterate
        )
        return Result(
            precision=precision,
            covariance=SparseInverse(precision, iterate.logdet),
            alpha=self._problem.penalty.alpha,
            value=float(history[-1]),
            stationarity=self._stationarity,
            converged=converged,
            n_iter=self._n_iter,
            n_reweights=len(history) - 1,
            history=history,
            message=message,
        )

    def _solve_parts(self, routes: Routes, report: Callable[[], None], bar: Progress) -> None:
        problem, groups = self._problem, routes.groups

        def split(entries: Entries | None) -> list[Any]:
            if entries is None:
                return [None] * len(groups)
            return split_entries(entries, routes.labels, groups)

        starts, weights = split(self._start), split(problem.weights)
        l1_weights = split(None if self._l1 is None else self._l1.weights)
        has_closed_form = self._given is None and (
            problem.is_convex or not problem.penalize_diagonal
        )
        sizes, n_unreported = np.bincount(routes.labels), 0
        for place, variables in enumerate(groups):
            if not (has_closed_form and sizes[routes.labels[variables[0]]] == 1):
                self._deadline.check()
                S = problem.S.restricted(variables)
                l1 = self._l1 and self._l1.part(variables, S, l1_weights[place])
                with blas_threads_for(len(variables)):
                    run = self._begin(
                        problem.part(variables, S, weights[place]), l1, starts[place],
                        routes.patterns.pop(place, None),
                    )  # fmt: skip
                    self._finish(variables, run, report, bar)
                del run  # or its arrays would outlive the making of the next
                n_unreported += len(variables)
                if _REPORTS * n_unreported >= problem.d and place < len(groups) - 1:
                    n_unreported = 0
                    report()
            bar.add(len(variables))

    def _begin(
        self, part: WideProblem, l1: WideProblem | None, given: Entries | None,
        pattern: Pattern | None,
    ) -> Run:  # fmt: skip
        """Return a part's run, after solving for its l1 start if it has one."""
        run_of: Callable[[WideProblem, Iterate | Entries, Options], Run]
        if pattern is None:
            run_of = partial(self._dense_run, part.S.to_dense())
        else:
            pattern.fill(part.S)
            run_of = partial(self._sparse_run, pattern)
        start: Iterate | Entries = given or diagonal_start(l1 or part)
        stages = [] if l1 is None else [(l1, L1_OPTIONS)]
        if self._bridge is not None:
            stages.append((part.with_penalty(self._bridge), BRIDGE_OPTIONS))
        for stage, options in stages:
            run = run_of(stage, start, options)
            run.loop.run()
            self._deadline.check()  # a start that was cut short could pass for a critical point
            start = run.descent.iterate()
            del run
        return run_of(part, start, self._options)

    def _dense_run(
        self, S: Array, part: WideProblem, start: Iterate | Entries, options: Options
    ) -> Run:
        problem, iterate = part.to_dense(S), _factorised(start, factorise)
        if problem.is_unpenalised and options.max_iter != 0:
            iterate = unpenalised_optimum(problem)
        return Run(problem, iterate, options, self._deadline)

    def _sparse_run(
        self, pattern: Pattern, part: WideProblem, start: Iterate | Entries, options: Options
    ) -> Run:
        problem = SparseProblem(part, pattern, self._deadline)
        iterate = _factorised(start, problem.factorise)
        return Run(problem, iterate, options, self._deadline, SparseGISTA)

    def _finish(
        self, variables: np.ndarray, run: Run, report: Callable[[], None], bar: Progress
    ) -> None:
        def after_step() -> None:
            bar.note(f"step {run.loop.n_iter} on {len(variables):,} variables")
            report()

        self._under_way = variables, run
        run.loop.run(after_step if len(variables) > DENSE_SIZE else None)
        if self._deadline.has_passed and len(variables) > DENSE_SIZE and not run.loop.converged:
            self._deadline.check()  # its stationarity would take too long
        stationarity, is_drifting = run.descent.certify()
        self._stationarity = float(np.maximum(self._stationarity, stationarity))
        self._is_drifting |= is_drifting
        if not run.loop.converged and self._reason != RUNS_OFF:
            self._reason = run.loop.message
        self._keep(variables, run)

    def _keep(self, variables: np.ndarray, run: Run) -> None:
        if not run.loop.message:
            run.loop.stop(self._reason)
        iterate, history = run.descent.iterate(), np.array(run.loop.history)
        self._solved.append(iterate.entries.renamed(variables))
        self._is_lone[variables], self._under_way = False, None
        self._logdet, self._n_iter = (
            self._logdet + iterate.logdet,
            max(self._n_iter, run.loop.n_iter),
        )
        steps = np.arange(max(len(history), len(self._history)))
        self._history = self._history.take(steps, mode="clip") + history.take(steps, mode="clip")


def _factorised(start: Iterate | Entries, factor: Callable[[Entries], Iterate | None]) -> Iterate:
    iterate = start if isinstance(start, Iterate) else factor(start)
    if iterate is None:
        raise ValueError("init must be positive definite.")
    return iterate
