"""Peers written in R, called through rpy2."""

import ctypes
import os
from abc import abstractmethod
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


class FortranPeerSolver(RPeerSolver):
    """Call the Fortran routine behind an R package directly, so that none of R is timed."""

    @abstractmethod
    def arguments(
        self, S: Array, penalty: Array, tol: float, Theta: Array, W: Array, is_warm: int
    ) -> tuple[int | float | Array, ...]:
        """Return the routine's arguments. It must leave its result in `Theta`."""

    def convert(self, M: Array) -> Array:
        return M

    def solve(self, S: Array, penalty: Array, tol: float) -> Array:
        Theta = np.zeros_like(S)
        self._call(self.arguments(S, penalty, float(tol), Theta, np.zeros_like(S), 0))
        return Theta

    def solve_from(self, S: Array, penalty: Array, tol: float, Theta: Array, W: Array) -> Array:
        self._call(self.arguments(S, penalty, float(tol), Theta, W, 1))
        return Theta

    def _call(self, arguments: tuple[int | float | Array, ...]) -> None:
        cells = [
            np.array(value, np.int32) if isinstance(value, int) else np.asarray(value, np.float64)
            for value in arguments
        ]
        _routine(self.r_package)(*(ctypes.c_void_p(cell.ctypes.data) for cell in cells))


@cache
def _routine(package: str) -> Any:
    _main_function(package)
    from rpy2 import robjects

    path = robjects.r["getLoadedDLLs"]().rx2(package).rx2("path")[0]
    return getattr(ctypes.CDLL(path), f"{package.lower()}_")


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
