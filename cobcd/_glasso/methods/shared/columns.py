"""A sweep over the columns of Θ, for the methods that replace one column at a time."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas

from cobcd._core.loop import Halt
from cobcd._kernels.schur import Pending, PrimalSweep
from cobcd._kernels.vectors import aligned_zeros
from cobcd._kernels.working_set import Buffers, grown, make_buffers
from cobcd._linalg import dense_entries, factorise

from .method import NO_DESCENT, Method
from .state import DenseState

#: Below this size W stays in the cache, and takes each column's update at once.
_CACHED_SIZE = 256
_PANEL = 12


#: Updates columns `first` to `end` - 1; returns the next, earlier if the working set is too small.
UpdatePanel = Callable[[PrimalSweep, Pending, Buffers, int, int], int]


class ColumnMethod(Method):
    max_iter = 50_000

    state: DenseState
    _buffers: Buffers | None = None

    def sweep(self, update_panel: UpdatePanel) -> None:
        problem, d = self.state.problem, self.state.problem.d
        width = 1 if d < _CACHED_SIZE else _PANEL
        Theta = self.state.iterate.entries.to_dense()
        vectors, gathered = aligned_zeros(2 * width, d), aligned_zeros(2 * width, d)
        scales, factors = np.empty((2, 2 * width))
        pending = Pending(aligned_zeros(d, d), vectors, scales, gathered, factors)
        pending.W[:, :d] = self.state.iterate.W
        buffers = self._buffers or make_buffers(problem.unit)
        sweep = PrimalSweep(problem.S, self.state.majorant.Lambda, Theta)
        first = 0
        while first < d:  # each turn updates a column or doubles the buffers
            self.state.deadline.check()
            end = d if width == 1 else min(first + width, d)
            reached = update_panel(sweep, pending, buffers, first, end)
            if reached < end:
                buffers = grown(buffers)
            if width > 1 and first < reached < d:
                _apply(pending, 2 * (reached - first))
            first = reached
        # Factorising anew keeps the drift of the rank-two updates out of the next sweep.
        del pending
        self._buffers = buffers
        swept, majorant = factorise(dense_entries(Theta)), self.state.majorant
        if swept is None or majorant.value(swept) > majorant.ceiling(self.state.iterate):
            raise Halt(NO_DESCENT)
        self.state.iterate = swept


def _apply(pending: Pending, n_terms: int) -> None:
    vectors = pending.vectors[:n_terms]
    scaled = vectors[:, : len(pending.W)] * pending.scales[:n_terms, None]
    blas.dgemm(1.0, vectors.T, scaled.T, beta=1.0, c=pending.W.T, trans_b=1, overwrite_c=1)
