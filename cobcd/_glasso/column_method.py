"""A sweep over the columns of Θ, for the methods that replace one column at a time."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy.linalg import blas

from .._core.checks import Array
from .._core.loop import Halt
from .._kernels.schur import Pending
from .._kernels.vectors import aligned_zeros
from .._kernels.working_set import WorkingSet, grown, make_working_set
from .entries import dense_entries
from .iterate import factorise
from .method import NO_DESCENT, Method

#: Below this size W stays in the cache, and takes each column's update at once.
_CACHED_SIZE = 256
_PANEL = 8


class ColumnMethod(Method):
    @abstractmethod
    def update_panel(self, Theta: Array, pending: Pending, first: int, end: int) -> int:
        """Update columns first to end - 1; return the next, earlier if `self.work` is too small."""

    @cached_property
    def work(self) -> WorkingSet:
        return make_working_set(self.problem.d)

    def step(self) -> None:
        d = self.problem.d
        width = 1 if d < _CACHED_SIZE else _PANEL
        Theta = self.iterate.entries.to_dense()
        pending = Pending(_aligned(d, d), _aligned(2 * width, d), np.empty(2 * width))
        pending.W[:] = self.iterate.W
        first = 0
        while first < d:  # each turn updates a column or doubles the buffers
            self.deadline.check()
            end = d if width == 1 else min(first + width, d)
            reached = self.update_panel(Theta, pending, first, end)
            if reached < end:
                self.work = grown(self.work)
            if width > 1 and first < reached < d:
                _apply(pending, 2 * (reached - first))
            first = reached
        # Factorising anew keeps the drift of the rank-two updates out of the next sweep.
        del pending
        swept = factorise(dense_entries(Theta))
        if swept is None or self.majorant.value(swept) > self.majorant.ceiling(self.iterate):
            raise Halt(NO_DESCENT)
        self.iterate = swept


def _aligned(rows: int, length: int) -> Array:
    return aligned_zeros(1, rows * length)[0, : rows * length].reshape(rows, length)


def _apply(pending: Pending, n_terms: int) -> None:
    vectors = pending.vectors[:n_terms]
    scaled = vectors * pending.scales[:n_terms, None]
    blas.dgemm(1.0, scaled.T, vectors.T, beta=1.0, c=pending.W.T, trans_b=1, overwrite_c=1)
