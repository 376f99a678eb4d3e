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
    parameters = {"warm": [True], "tol": [1e-6], "max_time": [30]}
    takes_weights = True
    warm_share = 1
    compiles = True

    @classmethod
    def load(cls) -> Any:
        from gglasso.solver.single_admm_solver import block_SGL

        return block_SGL

    def solve(self, S: np.ndarray, penalty: np.ndarray, tol: float) -> np.ndarray:
        return self._call(S, penalty, tol, np.eye(len(S)))

    def solve_from(
        self, S: np.ndarray, penalty: np.ndarray, tol: float, Theta: np.ndarray, W: np.ndarray
    ) -> np.ndarray:
        # At a solution the dual variable is W - S, within the penalty's bounds.
        dual = np.clip(W - S, -penalty, penalty)
        np.fill_diagonal(dual, 0.0)
        return self._call(S, penalty, tol, Theta, X_0=dual)

    def _call(
        self, S: np.ndarray, penalty: np.ndarray, tol: float, start: np.ndarray, **options: Any
    ) -> np.ndarray:
        # A diagonal penalty is the same as adding it to S, and its own option ignores the mask.
        shifted = S + np.diag(penalty.diagonal())
        options |= {"tol": tol / len(S) ** 2, "rtol": tol, "lambda1_mask": penalty}
        with contextlib.redirect_stdout(io.StringIO()):
            return self.load()(shifted, 1.0, start, **options)["Theta"]
