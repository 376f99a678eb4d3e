"""Ψ, its majorants and its stationarity; checks, thresholds, closed starts and runaway."""

from .base import AnyProblem, Majorant, Problem, Terms
from .dense import DenseMajorant, DenseProblem
from .validation import check_covariance, make_problem
