"""EM on the penalised likelihood of what was observed: MissGLasso (Städler and Bühlmann, 2012).

A step solves the ordinary problem on the covariance that the last Θ expects. By Fisher's identity,
the stationarity of Θ on its own expected covariance is that of the observed likelihood. Where most
of a column is missing the steps are short, so every third goes further along the last two
(SQUAREM: Varadhan and Roland, 2008), if that does no harm.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._core.checks import Array
from .._core.loop import Deadline, describe_stop
from .._glasso import Init, JointSolution, Options, Solution
from .._linalg import blas_threads_for, is_definite
from .data.incomplete import IncompleteRows

_MAX_ROUNDS, _LONGEST_JUMP = 200, 100
#: A step is solved to this share of the last change of the covariance.
_FORCING, _LOOSEST = 0.03, 1e-3


#: A `Solution`, or a `JointSolution`, whose covariances and precisions are stacked.
Fit = TypeVar("Fit", Solution, JointSolution)


class _Point(NamedTuple):
    solution: Any
    #: The covariance that it expects, and how far that is from the one that it solved.
    S: Array
    change: float
    #: The penalised loss of what was observed.
    loss: float


def expectation(rows: IncompleteRows, S: Array, Theta: Array) -> tuple[Array, float]:
    """Return the covariance that Θ expects, and what the observed loss adds to Ψ on S."""
    _, expected, misfit = rows.expected(Theta)
    return expected, misfit - float((S * Theta).sum())


def maximise(
    expect: Callable[[Array, Array], tuple[Array, float]], S: Array,
    solve: Callable[[Array, Init, Options], Fit], init: Init, options: Options, deadline: Deadline,
) -> Fit:  # fmt: skip
    """Begin at S. `expect` is the E-step, as `expectation`, and `solve` the M-step."""

    def step(S: Array, last: _Point | None) -> _Point:
        tol = _LOOSEST if last is None else min(_FORCING * last.change, _LOOSEST)
        own = replace(options, tol=max(tol, 0.3 * options.tol), search=options.search and not last)
        solution = solve(S, init if last is None else last.solution.result.precision, own)
        result = solution.result
        expected, excess = expect(S, result.precision)
        unit = np.maximum(S.diagonal(0, -2, -1), 1e-300) ** -0.5
        change = float((np.abs(expected - S) * unit[..., None] * unit[..., None, :]).max())
        return _Point(solution, expected, change + result.stationarity, result.value + excess)

    with blas_threads_for(S.shape[-1]):
        point, n_steps = step(S, None), 1
        past: list[Array] = [S]
        while point.change > options.tol and point.solution.result.converged:
            if n_steps > 3 * _MAX_ROUNDS or deadline.has_passed:
                break
            past, n_steps = [*past, point.S], n_steps + 1
            if len(past) == 3:
                ahead, past = _extrapolated(*past), []
                is_valid = all(map(is_definite, ahead.reshape(-1, *S.shape[-2:])))
                trial = step(ahead, point) if is_valid else None
                if trial and trial.solution.result.converged and trial.loss <= point.loss:
                    point, past = trial, [ahead]
                    continue
                past = [point.S]
            point = step(point.S, point)
    result = replace(point.solution.result, stationarity=point.change, n_iter=n_steps)
    if result.converged and point.change > options.tol:
        reason = "max_time was reached" if deadline.has_passed else f"EM took {n_steps} steps"
        message = describe_stop(reason, point.change, options.tol)
        result = replace(result, converged=False, message=message)
    return point.solution._replace(result=result)


def _extrapolated(first: Array, second: Array, third: Array) -> Array:
    move, turn = second - first, third - 2 * second + first
    length = np.clip(np.linalg.norm(move) / (np.linalg.norm(turn) + 1e-300), 1, _LONGEST_JUMP)
    return first + 2 * length * move + length**2 * turn
