"""Ψ, its majorants and its stationarity; where S comes from; checks, starts and runaway."""

from .base import Majorant, Problem
from .dense import DenseMajorant, DenseProblem
from .validation import check_covariance, make_problem

__all__ = [
    "DenseMajorant",
    "DenseProblem",
    "Majorant",
    "Problem",
    "check_covariance",
    "make_problem",
]
