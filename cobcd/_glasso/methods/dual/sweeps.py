"""Sweeps over the columns of the dual variable W. W and its regressions carry over between them."""

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._kernels.jit import kernel
from cobcd._kernels.lanes import at, keep_loops_plain
from cobcd._kernels.mirroring import mirror_row
from cobcd._kernels.staleness import pass_on, skipping_level
from cobcd._kernels.working_set import Buffers, grown, make_buffers, working_set
from cobcd._linalg import Entries

from ...problem import DenseProblem
from .column import NO_ROOM, open_sweep, update_column
from .regressions import Regressions, empty_regressions, read_precision, regressions_from, widened
from .variable import in_double

#: While weights move, a column keeps this share of its Schur complement from sweep to sweep.
_SCHUR_FLOOR = 0.5
#: The deadline and Ctrl-C are heeded after about this many entries of W.
_CHUNK = 2**21


class DualSweeps:
    def __init__(self, problem: DenseProblem, W: Array, Theta: Entries | None = None) -> None:
        self._problem, self.W = problem, W
        self._buffers = make_buffers(problem.unit, dtype=W.dtype)
        self.fitted = empty_regressions(problem.d) if Theta is None else regressions_from(Theta)
        self._floor = 0.0 if problem.is_convex else _SCHUR_FLOOR
        self.n_updates = 0
        #: How close a column of W came to singular when it was last updated, free of units.
        self.smallest_schur = 1.0

    def sweep(self, Lambda: Array, tol: float, relaxation: float, deadline: Deadline) -> float:
        """Update the stale columns; return the largest change of W, or inf if indefinite."""
        first, change = 0, 0.0
        while first < self._problem.d:  # each turn updates columns or doubles a buffer
            deadline.check()
            first, moved, n_updates, self.smallest_schur = sweep_columns(
                self._problem.S, Lambda, self.W, self.fitted, self._buffers, first, tol,
                self._floor, relaxation,
            )  # fmt: skip
            change, self.n_updates = max(change, moved), self.n_updates + n_updates
            if first < 0:
                first = ~first
                self._make_room()
        return change

    def use_double(self) -> None:
        self.W = in_double(self.W)
        self._buffers = make_buffers(self._problem.unit, self._buffers.capacity)

    def mark_all_stale(self) -> None:
        """Have the next sweep update every column."""
        self.fitted.staleness.fill(np.inf)

    def precision(self) -> Entries:
        """Return the symmetric Θ of the last sweep."""
        return read_precision(self.fitted, self.W)

    def _make_room(self) -> None:
        if self.fitted.beta.shape[1] < min(self._buffers.capacity, self._problem.d):
            self.fitted = widened(self.fitted)
        else:
            self._buffers = grown(self._buffers)


@kernel
def sweep_columns(
    S: Array, Lambda: Array, W: Array, fitted: Regressions, buffers: Buffers, start: int,
    tol: float, floor: float, relaxation: float,
) -> tuple[int, float, int, float]:  # fmt: skip
    """Update the stale columns from `start` on, in W and in `fitted`.

    S and Lambda are (d, d), and W is (d, d) with padded rows. `tol`, `floor` and `relaxation` are
    as in `column.py`. Return the next column, which is ~j if column j lacked room; the largest
    change of W, which is inf if W became indefinite; the number of updates; and the smallest Schur
    complement of W, free of units.
    """
    keep_loops_plain()
    work = working_set(buffers)
    sweep = open_sweep(S, Lambda, W, fitted, tol, floor, relaxation)
    d, unit, level = work.d, work.unit, skipping_level(sweep.staleness, work.d)
    change, n_updates, reached = 0.0, 0, d
    for j in range(start, d):
        if sweep.staleness[j] < level:
            continue
        moved = update_column(sweep, work, j)
        if moved == NO_ROOM:
            reached = ~j
            break
        if not moved >= 0:
            return d, np.inf, n_updates, 0.0
        members, beta = at(sweep.members, j * sweep.width), at(sweep.beta, j * sweep.width)
        pass_on(sweep.staleness, unit, members, beta, sweep.counts[j], j, moved, relaxation)
        ridge = W[j, j] - S[j, j] - Lambda[j, j]  # a raised diagonal must be revisited
        sweep.staleness[j] = max(sweep.staleness[j], ridge * unit[j] * unit[j])
        change, n_updates, fitted.is_fresh[j] = max(change, moved), n_updates + 1, True
        mirror_row(sweep.W, sweep.stride, d, j)
        if n_updates * d > _CHUNK:
            reached = j + 1
            break
    inflation = 1.0  # the largest Θ_jj S_jj
    for j in range(d):
        inflation = max(inflation, fitted.diagonal[j] / (unit[j] * unit[j]))
    return reached, change, n_updates, 1.0 / inflation
