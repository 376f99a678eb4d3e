"""A default strength of the penalty that suits the data."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._core.loop import Deadline
from .._core.penalties import PenaltyLike
from .problem import AnyProblem
from .problem.runaway import NoMinimumError
from .problem.thresholds import alpha_grid, typical_threshold
from .routes import make_any_problem
from .run import Options
from .solve import solve_problem
from .wide import Samples, WideProblem

_LEAST_DEGREE, _USUAL_DEGREE, _MOST_DEGREE = 2.5, 5, 10
#: A variable gets a neighbour for this many samples, within the limits above.
_SAMPLES_PER_NEIGHBOUR = 10
_MAX_STEPS, _BISECTIONS = 100, 6
_OPTIONS = Options(tol=1e-3, max_iter=300)


def suited_alpha(
    S: ArrayLike | Samples,
    n_samples: int | None,
    penalty: PenaltyLike = "l1",
    eps: float | None = None,
    penalize_diagonal: bool = False,
) -> float:
    """Return an alpha that keeps the edges above the noise, for a mean degree of 2.5 to 10.

    Alpha falls from the empty graph until edges are dropped at a correlation of √(2 log d / n),
    about the largest that chance gives a variable. It goes further for the least degree, and
    stops earlier at the most. So it never pays for a graph much denser than its answer.
    For samples too wide for an array, it is the alpha that just drops the noise.
    """
    problem = make_any_problem(S, 1.0, penalty, eps, penalize_diagonal)
    if isinstance(problem, WideProblem):
        return float(alpha_grid(problem, 2)[-1])
    d = problem.d
    most = _USUAL_DEGREE if n_samples is None else n_samples / _SAMPLES_PER_NEIGHBOUR
    most = min(max(most, 4), _MOST_DEGREE, 0.6 * d)
    least = min(_LEAST_DEGREE, 0.25 * d)
    noise = math.sqrt(2 * math.log(d) / n_samples) if n_samples else 0.0

    top, bottom = alpha_grid(problem, 2)
    if np.count_nonzero(problem.S) == d:
        return float(top)
    ratio = (bottom / top) ** (1 / 20)  # edges a fifth weaker at each step
    sparse, dense, n_bisections = float(top), 0.0, 0
    for _ in range(_MAX_STEPS):
        alpha = math.sqrt(sparse * dense) if dense else sparse * ratio
        degree = _mean_degree(problem.with_alpha(alpha))
        if degree > most:
            dense = alpha
        else:
            sparse = alpha
            is_enough = (
                degree >= 0.7 * most or typical_threshold(problem.with_alpha(alpha)) <= noise
            )
            if degree >= least and is_enough:
                break
        n_bisections += bool(dense)
        if n_bisections > _BISECTIONS:
            break
    return sparse


def _mean_degree(problem: AnyProblem) -> float:
    """Return the solution's, or inf if there is none to be had."""
    try:
        result = solve_problem(problem, "auto", _OPTIONS, Deadline())
    except NoMinimumError:
        return math.inf
    return np.count_nonzero(result.precision) / problem.d - 1 if result.converged else math.inf
