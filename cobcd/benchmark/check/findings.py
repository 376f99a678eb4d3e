"""What one Θ shows of the solver that returned it."""

from typing import Any, NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.loop import Deadline
from ..._glasso import DenseProblem, Options, solve_problem
from ..exchange.answer import too_few_digits
from ..exchange.posing import task_of
from .slips import Attempt, has_tiny_entries, likely_slips, where_it_lies

PROPERTIES = ("symmetric", "definite", "sparse", "stationary", "Ψ fell")


class Findings(NamedTuple):
    #: Whether each of `PROPERTIES` holds; None where an earlier fault leaves no way to tell.
    holds: list[bool | None]
    stationarity: float = np.inf
    #: The likely cause, in words that do not depend on the problem.
    cause: str = ""
    details: str = ""

    @property
    def is_sound(self) -> bool:
        return all(self.holds) and not self.cause


def examine(objective: Any, returned: Any, tol: float, is_out_of_time: bool) -> Findings:
    raw: Array = objective.score.as_matrix(returned)
    if not np.isfinite(raw).all():
        return Findings([None, False, None, None, None], cause="Θ has NaN or infinite entries.")
    task, Theta = task_of(objective), (raw + raw.T) / 2
    problem, scores = task.problem, objective.score(Theta)
    # Column methods that stop at a tolerance leave about that much asymmetry.
    is_symmetric = bool(abs(raw - raw.T).max() <= 10 * tol * abs(raw).max())
    if not scores["positive_definite"]:
        cause = "Θ is not positive definite. Shorten each step until a Cholesky factor exists."
        details = f"Its least eigenvalue is {np.linalg.eigvalsh(Theta)[0]:.2g}."
        return Findings([is_symmetric, False, None, None, None], cause=cause, details=details)

    attempt = Attempt(Theta, np.asarray(problem.S), problem.penalty, problem.penalize_diagonal)
    start, stationarity = task.start().entries.to_dense(), scores["stationarity"]
    is_sparse = not (Theta.all() or has_tiny_entries(attempt, tol))
    has_fallen = scores["value"] < objective.score(start)["value"] - 1e-9
    holds: list[bool | None] = [is_symmetric, True, is_sparse, stationarity <= tol, has_fallen]
    cause = ""
    if not is_symmetric:
        cause = "Θ is not symmetric, and only its symmetric part is scored. Fill both triangles."
    elif np.allclose(Theta, start, rtol=1e-9, atol=0):
        cause = "It returned the start."
    elif np.count_nonzero(Theta) == problem.d and scores["value"] > _our_value(problem) + 1e-6:
        cause = "It returned the empty graph, though a graph with edges is lower."
        cause += " A steep penalty never leaves it: begin at the shared start." * bool(holds[3])
    elif stationarity > tol:
        cause = _why_not_stationary(attempt, tol, is_out_of_time)
    elif not has_fallen:
        cause = "It ended at a critical point above the shared start. Begin there."
    return Findings(holds, stationarity, cause, where_it_lies(attempt) * (stationarity > tol))


def _our_value(problem: DenseProblem) -> float:
    return solve_problem(problem, "auto", Options("auto", 1, 1e-6, None), Deadline()).value


def _why_not_stationary(attempt: Attempt, tol: float, is_out_of_time: bool) -> str:
    if digits := too_few_digits(attempt.Theta, attempt.S, attempt.stationarity):
        return digits
    if slips := likely_slips(attempt, tol):
        return f"Likely slip: {'. Also, '.join(slips)}."
    if is_out_of_time:
        return "None of the usual slips explains it. It was still running when its time was up."
    return "None of the usual slips explains it. It may stop too early, or its steps may stall."
