"""The Graphical Lasso. This is its door: code outside imports these names, and no inner module."""

from .compiling import warm_up
from .methods import METHODS, Method, State
from .path import PathSolver, make_grid, path
from .problem import DenseProblem, check_covariance, make_problem
from .run import Options, Result, Run
from .solve import refit, solve, solve_problem
from .starts import Init, Starts, is_safe_start
from .strength import suited_alpha

__all__ = [
    # The public functions.
    "solve",
    "path",
    "Result",
    # State a problem, and choose its strength and its start.
    "make_problem",
    "check_covariance",
    "DenseProblem",
    "make_grid",
    "suited_alpha",
    "Init",
    "Starts",
    "is_safe_start",
    # Solve it: at once, along a path, or a step at a time.
    "Options",
    "solve_problem",
    "refit",
    "PathSolver",
    "Run",
    "warm_up",
    # The methods, and what a new one is made of.
    "METHODS",
    "Method",
    "State",
]
