"""Means with their intervals, and ranks that show as equal what the problems cannot tell apart."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

#: A clock cannot tell shorter times apart, and their logarithm must be finite.
LEAST_SECONDS = 1e-6


class Estimate(NamedTuple):
    mean: float
    low: float
    high: float

    def exp(self) -> "Estimate":
        return Estimate(*np.exp(self))

    def between(self, least: float, most: float) -> "Estimate":
        return Estimate(*np.clip(self, least, most))


def estimate(values: pd.Series) -> Estimate:
    """Return the mean over problems and draws, and Student's 95 % interval. NaN is left out."""
    values = values.dropna()
    if len(values) < 2:
        return Estimate(values.mean(), math.nan, math.nan)
    mean, half = values.mean(), stdtrit(len(values) - 1, 0.975) * values.sem()
    return Estimate(mean, mean - half, mean + half)


def log_seconds(seconds: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    return np.log(seconds.clip(lower=LEAST_SECONDS))


def typical(seconds: pd.Series) -> float:
    """Return the geometric mean."""
    return math.exp(log_seconds(seconds).mean())


def is_clear(leads: pd.Series, margin: float) -> bool:
    """Tell whether leads, one a problem, exceed the margin on average, and not by chance.

    That is so if their interval excludes zero. A few problems seldom allow that, so it is also
    enough never to be behind.
    """
    mean, low, _ = estimate(leads)
    return bool(mean > margin and (low > 0 or leads.min() >= 0))


def ranks(order: Sequence[str], is_ahead: Callable[[str, str], bool]) -> list[int]:
    """Return each solver's place. It shares that of a group's first, unless that one is ahead."""
    places, first = [], 0
    for position, solver in enumerate(order):
        if position and is_ahead(order[first], solver):
            first = position
        places.append(first + 1)
    return places
