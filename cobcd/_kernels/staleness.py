"""Which columns a sweep may skip.

A column depends only on its members' rows. So when row i moves by δ, the staleness of each
column that holds i grows by about |β_i|δ. It estimates how far an update would move that column.
"""

import math

from .jit import helper
from .lanes import Pointer

#: A column is skipped while its staleness is below these shares of the largest and of the mean.
_OF_LARGEST, _OF_MEAN = 0.25, 0.6
#: An update leaves at least this share of its move as its own staleness.
_ECHO = 0.2


@helper
def skipping_level(staleness: Pointer, d: int) -> float:
    """Return the level of `staleness`, of length d, below which a column is skipped."""
    largest = mean = 0.0
    for j in range(d):
        largest, mean = max(largest, staleness[j]), mean + staleness[j] / d
    return min(_OF_LARGEST * largest, _OF_MEAN * mean, 1.0)


@helper
def pass_on(
    staleness: Pointer, unit: Pointer, members: Pointer, beta: Pointer, k: int, j: int,
    moved: float, relaxation: float,
) -> None:  # fmt: skip
    """Raise the staleness of column j's neighbours, now that it has `moved` by so much.

    `members` and `beta` hold its k neighbours and their coefficients. `staleness` and `unit`
    (1/√S_ii) have length d.
    """
    for a in range(k):
        i = members[a]
        push = moved * beta[a] * unit[j] / unit[i]
        staleness[i] = math.sqrt(staleness[i] * staleness[i] + push * push)
    staleness[j] = moved * max(relaxation - 1.0, _ECHO)
