from typing import Any

import numpy as np
from benchopt.stopping_criterion import SingleRunCriterion

from cobcd.benchmark import PeerSolver


class Solver(PeerSolver):
    """huge's graphical lasso, in C++. It has no tolerance to set, so its curve is one point.

    Zhao, Liu, Roeder, Lafferty and Wasserman, The huge package, JMLR 2012.
    """

    name = "pyhuge"
    requirements = ["pip::pyhuge"]
    parameters = {"max_time": [30]}
    diagonal_modes = (True,)
    stopping_criterion = SingleRunCriterion()
    test_config = {"objective": {"penalize_diagonal": True}}

    @classmethod
    def load(cls) -> Any:
        # The public wrapper loops over the entries of S in Python, which would dominate its time.
        from pyhuge._native_core import hugeglasso

        return hugeglasso

    def solve(self, S: np.ndarray, penalty: float, tol: float) -> np.ndarray:
        return self.load()(S, np.array([penalty]), False, False)["icov"][0]
