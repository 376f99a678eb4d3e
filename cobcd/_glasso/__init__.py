"""The Graphical Lasso. This is its door: code outside imports these names, and no inner module."""

from .compiling import warm_up, warm_up_search, warm_up_wide
from .joint import JointSolution, solve_jointly
from .methods import METHODS, RIVALS, Method, State
from .path import PathSolver, make_grid, path, solution_of
from .problem import AnyProblem, DenseProblem, check_covariance, make_problem
from .problem.closed_starts import diagonal_costs, empty_graph
from .problem.runaway import NoMinimumError, is_lost
from .routes import make_any_problem
from .run import Options, Result, Run, Solution
from .search import search_from
from .solve import solve, solve_problem
from .starts import INITS, Init, Starts, is_safe_start
from .strength import suited_alpha
from .wide import Samples, WideProblem, gram_of, measure_sparse
