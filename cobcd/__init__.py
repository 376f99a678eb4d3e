"""Solvers for the non-convex Graphical Lasso, by CO-BCD: reweight after a few descent steps."""

from ._core.penalties import Penalty
from ._glasso.run import Result
from ._glasso.solve import solve

__version__ = "0.1.0"

__all__ = ["Penalty", "Result", "solve"]
