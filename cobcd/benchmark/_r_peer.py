"""Peers written in R, called through rpy2."""

import os
from functools import cache
from typing import Any

import numpy as np

from .._core.checks import Array
from ._peer import PeerSolver


class RPeerSolver(PeerSolver):
    """Wrap `r_package::r_package(S, rho, thr)`, which returns the precision matrix as `wi`."""

    r_package: str
    takes_weights = True

    @classmethod
    def load(cls) -> Any:
        return _main_function(cls.r_package)

    def convert(self, M: Array) -> Any:
        from rpy2.robjects import numpy2ri

        return numpy2ri.py2rpy(M)

    def solve(self, S: Any, penalty: Any, tol: float) -> Array:
        return np.asarray(self.load()(S, penalty, thr=float(tol)).rx2("wi"))


@cache
def _main_function(package: str) -> Any:
    before = os.environ.get("LD_LIBRARY_PATH")
    try:
        from rpy2 import robjects
    finally:
        # R puts the system's libraries first, so worker processes would load another libpython.
        os.environ.pop("LD_LIBRARY_PATH", None)
        if before is not None:
            os.environ["LD_LIBRARY_PATH"] = before

    if not robjects.r["requireNamespace"](package, quietly=True)[0]:
        raise ImportError(f"R has no package {package}")
    return robjects.r["getExportedValue"](package, package)
