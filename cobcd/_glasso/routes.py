"""Array or samples is decided here. All that follows asks the problem, or its route."""

from typing import Any

from .._core.penalties import PenaltyLike
from .dense_route import DenseRoute
from .problem import AnyProblem, make_problem
from .run import Options
from .starts import Init
from .wide import WideProblem, WideRoute, gram_of, make_wide_problem


def make_any_problem(
    S: Any,
    alpha: float,
    penalty: PenaltyLike = "l1",
    eps: float | None = None,
    penalize_diagonal: bool = False,
    weights: Any = None,
) -> AnyProblem:
    """As `make_problem`, but samples may stand for S."""
    if (gram := gram_of(S)) is None:
        return make_problem(S, alpha, penalty, eps, penalize_diagonal, weights)
    return make_wide_problem(gram, alpha, penalty, eps, penalize_diagonal, weights)


def route_for(problem: Any, init: Init, options: Options) -> Any:
    """Return a `DenseRoute` or a `WideRoute`, whichever takes this kind of problem."""
    return (WideRoute if isinstance(problem, WideProblem) else DenseRoute)(problem, init, options)
