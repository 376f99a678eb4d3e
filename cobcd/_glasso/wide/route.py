"""How problems on samples are solved. One Gram pass serves all alphas, if it can afford to."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from scipy import sparse

from cobcd._core.loop import Deadline
from cobcd._linalg import Iterate, SparseInverse

from ..dense_route import Callback, DenseRoute
from ..run import Options, Solution
from ..starts import Init, StartRules
from .assembly import Assembly
from .problem import WideProblem, given_entries
from .routing import widest
from .run import WideRun


class WideRoute:
    """Offers what `DenseRoute` does."""

    def __init__(self, problem: WideProblem, init: Init, options: Options) -> None:
        self._options, self._rules = options, StartRules(problem, init)
        self._given = None if isinstance(init, str) else given_entries(problem, init)
        if self._rules.name == "dense":
            raise ValueError('init="dense" needs S as a d × d array, not as samples.')

    def expect(self, problem: WideProblem, n_kept: int = 0) -> None:
        problem.near.look_ahead(widest(problem, self._rules).bars())

    def solve(
        self, problem: WideProblem, deadline: Deadline, warm: Iterate | None = None,
        callback: Callback | None = None, progress: bool = False,
    ) -> Solution:  # fmt: skip
        if self._rules.is_dense:  # which joins all the variables, and they are few
            dense = problem.to_dense(problem.S.to_dense())
            whole = DenseRoute(dense, "dense", self._options)
            report = callback and (lambda Theta: callback(sparse.csr_array(Theta)))
            result, iterate = whole.solve(dense, deadline, None, report, progress)
            Theta = iterate.entries.to_sparse()
            inverse = SparseInverse(Theta, iterate.logdet)
            return Solution(replace(result, precision=Theta, covariance=inverse), iterate)
        start = self._given if warm is None else warm.entries
        run = WideRun(problem, self._rules, start, self._options, deadline)
        run.run(callback, progress)
        return run.assembly.solution()

    def unsolved(self, problem: WideProblem) -> Solution:
        return Assembly(problem, self._options.tol).solution()

    def compiled_path(
        self, first: WideProblem, later: list[float], warm: Iterate | None, deadline: Deadline
    ) -> Iterator[Solution]:
        return iter(())


def measure_sparse(problem: WideProblem, Theta: Any) -> tuple[Solution, bool]:
    """Return Θ as a run of no steps sees it, and whether it is running off."""
    rules, start = StartRules(problem, Theta), given_entries(problem, Theta)
    run = WideRun(problem, rules, start, Options(max_iter=0), Deadline())
    run.run()
    return run.assembly.solution(), run.assembly.runs_off
