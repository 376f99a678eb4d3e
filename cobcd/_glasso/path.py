"""`cobcd.path`: solutions for many values of alpha."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .._core.advice import warn_unconverged
from .._core.checks import Array, as_floats, check_count, check_number
from .._core.loop import Deadline
from .._core.penalties import PenaltyLike
from .._linalg import Iterate, TooLargeError
from .problem import AnyProblem, DenseProblem
from .problem.runaway import NoMinimumError
from .problem.thresholds import alpha_grid
from .progress import Progress
from .routes import make_any_problem, route_for
from .run import Options, Result, Solution
from .starts import Init
from .wide import Samples, opened


def path(
    S: ArrayLike | Samples,
    alphas: int | ArrayLike | None = None,
    penalty: PenaltyLike = "l1",
    eps: float | None = None,
    *,
    method: str = "auto",
    inner_iter: int | str | None = "auto",
    penalize_diagonal: bool = False,
    weights: ArrayLike | Mapping[tuple[int, int], float] | None = None,
    init: Init = "auto",
    tol: float = 1e-6,
    max_iter: int | None = None,
    max_time: float | None = None,
    progress: bool = False,
    search: bool = False,
    accelerate: bool = False,
) -> list[Result]:
    """Solve for each alpha, from large to small.

    With l1, each solution starts the next. With the other penalties that would carry one
    alpha's local minimum to the next, so each starts where `solve` would.

    Parameters
    ----------
    alphas : int or array-like, optional
        The values, or how many (20 by default) on a decreasing grid that suits the penalty.
    progress : bool
        Whether to show a progress bar.
    search : bool
        As in `solve`. A default grid then spans the alphas that suit a search, which are smaller.
    accelerate : bool
        As in `solve`.
    S, penalty, eps, method, inner_iter, penalize_diagonal, weights, init, tol, max_iter, max_time
        As in `solve`. The limits apply to each alpha.

    Returns
    -------
    list of Result
        In the order of `alphas`. One that failed has `converged=False`, and a warning says why.

    References
    ----------
    Friedman, Hastie and Tibshirani, "Sparse inverse covariance estimation with the graphical
    lasso", Biostatistics, 2008.

    Examples
    --------
    >>> results = path([[1.0, 0.5], [0.5, 1.0]], [0.6, 0.2])
    >>> [(result.alpha, round(float(result.covariance[0, 1]), 3)) for result in results]
    [(0.6, 0.0), (0.2, 0.3)]
    """
    options = Options(method, inner_iter, tol, max_iter, search=search, accelerate=accelerate)
    S, weights, init = opened(S, weights, init)
    problem = make_any_problem(S, 1.0, penalty, eps, penalize_diagonal, weights)
    grid = make_grid(problem, 20 if alphas is None else alphas, search=search)
    solver = PathSolver(problem, init, options, max_time)
    solver.expect(grid.min(), n_kept=len(grid))
    by_alpha = {}
    with Progress(progress, len(set(grid)), "alphas") as bar:
        for result, _ in solver.solve(grid):
            by_alpha[result.alpha] = result
            bar.add()
    results = [by_alpha[alpha] for alpha in grid.tolist()]
    if failed := [result for result in results if not result.converged]:
        warn_unconverged(
            f"{len(failed)} of {len(grid)} alphas did not converge. "
            f"At alpha={failed[0].alpha:.3g}: {failed[0].message}"
        )
    elif remarked := [result for result in results if result.message != "converged"]:
        warn_unconverged(f"At alpha={remarked[0].alpha:.3g} the run {remarked[0].message}")
    return results


def make_grid(
    problem: AnyProblem, alphas: int | ArrayLike, weakest: float = 0.0, search: bool = False
) -> Array:
    """Check the alphas, or make so many, down to the one that drops a `weakest` correlation."""
    if isinstance(alphas, Integral):
        return alpha_grid(problem, check_count("alphas", alphas), weakest, search)
    grid = as_floats("alphas", alphas)
    if grid.ndim != 1 or not grid.size:
        raise ValueError(f"alphas must be a count or a non-empty list of numbers, got {alphas!r}.")
    return np.array([check_number("Each alpha", alpha) for alpha in grid.tolist()])


class PathSolver:
    """Solves one problem at many alphas. With l1, each starts from the nearest larger one."""

    def __init__(
        self, problem: AnyProblem, init: Init, options: Options, max_time: float | None
    ) -> None:
        self.problem, self._max_time = problem, max_time
        self._route = route_for(problem, init, options)
        #: Whether `solve_at` may be called for any alphas, in any threads.
        self.is_unordered = isinstance(problem, DenseProblem) and not problem.is_convex
        self._solved: dict[float, Iterate] = {}

    def expect(self, alpha: float, n_kept: int = 0) -> None:
        """Prepare for alphas down to this one, and raise if `n_kept` results cannot fit."""
        self._route.expect(self.problem.with_alpha(alpha), n_kept)

    def solve(self, alphas: Array, within: Deadline | None = None) -> Iterator[Solution]:
        """Yield a solution for each distinct alpha, from large to small."""
        left = sorted(set(alphas.tolist()), reverse=True)
        self.expect(left[-1])
        deadline = Deadline(self._max_time, within)
        first, warm = self.problem.with_alpha(left[0]), self._warm_start(left[0])
        for solution in self._route.compiled_path(first, left[1:], warm, deadline):
            left = left[1:]
            yield self._remembered(solution)
        for alpha in left:
            yield self._remembered(self.solve_at(alpha, within))

    def solve_at(self, alpha: float, within: Deadline | None = None) -> Solution:
        problem, deadline = self.problem.with_alpha(alpha), Deadline(self._max_time, within)
        try:
            return self._route.solve(problem, deadline, self._warm_start(alpha))
        except (NoMinimumError, TooLargeError) as error:
            result, iterate = self._route.unsolved(problem)
            return Solution(replace(result, converged=False, message=str(error)), iterate)

    def _remembered(self, solution: Solution) -> Solution:
        if solution.result.converged and self.problem.is_convex:
            self._solved[solution.result.alpha] = solution.iterate
        return solution

    def _warm_start(self, alpha: float) -> Iterate | None:
        above = [known for known in self._solved if known >= alpha]
        return self._solved[min(above)].without_inverse() if above else None


def solution_of(problem: AnyProblem, init: Init, options: Options, deadline: Deadline) -> Solution:
    """Solve at the problem's own alpha. If there is no minimum, the result says so."""
    return PathSolver(problem, init, options, None).solve_at(problem.penalty.alpha, deadline)
