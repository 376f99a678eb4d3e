from typing import Any

import numpy as np

from cobcd.benchmark import PeerSolver


class Solver(PeerSolver):
    """QUIC in its authors' C++, as skggm wraps it.

    Hsieh, Sustik, Dhillon and Ravikumar, QUIC: quadratic approximation for sparse inverse
    covariance estimation, JMLR 2014.
    """

    name = "skggm"
    requirements = ["liblapack", "pip::skggm2"]
    parameters = {"warm": [True], "tol": [1e-6], "max_time": [30]}
    takes_weights = True
    warm_share = 100  # its tolerance is relative to the l1 norm of Θ
    max_iter = 200

    @classmethod
    def load(cls) -> Any:
        # The package's own wrappers fail on current scikit-learn; its extension works.
        from inverse_covariance.pyquic.pyquic import quic

        return quic

    def solve(self, S: np.ndarray, penalty: np.ndarray, tol: float) -> np.ndarray:
        variances = S.diagonal() + penalty.diagonal()
        return self.solve_from(S, penalty, tol, np.diag(1 / variances), np.diag(variances))

    def solve_from(
        self, S: np.ndarray, penalty: np.ndarray, tol: float, Theta: np.ndarray, W: np.ndarray
    ) -> np.ndarray:
        path, value, seconds, gap = np.ones((4, 1))
        n_iter, verbosity = np.zeros(1, np.uint32), 0
        self.load()(
            b"default", len(S), S, penalty, 1, path, tol, verbosity, self.max_iter,
            Theta, W, value, seconds, n_iter, gap,
        )  # fmt: skip
        return Theta
