"""Any penalty as a table, for kernels that need its value. They cannot call a user's Python."""

import math
from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array, read_only
from cobcd._kernels.jit import helper
from cobcd._kernels.lanes import Pointer, at
from cobcd._kernels.vectors import to_bits

from .dense import DenseProblem

#: The table spans |Θ_ij| from this many octaves below 1/max S_ii to as many above 1/min S_ii.
_OCTAVES = 30


class PenaltyTable(NamedTuple):
    #: Rows of u, φ(u), φ'(u), and the slope of φ' up to the next row.
    knots: Array
    #: The leading bits of a float, less `first`, are the number of its row.
    shift: int
    first: int
    #: The factors of the penalty: one row that serves all, or d. Their diagonal does not count.
    weights: Array
    diagonal: Array


class Prices(NamedTuple):
    """The same inside a kernel, where pointers are cheaper to hand on than arrays."""

    knots: Pointer
    shift: int
    first: int
    last: int
    weights: Pointer
    stride: int
    diagonal: Pointer


def tabulate(problem: DenseProblem, bits: int) -> PenaltyTable:
    """Return the problem's penalty at 2^bits points an octave."""
    shift, variances = 52 - bits, problem.variances
    ends = np.array([2.0**-_OCTAVES / variances.max(), 2.0**_OCTAVES / variances.min()])
    first, last = ends.view(np.int64) >> shift
    u = (np.arange(first, last + 1) << shift).view(np.float64)
    knots = np.zeros((len(u), 4))
    knots[:, 0], knots[:, 1] = u, problem.penalty.value(u)
    knots[:, 2] = slopes = problem.penalty.derivative(u)
    knots[:-1, 3] = (slopes[1:] - slopes[:-1]) / (u[1:] - u[:-1])
    weights = np.ones((1, problem.d)) if problem.weights is None else problem.weights
    diagonal = np.ones(problem.d) * weights.diagonal() * problem.penalize_diagonal
    return PenaltyTable(knots, shift, int(first), read_only(weights), diagonal)


@helper
def open_table(table: PenaltyTable) -> Prices:
    knots, shift, first, weights, diagonal = table
    stride = len(diagonal) * (len(weights) > 1)
    return Prices(
        at(knots, 0), shift, first, len(knots) - 1, at(weights, 0), stride, at(diagonal, 0)
    )


@helper
def look_up(prices: Prices, i: int, j: int, x: float) -> tuple[float, float]:
    """Return the penalty and its slope for Θ_ij = x. At zero, they are those just above it."""
    u = math.fabs(x)
    weight = prices.diagonal[i] if i == j else prices.weights[i * prices.stride + j]
    row = min(max((to_bits(u) >> prices.shift) - prices.first, 0), prices.last)
    knot = at(prices.knots, 4 * row)
    beyond = max(u - knot[0], 0.0)
    slope = knot[2] + knot[3] * beyond
    return weight * (knot[1] + 0.5 * (knot[2] + slope) * beyond), weight * slope
