"""Newton's direction for the few entries of a sparse Θ that touch nearly dependent variables.

Among such a cluster Θ is large, and the Hessian's least eigenvalue is about 1/Θ² of its diagonal.
Steps scaled by that diagonal would need thousands of iterations for one pair of near duplicates.
A block is the entries within a cluster, or those between it and one other variable. Either way its
Hessian needs W only on the pattern.
"""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from cobcd._core.checks import Array
from cobcd._linalg import Entries

#: An entry of this size, in units of correlation, ties its variables into a cluster.
_STIFF = 3.0
#: A cluster's Hessian has up to the fourth power of its size, over four.
_LARGEST_CLUSTER = 12


class StiffBlocks:
    """`Theta` lists the whole pattern, zeros included. The blocks hold its entries at `places`."""

    def __init__(self, Theta: Entries, unit: Array) -> None:
        self.places, self.blocks = _find_blocks(Theta, unit)
        self._x = Theta.values[self.places]
        self._is_diagonal = Theta.rows[self.places] == Theta.cols[self.places]
        self.direction = np.zeros(len(self.places))

    def aim(self, W: Entries, slopes: Array) -> None:
        """Set the direction from the majorant's slopes at `places`. Each block moves alone."""
        count = len(self.places)
        if not count:
            return
        members = sparse.csr_array((np.ones(count), (np.arange(count), self.blocks)))
        e, f = (members @ members.T).nonzero()
        i, j, known = W.rows[self.places], W.cols[self.places], W.to_sparse()
        products = known[i[e], i[f]] * known[j[e], j[f]] + known[i[e], j[f]] * known[j[e], i[f]]
        scales = 1 / np.sqrt(known[i, i] * known[j, j])  # or pivoting would depend on the units
        with suppress(RuntimeError):  # singular to the last digit
            factor = splu(sparse.csc_array((products * scales[e] * scales[f], (e, f))))
            self.direction = -(1.0 + self._is_diagonal) * scales * factor.solve(scales * slopes)

    def moved(self, length: float) -> Array:
        """Go this far along the direction, but stop a block where one of its edges reaches zero."""
        x, direction = self._x, self.direction
        crosses = (x * (x + length * direction) < 0) & ~self._is_diagonal
        own, lengths = np.full(len(x), np.inf), np.full(len(x), length)
        own[crosses] = -x[crosses] / direction[crosses]
        np.minimum.at(lengths, self.blocks, own)
        return np.where(own <= lengths[self.blocks], 0.0, x + lengths[self.blocks] * direction)


def _find_blocks(Theta: Entries, unit: Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the places of the non-zeros that are in a block, and the number of each one's."""
    (rows, cols, values), d = Theta, len(unit)
    is_tie = (np.abs(values) > _STIFF * unit[rows] * unit[cols]) & (rows != cols)
    if not is_tie.any():
        return np.empty(0, int), np.empty(0, int)
    labels = connected_components(Theta.select(is_tie).graph(d))[1].astype(np.int64)
    sizes, is_within = np.bincount(labels), labels[rows] == labels[cols]
    is_known = 2 * np.bincount(labels[rows[is_within]]) == sizes * (sizes + 1)
    is_clustered = (is_known & (sizes > 1) & (sizes <= _LARGEST_CLUSTER))[labels]
    inner, outer = np.where(is_clustered[rows], [rows, cols], [cols, rows])
    keys = labels[inner] * (d + 1) + np.where(is_within, d, outer)
    places = np.flatnonzero(is_clustered[inner] & (values != 0))
    _, blocks, counts = np.unique(keys[places], return_inverse=True, return_counts=True)
    places = places[counts[blocks] > 1]  # a lone edge is well scaled as it is
    return places, np.unique(keys[places], return_inverse=True)[1]
