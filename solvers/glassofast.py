from typing import Any

import numpy as np

from cobcd.benchmark import FortranPeerSolver


class Solver(FortranPeerSolver):
    """R's glassoFast, in Fortran. Install it from CRAN.

    Sustik and Calderhead, GLASSOFAST: an efficient GLASSO implementation, UTCS TR-12-29, 2012.
    """

    name = "glassofast"
    requirements = ["r-base", "conda-forge::r-glassofast", "rpy2"]
    parameters = {"warm": [True], "tol": [1e-6], "max_time": [30]}
    r_package = "glassoFast"

    def arguments(
        self, S: Any, penalty: Any, tol: float, Theta: Any, W: Any, is_warm: int
    ) -> tuple[Any, ...]:
        max_sweeps, trace, error, scratch = 10_000, 0, 0, np.empty((2, len(S)))
        return len(S), S, penalty, tol, max_sweeps, trace, is_warm, Theta, W, *scratch, error
