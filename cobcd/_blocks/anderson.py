"""Anderson's extrapolation: the affine combination of the last iterates whose move is least."""

import numpy as np

from .._core.checks import Array

_MEMORY = 5


class Anderson:
    def __init__(self) -> None:
        self._iterates: list[Array] = []

    def propose(self, x: Array) -> Array | None:
        """Note an iterate. After every few, return where they seem to be heading."""
        self._iterates.append(x)
        if len(self._iterates) <= _MEMORY:
            return None
        iterates, self._iterates = np.array(self._iterates), []
        moves = np.diff(iterates, axis=0)
        gram = moves @ moves.T
        if not 0 < gram.trace() < np.inf:
            return None
        shares = np.linalg.solve(gram / gram.trace() + 1e-12 * np.eye(_MEMORY), np.ones(_MEMORY))
        return shares @ iterates[1:] / shares.sum()
