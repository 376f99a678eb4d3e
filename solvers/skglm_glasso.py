from typing import Any

import numpy as np

from cobcd.benchmark import PeerSolver


class Solver(PeerSolver):
    """skglm's weighted Graphical Lasso: dual sweeps from cold, and primal ones when warm.

    Bertrand, Klopfenstein, Bannier, Gidel and Massias, Beyond L1: faster and better sparse models
    with skglm, NeurIPS 2022.
    """

    name = "skglm"
    requirements = ["pip::skglm>=0.5"]
    parameters = {"warm": [True], "tol": [1e-6], "max_time": [30]}
    takes_weights = True
    warm_share = 30
    compiles = True

    @classmethod
    def load(cls) -> Any:
        from skglm.covariance import GraphicalLasso

        return GraphicalLasso

    def solve(self, S: np.ndarray, penalty: np.ndarray, tol: float) -> np.ndarray:
        return self._fit(self.load()(algo="dual"), S, penalty, tol)

    def solve_from(
        self, S: np.ndarray, penalty: np.ndarray, tol: float, Theta: np.ndarray, W: np.ndarray
    ) -> np.ndarray:
        model = self.load()(algo="primal", warm_start=True)  # its dual has no warm start
        model.precision_, model.covariance_ = Theta, W
        return self._fit(model, S, penalty, tol)

    def _fit(self, model: Any, S: np.ndarray, penalty: np.ndarray, tol: float) -> np.ndarray:
        # It stops on the Frobenius norm of a sweep's change, which grows with d.
        model.weights, model.tol, model.inner_tol = penalty, tol * len(S) ** 0.5, tol / 300
        # It leaves the diagonal free, and a diagonal penalty is the same as adding it to S.
        return model.fit(S + np.diag(penalty.diagonal()), mode="precomputed").precision_
