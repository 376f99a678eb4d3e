import warnings

import numpy as np
from sklearn.covariance import graphical_lasso

from cobcd.benchmark import PeerSolver


class Solver(PeerSolver):
    """scikit-learn's coordinate descent on the dual.

    Pedregosa et al., Scikit-learn: machine learning in Python, JMLR 2011.
    """

    name = "sklearn"
    parameters = {"tol": [1e-6], "max_time": [30]}
    diagonal_modes = (False,)

    def solve(self, S: np.ndarray, penalty: float, tol: float) -> np.ndarray:
        # With a looser inner tolerance its own stopping test is met only by chance.
        with warnings.catch_warnings(action="ignore"):
            try:
                return graphical_lasso(S, penalty, tol=tol, enet_tol=tol / 1000)[1]
            except FloatingPointError:  # its way of saying that an iterate was indefinite
                return np.full_like(S, np.nan)
