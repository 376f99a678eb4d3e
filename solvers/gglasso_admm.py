import contextlib
import io
from typing import Any

import numpy as np

from cobcd.benchmark import PeerSolver


class Solver(PeerSolver):
    """GGLasso's ADMM.

    Schaipp, Vlasovets and Müller, GGLasso: a Python package for General Graphical Lasso
    computation, JOSS 2021.
    """

    name = "gglasso"
    requirements = ["pip::gglasso"]
    parameters = {"max_time": [5]}
    takes_weights = True

    @classmethod
    def load(cls) -> Any:
        from gglasso.solver.single_admm_solver import block_SGL

        return block_SGL

    def solve(self, S: np.ndarray, penalty: np.ndarray, tol: float) -> np.ndarray:
        # A diagonal penalty is the same as adding it to S, and its own option ignores the mask.
        shifted, start = S + np.diag(penalty.diagonal()), np.eye(len(S))
        options = {"tol": tol / len(S) ** 2, "rtol": tol, "lambda1_mask": penalty}
        with contextlib.redirect_stdout(io.StringIO()):
            return self.load()(shifted, 1.0, start, **options)["Theta"]
