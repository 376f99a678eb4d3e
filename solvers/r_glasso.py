from typing import Any

from cobcd.benchmark import FortranPeerSolver


class Solver(FortranPeerSolver):
    """R's glasso, in Fortran.

    Friedman, Hastie and Tibshirani, Sparse inverse covariance estimation with the graphical
    lasso, Biostatistics 2008.
    """

    name = "r-glasso"
    requirements = ["r-base", "conda-forge::r-glasso", "rpy2"]
    parameters = {"warm": [True], "tol": [1e-6], "max_time": [30]}
    r_package = "glasso"

    def arguments(
        self, S: Any, penalty: Any, tol: float, Theta: Any, W: Any, is_warm: int
    ) -> tuple[Any, ...]:
        approximate, trace, penalize_diagonal, max_sweeps = 0, 0, 1, 10_000
        options = approximate, is_warm, trace, penalize_diagonal, tol, max_sweeps
        n_sweeps, change, error = 0, 0.0, 0
        return len(S), S, penalty, *options, W, Theta, n_sweeps, change, error
