"""What the search's kernels work on: a problem, a point that they change in place, and room."""

from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.jit import helper, inner
from cobcd._kernels.lanes import (
    LANES,
    Pointer,
    at,
    keep_loops_plain,
    lanes_above,
    load,
    lowest_bit,
    magnitude,
)
from cobcd._kernels.vectors import Indices, aligned_zeros, index
from cobcd._linalg import Entries, Iterate, dense_entries, scatter

from ..problem import DenseProblem
from ..problem.penalty_table import PenaltyTable, Prices, open_table, tabulate
from ..problem.runaway import RunawayWatch

_TABLE_BITS = 4


class WorkspaceArrays(NamedTuple):
    """The arrays of a `Workspace`, as Python holds them."""

    S: Array
    table: PenaltyTable
    least_price: float
    may_run_off: bool
    Theta: Array
    W: Array
    unexplained: Array
    members: Indices
    vectors: Array
    room: Array


class Workspace(NamedTuple):
    """Pointers into those arrays. The rows of S are d apart, and the others `stride`."""

    d: int
    stride: int
    S: Pointer
    prices: Prices
    least_price: float  # a squared correlation below which no edge pays
    may_run_off: bool
    Theta: Pointer
    W: Pointer
    unexplained: Pointer  # at [j, i], the variance of i given j and j's other neighbours

    # For the column in hand.
    members: Pointer  # its neighbours, and then itself
    bonus: Pointer  # added to the gain of a move that adds, or only drops, this variable
    scratch: Pointer  # three vectors
    pivots: Pointer
    block: Pointer
    coefficients: Pointer  # a row for each member


def make_arrays(problem: DenseProblem, least_price: float) -> WorkspaceArrays:
    d = problem.d
    Theta, W, unexplained, vectors = (aligned_zeros(rows, d) for rows in (d, d, d, 6))
    unexplained[:, :d] = problem.variances
    # Of the room, only as many rows are ever touched as a variable has neighbours.
    members, room = np.zeros(d + 2 * LANES, np.int32), aligned_zeros(2 * d, d)
    return WorkspaceArrays(
        problem.S, tabulate(problem, _TABLE_BITS), least_price,
        RunawayWatch(problem).may_be_unbounded, Theta, W, unexplained, members, vectors, room,
    )  # fmt: skip


def place(arrays: WorkspaceArrays, iterate: Iterate) -> None:
    arrays.Theta.fill(0.0)
    scatter(iterate.entries, arrays.Theta)
    arrays.W[:, : len(arrays.S)] = iterate.W


def read_point(arrays: WorkspaceArrays) -> Entries:
    return dense_entries(arrays.Theta)  # which reads only the lower triangle


@helper
def open_workspace(arrays: WorkspaceArrays) -> Workspace:
    S, table, least_price, may_run_off, Theta, W, unexplained, members, vectors, room = arrays
    d, stride = W.shape
    return Workspace(
        d, stride, at(S, 0), open_table(table), least_price, may_run_off,
        at(Theta, 0), at(W, 0), at(unexplained, 0),
        at(members, 0), at(vectors, 0), at(vectors, stride), at(vectors, 4 * stride),
        at(room, 0), at(room, d * stride),
    )  # fmt: skip


@inner
def list_neighbours(workspace: Workspace, j: int) -> int:
    """Make j's neighbours the members, and j the next; return their number."""
    keep_loops_plain()
    row, members, k = at(workspace.Theta, j * workspace.stride), workspace.members, index(0)
    for start in range(0, workspace.d, LANES):
        found = lanes_above(magnitude(load(row, start)), 0.0)
        while found:  # each turn clears a bit
            members[k] = start + lowest_bit(found)
            k, found = k + (members[k] != j), found & (found - 1)
    members[k] = j
    return k


@helper
def scratch_vectors(workspace: Workspace) -> tuple[Pointer, Pointer, Pointer]:
    first, stride = workspace.scratch, workspace.stride
    return first, at(first, stride), at(first, 2 * stride)


@helper
def set_entry(workspace: Workspace, i: int, j: int, value: float) -> None:
    workspace.Theta[i * workspace.stride + j] = workspace.Theta[j * workspace.stride + i] = value
