import contextlib
import io
from typing import Any

import numpy as np
from benchopt import BaseSolver
from scipy import sparse
from scipy.linalg import helmert

from cobcd import Samples
from cobcd.benchmark import Fingerprinted, OptionalDependency


class Solver(OptionalDependency, Fingerprinted, BaseSolver):
    """SQUIC: Newton's method with sparse factors, for data that are too wide for S to be formed.

    Eftekhari, Pasadakis, Bollhöfer, Scheidegger and Schenk, Block-enhanced precision matrix
    estimation for large-scale datasets, Journal of Computational Science 2021.
    """

    name = "squic"
    requirements = ["pip::squic"]
    parameters = {"max_time": [30]}
    sampling_strategy = "tolerance"

    @classmethod
    def load(cls) -> Any:
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                import squic
        except SystemExit:  # its way of saying so
            raise ImportError("libSQUIC is not in $SQUIC_LIB_PATH or the home folder") from None
        return squic

    def skip(self, S: Any, penalty: Any = "l1", **other: Any) -> tuple[bool, str]:
        return not isinstance(S, Samples) or penalty != "l1", "squic is for l1 on wide data"

    def set_objective(
        self, alpha: float, X: np.ndarray, penalize_diagonal: bool = False, **other: Any
    ) -> None:
        # It centres the samples. These n + 1 have a mean of zero, and the covariance S.
        self.Y = np.asfortranarray(X.T @ helmert(len(X) + 1)) * (1 + 1 / len(X)) ** 0.5
        self.alpha, identity = alpha, sparse.identity(X.shape[1])
        # It reads a zero among its weights as alpha.
        self.weights = None if penalize_diagonal else (1e-12 * identity).tocsr()
        self.Theta = identity

    def get_next(self, stop_val: float) -> float:
        return min(1e-3, stop_val / 100)  # from its own default on

    def run(self, tol: float) -> None:
        if tol <= 1:  # benchopt's first point comes before any work
            options = {"tol": tol, "tol_inv": tol, "M": self.weights, "verbose": 0}
            self.Theta = self.load().run(self.Y, self.alpha, **options)[0]

    def get_result(self) -> dict[str, Any]:
        return {"Theta": sparse.csr_array(self.Theta)}
