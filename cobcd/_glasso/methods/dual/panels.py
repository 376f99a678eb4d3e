"""A sweep over the columns of W. On a large W it takes them in panels, which threads can share.

Two columns that are not each other's members depend on one another only through the entry between
them. So they are updated side by side, and that entry is mended afterwards to what it would have
been. The panels do not depend on the number of threads, and so neither does the result.
"""

from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.crew import NO_JOB, hand_in, is_off_duty, make_crew, post, take
from cobcd._kernels.jit import helper, inner, kernel
from cobcd._kernels.lanes import Pointer, at, keep_loops_plain
from cobcd._kernels.mirroring import PANEL, note_replaced, refresh_rows
from cobcd._kernels.staleness import pass_on, skipping_level
from cobcd._kernels.vectors import index
from cobcd._kernels.working_set import Buffers, WorkingSet, working_set

from .column import CLASH, NO_ROOM, DualSweep, open_sweep, update_column
from .regressions import Regressions

#: Below this size a column takes too little time to be handed to another thread.
PANELLED_SIZE = 512
#: The deadline and Ctrl-C are heeded after about this many entries of W.
_CHUNK = 2**21
#: The jobs of mirroring a large W.
_N_STRIPS = 8
_MIRROR = -1


class Panel(NamedTuple):
    crew: np.ndarray
    #: The column of each job, or `_MIRROR`, and its outcome.
    jobs: np.ndarray
    outcomes: Array
    is_busy: np.ndarray
    recent: np.ndarray


def make_panel(d: int) -> Panel:
    jobs, recent = np.empty(PANEL, np.intp), np.zeros(PANEL + 1, np.int32)
    return Panel(make_crew(), jobs, np.empty(PANEL), np.zeros(d, np.uint8), recent)


@inner
def _work(sweep: DualSweep, work: WorkingSet, panel: Panel, is_leader: int) -> None:
    keep_loops_plain()
    crew = at(panel.crew, 0)
    while not is_off_duty(crew, is_leader):  # the jobs are few, and the leader dismisses the others
        job = take(crew)
        if job == NO_JOB:
            continue
        if panel.jobs[job] == _MIRROR:
            top, end = job * work.d // _N_STRIPS, (job + 1) * work.d // _N_STRIPS
            refresh_rows(sweep.W, sweep.stride, at(work.counting, top), end - top, sweep.recent)
        else:
            panel.outcomes[job] = update_column(sweep, work, panel.jobs[job])
        hand_in(crew)


@helper
def _mirror(sweep: DualSweep, work: WorkingSet, panel: Panel) -> None:
    if work.d < PANELLED_SIZE:
        refresh_rows(sweep.W, sweep.stride, work.counting, work.d, sweep.recent)
    else:
        for job in range(_N_STRIPS):
            panel.jobs[job] = _MIRROR
        post(at(panel.crew, 0), _N_STRIPS)
        _work(sweep, work, panel, index(1))
    sweep.recent[0] = 0


@helper
def _choose(sweep: DualSweep, panel: Panel, first: int, d: int, level: float) -> tuple[int, int]:
    """Collect the columns that need an update, up to the first that is adjacent to one of them.

    Return how many were collected, and the column at which to go on.
    """
    room, count = PANEL - sweep.recent[0] if d >= PANELLED_SIZE else 1, index(0)
    for j in range(first, d):
        if sweep.staleness[j] < level:
            continue
        is_tied = count == room
        for a in range(sweep.counts[j] if 0 < count < room else 0):
            is_tied |= panel.is_busy[sweep.members[j * sweep.width + a]] > 0
        if is_tied:
            return count, j
        panel.jobs[count], panel.is_busy[j] = j, 1
        count += 1
    return count, d


@helper
def _mend(sweep: DualSweep, unit: Pointer, j: int, earlier: Pointer, n_earlier: int) -> float:
    """Give row j its entries with the panel's earlier columns; return how far they move."""
    members, beta, moved = at(sweep.members, j * sweep.width), at(sweep.beta, j * sweep.width), 0.0
    for r in range(n_earlier):
        row = at(sweep.W, earlier[r] * sweep.stride)
        gap = -np.float64(row[j])
        for a in range(sweep.counts[j]):
            gap += beta[a] * row[members[a]]
        sweep.W[j * sweep.stride + earlier[r]] = row[j] + sweep.relaxation * gap
        moved = max(moved, abs(gap) * unit[j] * unit[earlier[r]])
    return moved


@kernel
def sweep_columns(
    S: Array, Lambda: Array, W: Array, fitted: Regressions, buffers: Buffers, panel: Panel,
    start: int, tol: float, floor: float, relaxation: float,
) -> tuple[int, float, int, float]:  # fmt: skip
    """Update columns from `start` on. With a negative `start`, help a thread that does.

    Return the next column, which is ~j if j lacked room; the largest change of W, which is inf if
    it became indefinite; the count of updates; and the smallest Schur complement.
    """
    keep_loops_plain()
    work, recent, is_busy = working_set(buffers), at(panel.recent, 0), at(panel.is_busy, 0)
    sweep = open_sweep(S, Lambda, W, recent, fitted, is_busy, tol, floor, relaxation)
    if start < 0:
        _work(sweep, work, panel, index(0))
        return start, 0.0, 0, 0.0
    d, unit, level = work.d, work.unit, skipping_level(sweep.staleness, work.d)
    change, n_updates, reached = 0.0, 0, start
    while 0 <= reached < d and n_updates * d <= _CHUNK:  # each turn passes some columns
        count, reached = _choose(sweep, panel, index(reached), d, level)
        panel.outcomes[0], n_before, is_due = CLASH, recent[0], False
        if count > 1:
            post(at(panel.crew, 0), count)
            _work(sweep, work, panel, index(1))
        for job in range(count):
            is_busy[panel.jobs[job]] = 0
        # The columns that found a member in the panel go last, and alone.
        for turn in range(2 * count):
            job, is_alone = turn - count * (turn >= count), turn >= count
            j, moved = panel.jobs[job], panel.outcomes[job]
            if is_alone != (moved < 0):
                continue
            if is_alone:
                moved = update_column(sweep, work, j) if moved == CLASH else moved
            else:
                earlier = at(recent, n_before + 1)
                moved = max(moved, _mend(sweep, unit, j, earlier, recent[0] - n_before))
            if moved == NO_ROOM:
                reached = ~j
                break
            if not moved >= 0:
                return d, np.inf, n_updates, 0.0
            members, beta = at(sweep.members, j * sweep.width), at(sweep.beta, j * sweep.width)
            pass_on(sweep.staleness, unit, members, beta, sweep.counts[j], j, moved, relaxation)
            ridge = W[j, j] - S[j, j] - Lambda[j, j]
            sweep.staleness[j] = max(sweep.staleness[j], ridge * unit[j] * unit[j])
            change, n_updates, fitted.is_fresh[j] = max(change, moved), n_updates + 1, True
            is_due = note_replaced(sweep.W, sweep.stride, d, j, recent)
        if is_due:
            _mirror(sweep, work, panel)
    _mirror(sweep, work, panel)
    inflation = 1.0
    for j in range(d):
        inflation = max(inflation, fitted.diagonal[j] / (unit[j] * unit[j]))
    return reached, change, n_updates, 1.0 / inflation
