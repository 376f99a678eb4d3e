"""Inputs that can be fitted, but hardly as their user means."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np

from .._core.checks import Array
from .._core.penalties import MCP, SCAD, SELO, SICA, Atan, Exp, Penalty

#: The bounded penalties bend at a fixed |Θ|, which suits variances within this factor of 1.
_USUAL_VARIANCE = 5
_USUAL_SPREAD = 100
_PACKAGE = str(Path(__file__).parents[1])
# Unlike the filters of `warnings`, this is each thread's own.
_IS_MUTED = ContextVar("is_muted", default=False)


@contextmanager
def muted() -> Iterator[None]:
    """Give no advice, as in the fits of resamples."""
    token = _IS_MUTED.set(True)
    try:
        yield
    finally:
        _IS_MUTED.reset(token)


def advise(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's own line."""
    if _IS_MUTED.get():
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def looks_like_a_covariance(X: Array) -> bool:
    if X.shape[0] != X.shape[1] or len(X) < 2 or X.diagonal().min() <= 0:
        return False
    deviations = np.sqrt(X.diagonal())
    return bool((np.abs(X - X.T) <= 0.011 * np.outer(deviations, deviations)).all())


def check_units(variances: Array, penalty: Penalty) -> None:
    typical = float(np.median(variances))
    is_usual = 1 / _USUAL_VARIANCE <= typical <= _USUAL_VARIANCE
    if isinstance(penalty, MCP | SCAD | Atan | Exp | SELO | SICA) and (
        not is_usual or variances.max() > _USUAL_SPREAD * variances.min()
    ):
        advise(
            f"The variances lie between {variances.min():.3g} and {variances.max():.3g}, but "
            f"{type(penalty).__name__} is shaped for variances near 1. It acts as l1 on large "
            "ones, and hardly shrinks the edges of small ones. Set standardize=True."
        )
