"""Ψ, its majorants and its stationarity; where S comes from; checks, starts and runaway."""

from .base import Majorant, Problem, Terms
from .dense import DenseMajorant, DenseProblem
from .samples import Samples, centred_columns, gram_of
from .validation import AnyProblem, check_covariance, make_any_problem, make_problem
from .wide import WideProblem

__all__ = [
    "AnyProblem",
    "DenseMajorant",
    "DenseProblem",
    "Majorant",
    "Problem",
    "Samples",
    "Terms",
    "WideProblem",
    "centred_columns",
    "check_covariance",
    "gram_of",
    "make_any_problem",
    "make_problem",
]
