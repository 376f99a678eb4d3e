"""A path on samples. One Gram pass serves all its alphas, if their near pairs are few enough."""

import math
from collections.abc import Iterator
from dataclasses import replace

from .._core.checks import Array
from .._core.loop import Deadlines
from .._linalg import Entries, Iterate, TooLargeError
from .problem import WideProblem
from .problem.runaway import NoMinimumError
from .run import Options, Result
from .starts import Init, wide_l1
from .wide_run import WideRun


class WidePathSolver:
    """As `PathSolver`: l1 starts from its solution at the nearest larger alpha."""

    def __init__(
        self, problem: WideProblem, init: Init, options: Options, max_time: float | None
    ) -> None:
        self._problem, self._init, self._options = problem, init, options
        self.deadlines = Deadlines(max_time)
        self._solutions: dict[float, Entries] = {}

    def solve(self, alphas: Array) -> Iterator[tuple[Result, Iterate]]:
        ordered = sorted(set(alphas.tolist()), reverse=True)
        self.expect(ordered[-1])
        for alpha in ordered:
            problem = self._problem.with_alpha(alpha)
            above = min((known for known in self._solutions if known >= alpha), default=math.inf)
            deadline, warm = self.deadlines.start(), self._solutions.get(above)
            run = WideRun(problem, self._init, self._options, deadline, warm)
            try:
                run.run()
                result = run.result()
            except (NoMinimumError, TooLargeError) as error:
                failure = {"converged": False, "stationarity": math.inf, "message": str(error)}
                result = replace(run.result(), **failure)  # type: ignore[arg-type]
            iterate = run.iterate()
            if result.converged and problem.is_convex:
                self._solutions[alpha] = iterate.entries
            yield result, iterate

    def expect(self, alpha: float) -> None:
        """Have the next Gram pass look as far as this alpha, if it can afford to."""
        lowest = self._problem.with_alpha(alpha)
        self._problem.near.look_ahead((wide_l1(lowest, self._init) or lowest).bars())
