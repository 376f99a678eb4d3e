"""Means over independent draws, with 95 % intervals from Student's t."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from cobcd._views.questions.text import show_factor
from cobcd._views.results.ties import Estimate


def mean_and_margin(values: ArrayLike) -> tuple[float, float]:
    draws = np.asarray(values, dtype=float)
    if len(draws) < 2:
        return float(draws.mean()), np.nan
    return float(draws.mean()), float(stats.t.ppf(0.975, len(draws) - 1) * stats.sem(draws))


def plus_minus(values: ArrayLike, digits: int = 3) -> str:
    mean, margin = mean_and_margin(values)
    return f"{mean:.{digits}f} ± {margin:.{digits}f}"


def gain(log_ratios: ArrayLike) -> str:
    """Return the geometric mean of the ratios, and its interval."""
    mean, margin = mean_and_margin(log_ratios)
    return show_factor(Estimate(mean, mean - margin, mean + margin).exp())
