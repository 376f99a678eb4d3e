"""How problems on an array are solved: by a run, or on few variables in one kernel."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.loop import Deadline
from .._core.penalties import L1
from .._linalg import Iterate, blas_threads_for, check_memory
from .methods.auto import sketch
from .methods.dual.walk import MAX_SIZE, Walk
from .problem import DenseProblem
from .problem.closed_starts import diagonal_start
from .progress import Progress
from .run import Options, Result, Run, Solution
from .search import arrays_needed, run_to_the_end
from .starts import Init, Starts

#: Called with Θ after each step. A true value stops the run.
Callback = Callable[[Any], object]


class DenseRoute:
    def __init__(self, problem: DenseProblem, init: Init, options: Options) -> None:
        self._problem, self._options, self._starts = problem, options, Starts(problem, init)
        plain = Options(tol=options.tol, search=options.search, is_rough=options.is_rough)
        is_default = isinstance(init, str) and init == "auto" and options == plain
        # A free edge can leave l1 without a minimum, which only a run can tell.
        is_compiled = is_default and problem.d <= MAX_SIZE and not problem.has_free_edges()
        self._may_walk = is_compiled and isinstance(problem.penalty, L1)
        self._may_sketch = is_compiled and options.is_rough and not options.searches(problem)
        self._shared_start: Iterate | None = None

    def expect(self, alpha: float, n_kept: int = 0) -> None:
        """Prepare for alphas down to this one, and raise if `n_kept` results cannot fit."""
        check_memory(self._problem.d, 2 * n_kept + arrays_needed(self._problem, self._options))

    def solve(
        self, alpha: float, deadline: Deadline, warm: Iterate | None = None,
        callback: Callback | None = None, progress: bool = False,
    ) -> Solution:  # fmt: skip
        """Run to the end. `warm` is another alpha's l1 solution, which replaces the start."""
        problem = self._problem.with_alpha(alpha)
        if not (callback or progress or deadline.is_finite):  # a compiled run heeds none of them
            found = self._sketch(problem, deadline) or next(self.walk([alpha], warm), None)
            if found is not None:
                return found
        with blas_threads_for(problem.d), Progress(progress, None, "steps") as bar:

            def start() -> Iterate:
                if warm is None or problem.is_unpenalised:
                    return self._starts(problem, deadline)
                return warm.without_inverse()

            def after_step(run: Run) -> object:
                bar.add()
                return callback is not None and callback(run.precision())

            return run_to_the_end(problem, start, self._options, deadline, after_step).solution()

    def unsolved(self, alpha: float) -> Solution:
        """Return the diagonal start, to stand in for a solution that is not to be had."""
        problem = self._problem.with_alpha(alpha)
        return Run(problem, diagonal_start(problem), self._options, Deadline()).solution()

    def walk(self, alphas: list[float], warm: Iterate | None) -> Iterator[Solution]:
        """Yield solutions for the first of these falling alphas, if that beats a run for each."""
        alphas = [alpha for alpha in alphas if alpha > 0]
        if not (self._may_walk and alphas):
            return
        first = self._problem.with_alpha(alphas[0])
        stations = Walk(first, self._options.tol).solve(alphas, warm or diagonal_start(first))
        for alpha, (iterate, Theta, figures) in zip(alphas, stations, strict=False):
            yield _solution(alpha, iterate, Theta, figures[:2], float(figures[3]))

    def _sketch(self, problem: DenseProblem, deadline: Deadline) -> Solution | None:
        if problem.is_convex or not self._may_sketch:
            return None
        start = self._shared_start
        if start is None:
            with blas_threads_for():
                start = self._starts(problem, deadline)
            self._shared_start = start if self._starts.rules.is_dense else None
        found = sketch(problem, start, self._options.tol)
        if found is None:
            return None
        history = np.full(2, problem.value(found[0]))
        return _solution(problem.penalty.alpha, *found, history, self._options.tol)


def _solution(
    alpha: float, iterate: Iterate, Theta: Array, history: Array, stationarity: float
) -> Solution:
    result = Result(
        precision=Theta, covariance=iterate.W, alpha=alpha, value=float(history[1]),
        stationarity=stationarity, converged=True, n_iter=1, n_reweights=1, history=history,
        message="converged",
    )  # fmt: skip
    return Solution(result, iterate.without_inverse())
