"""What is solved on a sample, and how: an estimator's settings, by the columns' positions."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array
from .._core.loop import Deadline
from .._core.penalties import L1, PenaltyLike
from .._glasso import (
    AnyProblem,
    DenseProblem,
    Init,
    Options,
    Result,
    Solution,
    make_any_problem,
    make_grid,
    solution_of,
    solve_problem,
)
from . import em
from .data.sample import Sample
from .weights import restricted

#: By this stationarity a non-convex run has nearly all of its edges, and half of its time is left.
_ROUGH_TOL = 1e-2
#: A column that is mostly missing hardly shows in the stationarity, so EM needs more.
_EM_TOL = 1e-4


@dataclass(frozen=True)
class Plan:
    penalty: PenaltyLike
    eps: float | None
    penalize_diagonal: bool
    #: With inf at the forbidden edges.
    weights: Any
    init: Init
    options: Options
    max_time: float | None

    def problem(self, sample: Sample, alpha: float = 1.0) -> AnyProblem:
        return make_any_problem(
            sample.ridged(), alpha, self.penalty, self.eps, self.penalize_diagonal, self.weights
        )

    def grid(self, problem: AnyProblem, alphas: int | ArrayLike, weakest: float) -> Array:
        """Return distinct alphas, from large to small."""
        return np.unique(make_grid(problem, alphas, weakest, self.options.search))[::-1]

    def solve(
        self, sample: Sample, problem: AnyProblem, deadline: Deadline | None = None,
        progress: bool = False,
    ) -> Result:  # fmt: skip
        """`problem` is that of the sample, at some alpha."""
        deadline = deadline or Deadline(self.max_time)
        if sample.incomplete is None:
            return solve_problem(problem, self.init, self.options, deadline, progress=progress)
        return self.solution(sample, problem, deadline).result

    def solution(self, sample: Sample, problem: AnyProblem, within: Deadline) -> Solution:
        """As `solve`, but a problem with no minimum gives a result that says so."""
        deadline = Deadline(self.max_time, within)
        if sample.incomplete is None:
            return solution_of(problem, self.init, self.options, deadline)
        assert isinstance(problem, DenseProblem) and isinstance(sample.S, np.ndarray)

        def solve(S: Array, init: Init, options: Options) -> Solution:
            own = problem.with_covariance(sample.add_ridge(S))
            return solution_of(own, init, options, deadline)

        expect = partial(em.expectation, sample.incomplete)
        return em.maximise(expect, sample.S, solve, self.init, self.options, deadline)

    def refit(self, sample: Sample, problem: AnyProblem, fit: Solution) -> Solution:
        """Maximise the likelihood on the graph of `fit`, with no penalty. Its alpha is kept."""
        free = problem.with_penalty(L1(0.0)).on_graph(fit.iterate.entries)
        refitted = replace(self, init=fit.result.precision).solution(sample, free, Deadline())
        return refitted._replace(result=replace(refitted.result, alpha=fit.result.alpha))

    def for_scores(self, sample: Sample, problem: AnyProblem, convex_tol: float = 0.0) -> "Plan":
        """Return a plan whose fits are only good enough to be scored."""
        is_rough = not (problem.is_convex or self.options.searches(problem))
        tol = _ROUGH_TOL if is_rough else convex_tol
        if sample.incomplete is not None:
            tol = _EM_TOL
        return replace(self, options=replace(self.options, tol=max(self.options.tol, tol)))

    def on_columns(self, kept: np.ndarray) -> "Plan":
        return replace(
            self, weights=restricted(self.weights, kept), init=restricted(self.init, kept)
        )
