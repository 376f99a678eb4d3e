"""A sweep over the columns of Θ, for the methods that replace one column at a time."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas

from cobcd._core.checks import Array
from cobcd._core.loop import Halt
from cobcd._kernels.schur import Pending, Sweep
from cobcd._kernels.vectors import aligned_zeros
from cobcd._kernels.working_set import WorkingSet, grown, make_working_set
from cobcd._linalg import dense_entries, factorise

from .method import NO_DESCENT
from .state import DenseState

#: Below this size W stays in the cache, and takes each column's update at once.
_CACHED_SIZE = 256
_PANEL = 8


#: Updates columns `first` to `end` - 1; returns the next, earlier if the working set is too small.
UpdatePanel = Callable[[Sweep, Pending, WorkingSet, int, int], int]


class ColumnSweeps:
    def __init__(self, state: DenseState) -> None:
        self.state = state
        self._work: WorkingSet | None = None

    def sweep(self, update_panel: UpdatePanel) -> None:
        d = self.state.problem.d
        width = 1 if d < _CACHED_SIZE else _PANEL
        Theta = self.state.iterate.entries.to_dense()
        pending = Pending(_aligned(d, d), _aligned(2 * width, d), np.empty(2 * width))
        pending.W[:] = self.state.iterate.W
        problem, work = self.state.problem, self._work or make_working_set(d)
        sweep = Sweep(problem.S, self.state.majorant.Lambda, problem.unit, Theta)
        first = 0
        while first < d:  # each turn updates a column or doubles the buffers
            self.state.deadline.check()
            end = d if width == 1 else min(first + width, d)
            reached = update_panel(sweep, pending, work, first, end)
            if reached < end:
                work = grown(work)
            if width > 1 and first < reached < d:
                _apply(pending, 2 * (reached - first))
            first = reached
        # Factorising anew keeps the drift of the rank-two updates out of the next sweep.
        del pending
        self._work = work
        swept = factorise(dense_entries(Theta))
        if swept is None or self.state.majorant.value(swept) > self.state.majorant.ceiling(
            self.state.iterate
        ):
            raise Halt(NO_DESCENT)
        self.state.iterate = swept


def _aligned(rows: int, length: int) -> Array:
    return aligned_zeros(1, rows * length)[0, : rows * length].reshape(rows, length)


def _apply(pending: Pending, n_terms: int) -> None:
    vectors = pending.vectors[:n_terms]
    scaled = vectors * pending.scales[:n_terms, None]
    blas.dgemm(1.0, scaled.T, vectors.T, beta=1.0, c=pending.W.T, trans_b=1, overwrite_c=1)
