"""What the two selectors of alpha share."""

import math
import warnings

import numpy as np

from .._core.checks import Array
from .._glasso import Result
from .._linalg import Iterate


def log_likelihood(S: Array, result: Result, iterate: Iterate) -> float:
    """Return the mean Gaussian log-likelihood of samples with covariance S."""
    fit = float((S * result.precision).sum())
    return 0.5 * (iterate.logdet - fit - len(S) * math.log(2 * math.pi))


def best_position(scores: Array, failures: list[Result]) -> int:
    """Return where the largest score is. A score is NaN where the solver failed."""
    if np.isnan(scores).all():
        first = failures[0]
        raise ValueError(f"No alpha could be fitted. At alpha={first.alpha:.3g}: {first.message}")
    return int(np.nanargmax(scores))


def warn_about_grid(alphas: Array, scores: Array, best: int, failures: list[Result]) -> None:
    """Warn of alphas that failed, and of a choice with no scored alpha on one of its sides."""
    if failures:
        warnings.warn(
            f"{np.isnan(scores).sum()} of {len(alphas)} alphas failed and were left out. "
            f"At alpha={failures[0].alpha:.3g}: {failures[0].message}",
            stacklevel=3,
        )
    scored = alphas[~np.isnan(scores)]
    if len(alphas) > 1 and alphas[best] in (scored.min(), scored.max()):
        side = "smallest" if alphas[best] == scored.min() else "largest"
        warnings.warn(
            f"The best alpha, {alphas[best]:.3g}, is the {side} that was scored: it lies at the "
            "edge of the grid. Pass `alphas` to look beyond it.",
            stacklevel=3,
        )
