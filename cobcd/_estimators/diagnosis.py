"""Data that can be fitted, but mislead the penalty."""

from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .._core.penalties import MCP, SCAD, SELO, SICA, Atan, Exp
from .._glasso import AnyProblem
from .data.constraints import find_constraints
from .data.read import Data
from .plan import Plan

#: The bounded penalties bend at a fixed |Θ|, which suits variances within this factor of 1.
_USUAL_VARIANCE = 5
_USUAL_SPREAD = 100


class Diagnosis(NamedTuple):
    #: Those of the linear relations that every sample obeys, in the data's units.
    normals: Array | None
    remarks: list[str]


def diagnose(
    data: Data, plan: Plan, problem: AnyProblem, n_samples: float | None = None
) -> Diagnosis:
    remarks = [] if data.cov_method.standardize or plan.eps is not None else _on_units(problem)
    if (constraints := find_constraints(data, n_samples)) is None:
        return Diagnosis(None, remarks)
    return Diagnosis(
        constraints.normals, remarks + [constraints.message] * (not data.cov_method.ridge)
    )


def _on_units(problem: AnyProblem) -> list[str]:
    penalty, low, high = problem.penalty, problem.variances.min(), problem.variances.max()
    is_usual = 1 / _USUAL_VARIANCE <= np.median(problem.variances) <= _USUAL_VARIANCE
    is_bounded = isinstance(penalty, MCP | SCAD | Atan | Exp | SELO | SICA)
    if not is_bounded or (is_usual and high <= _USUAL_SPREAD * low):
        return []
    return [
        f"The variances lie between {low:.3g} and {high:.3g}, but {type(penalty).__name__} is "
        "shaped for variances near 1. It acts as l1 on large ones, and hardly shrinks the edges "
        "of small ones. Set standardize=True."
    ]
