"""An order of elimination with little fill, by approximate minimum degree (Amestoy et al. 1996).

Eliminating a variable joins its neighbours into a clique. Cliques are kept as lists, and each
variable lists its cliques and then its other neighbours. The order ends once the degrees are a fair
share of the variables left: those form the dense core.

SciPy has an ordering only inside its LU, which can be neither interrupted nor asked for its fill.
"""

from typing import NamedTuple

import numpy as np

from .._core.loop import Deadline
from .._kernels.jit import helper, kernel
from .._kernels.lanes import keep_loops_plain
from .._kernels.vectors import Indices
from .entries import Entries

#: From this share of the remaining variables on, LAPACK is faster than a sparse column.
CORE_SHARE = 0.15
_MAX_DEGREE = 2000
#: The deadline and Ctrl-C are heeded after this many list entries.
_CHUNK = 2**24


class Elimination(NamedTuple):
    """Step t eliminates a variable that is then joined to `cliques[starts[t] : starts[t + 1]]`."""

    rank: Indices  # each variable's step. Those of the core come last
    starts: np.ndarray
    cliques: Indices
    continues: np.ndarray  # whether the step's variable and clique were the last step's clique


class _Graph(NamedTuple):
    starts: np.ndarray
    lists: Indices
    n_cliques: Indices
    length: Indices
    mark: Indices  # 1 + the last step whose clique held the variable
    # By clique: its members outside the newest, or 0 once another has absorbed it; and when.
    outside: Indices
    counted_at: Indices


class _Buckets(NamedTuple):
    """Variables by degree, in doubly linked lists. Node d + k heads the list of degree k."""

    following: Indices
    preceding: Indices


def eliminate(pattern: Entries, deadline: Deadline, max_degree: int = _MAX_DEGREE) -> Elimination:
    d = pattern.d
    adjacency = pattern.select(pattern.rows != pattern.cols).graph(d)
    n_cliques, mark, outside, counted_at = np.zeros((4, d), np.int32)
    starts, length = adjacency.indptr.astype(np.int64), np.diff(adjacency.indptr).astype(np.int32)
    lists = adjacency.indices.astype(np.int32)
    graph = _Graph(starts, lists, n_cliques, length, mark, outside, counted_at)
    buckets = _Buckets(np.arange(2 * d, dtype=np.int32), np.arange(2 * d, dtype=np.int32))
    rank, cliques = np.full(d, -1, np.int32), np.empty(2 * d + len(lists), np.int32)
    order = Elimination(rank, np.zeros(d + 1, np.int64), cliques, np.zeros(d, bool))
    step, is_done = 0, False
    while not is_done:  # each turn eliminates a variable or ends
        deadline.check()
        if order.starts[step] + d > len(order.cliques):
            order = order._replace(cliques=np.resize(order.cliques, 2 * len(order.cliques)))
        step, is_done = _eliminate(graph, buckets, order, step, CORE_SHARE, max_degree)
    rank[rank < 0] = np.arange(step, d)
    return order._replace(starts=order.starts[: step + 1], continues=order.continues[:step])


@helper
def _unlink(buckets: _Buckets, i: int) -> None:
    before, after = buckets.preceding[i], buckets.following[i]
    buckets.following[before], buckets.preceding[after] = after, before


@helper
def _move(buckets: _Buckets, i: int, head: int) -> None:
    _unlink(buckets, i)
    after = buckets.following[head]
    buckets.following[i], buckets.preceding[i] = after, head
    buckets.following[head] = buckets.preceding[after] = i


@helper
def _form_clique(graph: _Graph, order: Elimination, pivot: int, step: int) -> None:
    """Unite the pivot's cliques, which the new one absorbs, and its other neighbours."""
    first, end = graph.starts[pivot], order.starts[step]
    graph.mark[pivot] = step + 1
    for p in range(first, first + graph.length[pivot]):
        source, low, high = graph.lists, p, p + 1
        if p < first + graph.n_cliques[pivot]:
            clique = graph.lists[p]
            source, low, high = order.cliques, order.starts[clique], order.starts[clique + 1]
            high, graph.outside[clique] = high if graph.outside[clique] else low, 0
        for q in range(low, high):
            i = source[q]
            if graph.mark[i] != step + 1:
                graph.mark[i], order.cliques[end] = step + 1, i
                end += 1
    order.starts[step + 1], graph.outside[step] = end, 1


@helper
def _prune(graph: _Graph, i: int, step: int) -> int:
    """Replace what the new clique covers by that clique; bound i's neighbours outside it."""
    first = end = graph.starts[i]
    middle, degree = first + graph.n_cliques[i], 0
    for p in range(first, middle):
        if graph.outside[graph.lists[p]]:
            degree, graph.lists[end] = degree + graph.outside[graph.lists[p]], graph.lists[p]
            end += 1
    place = end
    for p in range(middle, first + graph.length[i]):
        if graph.mark[graph.lists[p]] != step + 1:
            degree, graph.lists[end] = degree + 1, graph.lists[p]
            end += 1
    # There is room: the pivot, or one of its cliques, has just left the list.
    graph.lists[end], graph.lists[place] = graph.lists[place], step
    graph.n_cliques[i], graph.length[i] = place + 1 - first, end + 1 - first
    return degree


@kernel
def _eliminate(
    graph: _Graph, buckets: _Buckets, order: Elimination, step: int, core_share: float,
    max_degree: int,
) -> tuple[int, bool]:  # fmt: skip
    """Go on from `step`; return the next, and whether only the core is left."""
    keep_loops_plain()
    d, lowest, work = len(order.rank), 0, 0
    for i in range(d if step == 0 else 0):
        _move(buckets, i, d + graph.length[i])
    while work < _CHUNK and order.starts[step] + d <= len(order.cliques):
        while buckets.following[d + lowest] == d + lowest:  # some variable is always left
            lowest += 1
        pivot = buckets.following[d + lowest]
        if step == d - 1 or lowest > min(core_share * (d - step), max_degree):
            return step, True
        was_in_last = step > 0 and graph.mark[pivot] == step
        _unlink(buckets, pivot)
        _form_clique(graph, order, pivot, step)
        first, end = order.starts[step], order.starts[step + 1]
        order.rank[pivot] = step
        order.continues[step] = was_in_last and end - first == first - order.starts[step - 1] - 1
        for q in range(first, end):
            i = order.cliques[q]
            work += graph.length[i]
            for p in range(graph.starts[i], graph.starts[i] + graph.n_cliques[i]):
                clique = graph.lists[p]
                if graph.outside[clique] and graph.counted_at[clique] != step + 1:
                    graph.counted_at[clique] = step + 1
                    graph.outside[clique] = order.starts[clique + 1] - order.starts[clique]
                graph.outside[clique] -= graph.outside[clique] > 0
        for q in range(first, end):
            beyond = _prune(graph, order.cliques[q], step)
            # A variable with no other neighbour causes no fill: take it next.
            degree = min(beyond + end - first - 1, d - 1) if beyond else 0
            _move(buckets, order.cliques[q], d + degree)
            lowest = min(lowest, degree)
        step, work = step + 1, work + 1
    return step, False
