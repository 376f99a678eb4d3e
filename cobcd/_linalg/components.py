"""The connected components of the graph {|S_ij| > Λ_ij}."""

import numpy as np

from .._core.checks import Array
from .._kernels.jit import helper, kernel
from .._kernels.vectors import Indices
from .entries import Entries

#: A split that leaves a component with more than this share saves less than its copies cost.
_GIANT_SHARE = 0.8
#: Small components are solved together, in groups of up to this many variables.
_GROUP_SIZE = 64


def component_labels(S: Array, Lambda: Array) -> Indices | None:
    """Label each variable with its component; return None if one has nearly all of them."""
    d = len(S)
    parent, size = np.arange(d, dtype=np.int32), np.ones(d, np.int32)
    return parent if _join(S, Lambda, parent, size, int(_GIANT_SHARE * d)) else None


def group_components(labels: Indices) -> list[np.ndarray]:
    """Return the variables of each group. Lone variables have groups to themselves."""
    sizes = np.bincount(labels)
    group_of = np.zeros(len(sizes), np.intp)
    group, filled, previous_size = -1, _GROUP_SIZE, 0
    for label in np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :]:
        if filled + sizes[label] > _GROUP_SIZE or previous_size == 1 < sizes[label]:
            group, filled = group + 1, 0
        group_of[label], previous_size = group, sizes[label]
        filled += sizes[label]
    groups = group_of[labels]
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])


def split_entries(entries: Entries, labels: Indices, groups: list[np.ndarray]) -> list[Entries]:
    """Return each group's block, without the entries between components."""
    owner, position = np.empty((2, len(labels)), np.int32)
    for number, group in enumerate(groups):
        owner[group], position[group] = number, np.arange(len(group))
    rows, cols, values = entries.select(labels[entries.rows] == labels[entries.cols])
    order = np.argsort(owner[rows], kind="stable")
    blocks = np.split(order, np.cumsum(np.bincount(owner[rows]))[:-1])
    return [
        Entries(position[rows[block]], position[cols[block]], values[block]) for block in blocks
    ]


@helper
def _root(parent: Indices, i: int) -> int:
    while parent[i] != i:  # the trees have depth at most log2(d)
        i = parent[i]
    return i


@kernel
def _join(S: Array, Lambda: Array, parent: Indices, size: Indices, largest: int) -> bool:
    """Label the components in `parent` by union-find; give up once one exceeds `largest`."""
    for i in range(len(S)):
        for j in range(i):
            if abs(S[i, j]) > Lambda[i, j]:
                a, b = _root(parent, i), _root(parent, j)
                if a != b:
                    if size[a] < size[b]:
                        a, b = b, a
                    parent[b] = a
                    size[a] += size[b]
                    if size[a] > largest:
                        return False
    for i in range(len(S)):
        parent[i] = _root(parent, i)
    return True
