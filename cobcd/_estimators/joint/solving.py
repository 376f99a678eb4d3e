"""A joint solve on the groups' samples: all of their rows, or those of a fold."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._glasso import DenseProblem, Init, JointSolution, Options, Solution, solve_jointly

from .. import em
from ..data.sample import Sample
from ..plan import Plan


@dataclass(frozen=True)
class JointPlan:
    plan: Plan
    samples: list[Sample]
    #: Each group's effective n.
    n_samples: Array

    def solve(self, alpha: float, within: Deadline | None = None) -> JointSolution:
        plan, deadline = self.plan, Deadline(self.plan.max_time, within)
        problems: list[Any] = [plan.problem(sample, alpha) for sample in self.samples]
        if len(problems) == 1:  # whose own Ψ the methods can follow with Newton's steps
            result, iterate = plan.solution(self.samples[0], problems[0], deadline)
            stacks = {"precision": result.precision[None], "covariance": result.covariance[None]}
            return JointSolution(replace(result, **stacks), [iterate], 0)  # type: ignore[arg-type]

        def solve(S: Array | None, init: Any, options: Options) -> JointSolution:
            own = problems if S is None else list(map(_with_covariance, problems, self.samples, S))
            inits: list[Init] = list(init) if np.ndim(init) == 3 else [init] * len(own)
            if len(inits) != len(own):
                raise ValueError(
                    f"init must hold one matrix, or one for each of {len(own)} groups."
                )
            return solve_jointly(own, self.n_samples, inits, options, deadline)

        if all(sample.incomplete is None for sample in self.samples):
            return solve(None, plan.init, plan.options)
        S = np.array([sample.S for sample in self.samples])
        return em.maximise(self._expected, S, solve, plan.init, plan.options, deadline)

    def _expected(self, S: Array, Theta: Array) -> tuple[Array, float]:
        expected, excess = S.copy(), np.zeros(len(S))
        for k, sample in enumerate(self.samples):
            if sample.incomplete is not None:
                expected[k], excess[k] = em.expectation(sample.incomplete, S[k], Theta[k])
        return expected, float(np.average(excess, weights=self.n_samples))


def _with_covariance(problem: DenseProblem, sample: Sample, S: Array) -> DenseProblem:
    return problem.with_covariance(sample.add_ridge(S))


def by_group(solution: JointSolution) -> list[Solution]:
    result = solution.result
    parts = zip(result.precision, result.covariance, solution.iterates, strict=True)
    return [Solution(replace(result, precision=P, covariance=W), own) for P, W, own in parts]
