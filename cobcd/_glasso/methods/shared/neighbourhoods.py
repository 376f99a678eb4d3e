"""A preconditioner for Δ ↦ WΔW on a sparse set of entries: additive Schwarz on neighbourhoods.

Nearly dependent variables make that map stiff, but only among entries that are close in the graph.
So each variable has a block: the entries whose two ends are it or its neighbours. The map is
inverted exactly on each block, and the inverses are summed.
"""

from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.blocks import invert
from cobcd._kernels.jit import kernel
from cobcd._kernels.kronecker import kronecker_block
from cobcd._kernels.lanes import at, keep_loops_plain
from cobcd._kernels.vectors import Indices, add_rows, fill, padded
from cobcd._linalg import Entries

#: A block takes in neighbours, the strongest first, up to this many entries.
_LARGEST = 48


class _Links(NamedTuple):
    """Each variable's entries: its diagonal first, and then the others by falling strength."""

    starts: np.ndarray
    ends: Indices
    places: Indices


class _Blocks(NamedTuple):
    sizes: np.ndarray
    members: Indices
    #: One after another, in padded rows.
    inverses: Array
    #: The diagonal of the inverse for an entry that no block holds, and zero for the others.
    alone: Array


class Neighbourhoods:
    """`Theta` lists the entries, and its values tell their strength."""

    def __init__(self, Theta: Entries, W: Array) -> None:
        (rows, cols, values), d, variances = Theta, len(W), W.diagonal()
        off, scales = np.flatnonzero(rows != cols), variances[rows] * variances[cols]
        places = np.r_[np.flatnonzero(rows == cols), off[np.argsort(-(values**2 * scales)[off])]]
        places = np.r_[places[:d], np.repeat(places[d:], 2)].astype(np.int32)
        is_mirror = (np.arange(len(places)) - d) % 2 == 1
        owners, ends = np.where(is_mirror, [cols[places], rows[places]], Theta.select(places)[:2])
        order = np.argsort(owners.astype(np.min_scalar_type(d)), kind="stable")
        links = _Links(np.r_[0, np.cumsum(np.bincount(owners))], ends[order], places[order])
        sizes, members = np.zeros(d, np.intp), np.empty((d, _LARGEST + 1), np.int32)
        _choose(links, np.full(d, -1), sizes, members)
        inverses = np.zeros(int((sizes * (sizes + -sizes % 8)).sum()))
        self._blocks = _Blocks(sizes, members, inverses, 1 / (scales + W[rows, cols] ** 2))
        self._scratch, self._counting = np.empty(2 * _LARGEST), np.arange(_LARGEST, dtype=np.int32)
        self._doubled = np.where(rows == cols, 2.0, 1.0)
        _invert_blocks(Theta, W, self._blocks, self._scratch, np.empty(2 * _LARGEST, np.int32))

    def __call__(self, target: Array) -> Array:
        """Return about the Δ for which WΔW is `target` on the entries."""
        out = self._blocks.alone * target
        _add_solutions(self._blocks, target, self._scratch, self._counting, out)
        return out * self._doubled  # see `kronecker`


@kernel
def _choose(links: _Links, taken_by: np.ndarray, sizes: np.ndarray, members: Indices) -> None:
    """List the entries of each variable's block in its row of `members`.

    Their count goes to `sizes`. `taken_by`, of length d, marks the last block that took each
    variable.
    """
    keep_loops_plain()
    for j in range(len(sizes)):
        for v in links.ends[links.starts[j] : links.starts[j + 1]]:
            taken_by[v], size = j, sizes[j]
            for p in range(links.starts[v], links.starts[v + 1]):
                members[j, min(size, _LARGEST)] = links.places[p]
                size += taken_by[links.ends[p]] == j
            if size > _LARGEST:
                break
            sizes[j] = size


@kernel
def _invert_blocks(Theta: Entries, W: Array, blocks: _Blocks, pivots: Array, ends: Indices) -> None:
    """Fill `blocks.inverses`. `pivots` and `ends` are room for 2 · _LARGEST numbers each."""
    keep_loops_plain()
    block, rows, cols = at(blocks.inverses, 0), at(ends, 0), at(ends, _LARGEST)
    for j in range(len(W)):
        k, members = blocks.sizes[j], blocks.members[j]
        width = padded(k)
        for a in range(k):
            rows[a], cols[a] = Theta.rows[members[a]], Theta.cols[members[a]]
        kronecker_block(block, width, at(W, 0), len(W), rows, cols, k)
        for a in range(k):
            for b in range(a):
                block[a * width + b] = block[b * width + a]
        if invert(block, k, at(pivots, 0)):
            for a in range(k):
                blocks.alone[members[a]] = 0.0
        else:  # by rounding
            fill(block, 0.0, k * width)
        block = at(block, k * width)


@kernel
def _add_solutions(
    blocks: _Blocks, target: Array, scratch: Array, counting: Indices, out: Array
) -> None:
    """Add each block's inverse times its part of `target` to `out`. Both have a value an entry."""
    keep_loops_plain()
    block, given, solved = at(blocks.inverses, 0), at(scratch, 0), at(scratch, _LARGEST)
    for j in range(len(blocks.sizes)):
        k, members = blocks.sizes[j], at(blocks.members[j], 0)
        for a in range(k):
            given[a] = target[members[a]]
        fill(solved, 0.0, k)
        add_rows(solved, padded(k), block, padded(k), at(counting, 0), given, k)
        for a in range(k):
            out[members[a]] += solved[a]
        block = at(block, k * padded(k))
