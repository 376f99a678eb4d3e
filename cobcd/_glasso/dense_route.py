"""How problems on an array are solved: by a run, or on few variables in one kernel."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.loop import Deadline
from .._core.penalties import L1
from .._linalg import Iterate, blas_threads_for, check_memory
from .methods.dual.compiled_path import MAX_SIZE, CompiledPath
from .problem import DenseProblem
from .problem.closed_starts import diagonal_start
from .progress import Progress
from .run import Options, Result, Run, Solution
from .search import arrays_needed, run_to_the_end
from .starts import Init, Starts

#: Called with Θ after each step. A true value stops the run.
Callback = Callable[[Any], object]


class DenseRoute:
    """Solves the problems that differ from the one it is made with only in their alpha."""

    def __init__(self, problem: DenseProblem, init: Init, options: Options) -> None:
        self._options, self._starts = options, Starts(problem, init)
        plain = Options(
            tol=options.tol, max_iter=options.max_iter, search=options.search,
            accelerate=options.accelerate,
        )  # fmt: skip
        is_default = isinstance(init, str) and init == "auto" and options == plain
        # A free edge can leave l1 without a minimum, which only a run can tell.
        is_compiled = is_default and problem.d <= MAX_SIZE and not problem.has_free_edges()
        self._may_compile = is_compiled and isinstance(problem.penalty, L1)

    def expect(self, problem: DenseProblem, n_kept: int = 0) -> None:
        """Prepare for alphas down to this problem's, and raise if `n_kept` results cannot fit."""
        check_memory(problem.d, 2 * n_kept + arrays_needed(problem, self._options))

    def solve(
        self, problem: DenseProblem, deadline: Deadline, warm: Iterate | None = None,
        callback: Callback | None = None, progress: bool = False,
    ) -> Solution:  # fmt: skip
        """Run to the end. `warm` is another alpha's l1 solution, which replaces the start."""
        compiled = next(self.compiled_path(problem, [], warm, deadline), None)
        if compiled is not None and callback is None:
            return compiled
        with blas_threads_for(problem.d), Progress(progress, None, "steps") as bar:

            def start() -> Iterate:
                if warm is None or problem.is_unpenalised:
                    return self._starts(problem, deadline)
                return warm.without_inverse()

            def after_step(run: Run) -> object:
                bar.add()
                if callback is None:
                    return False
                if compiled is not None and run.loop.converged:
                    return callback(compiled.result.precision.copy())
                return callback(run.precision())

            solution = run_to_the_end(
                problem, start, self._options, deadline, after_step
            ).solution()
        if compiled is None or not solution.result.converged:
            return solution
        return _ending_at(compiled, solution.result)

    def unsolved(self, problem: DenseProblem) -> Solution:
        """Return the diagonal start, to stand in for a solution that is not to be had."""
        return Run(problem, diagonal_start(problem), self._options, Deadline()).solution()

    def compiled_path(
        self, first: DenseProblem, later: list[float], warm: Iterate | None, deadline: Deadline
    ) -> Iterator[Solution]:
        """Yield solutions for `first` and some `later` alphas, if that beats a run for each."""
        alphas = [alpha for alpha in (first.penalty.alpha, *later) if alpha > 0]
        if not (self._may_compile and alphas) or deadline.has_passed:
            return
        path = CompiledPath(first, self._options.tol, self._options.max_iter)
        solved = path.solve(alphas, warm or diagonal_start(first))
        for alpha, (iterate, Theta, figures) in zip(alphas, solved, strict=False):
            result = Result(
                precision=Theta, covariance=iterate.W, alpha=alpha, value=float(figures[1]),
                stationarity=float(figures[3]), converged=True, n_iter=int(figures[4]),
                n_reweights=1, history=figures[:2], message="converged",
            )  # fmt: skip
            yield Solution(result, iterate.without_inverse())


def _ending_at(compiled: Solution, watched: Result) -> Solution:
    """Return the watched run with the compiled solution as its last step.

    Only a run has steps to show to a callback. Two solutions within `tol` can differ in an edge,
    and watching must change none.
    """
    history = np.append(watched.history[:-1], compiled.result.value)
    result = replace(
        compiled.result, history=history, n_iter=watched.n_iter, n_reweights=watched.n_reweights
    )
    return compiled._replace(result=result)
