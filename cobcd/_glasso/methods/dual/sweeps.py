"""The dual variable W and its regressions, which carry over from sweep to sweep."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.clock import now
from cobcd._core.loop import Deadline
from cobcd._core.parallel import in_threads
from cobcd._kernels.crew import dismiss, enlist
from cobcd._kernels.working_set import Buffers, grown, make_buffers
from cobcd._linalg import Entries, available_threads

from ...problem import DenseProblem
from .panels import PANELLED_SIZE, Panel, make_panel, sweep_columns
from .regressions import empty_regressions, read_precision, regressions_from, widened

#: A panel has about seven columns.
_MOST_THREADS = 4
_FIRST_TRIAL, _TRIAL_PERIOD = 4, 16
#: While weights move, a column keeps this share of its Schur complement from sweep to sweep.
_SCHUR_FLOOR = 0.5


class _ThreadTrial:
    """Tells whether other threads help. Between distant or busy cores they only cause waits."""

    def __init__(self) -> None:
        self.is_helped, self._count, self._last_pace = True, 0, 0.0

    def note(self, pace: float) -> None:
        """Take a sweep's time for a column. Now and then, one sweep tries the other way."""
        self._count += 1
        turn = self._count % _TRIAL_PERIOD - _FIRST_TRIAL
        if turn == 0 or (turn == 1 and pace > self._last_pace):
            self.is_helped = not self.is_helped
        self._last_pace = pace


class DualSweeps:
    def __init__(self, problem: DenseProblem, W: Array, Theta: Entries | None = None) -> None:
        self._problem, self.W = problem, W
        n_threads = min(available_threads(), _MOST_THREADS) if problem.d >= PANELLED_SIZE else 1
        self._buffers = [make_buffers(problem.unit) for _ in range(n_threads)]
        self._panel, self._trial = make_panel(problem.d), _ThreadTrial()
        self.fitted = empty_regressions(problem.d) if Theta is None else regressions_from(Theta)
        self._floor = 0.0 if problem.is_convex else _SCHUR_FLOOR
        self.n_updates = 0
        #: How close a column of W came to singular when it was last updated, free of units.
        self.smallest_schur = 1.0

    def sweep(self, Lambda: Array, tol: float, relaxation: float, deadline: Deadline) -> float:
        """Update the stale columns; return the largest change of W, or inf if indefinite."""

        def work(buffers: Buffers, first: int = -1) -> tuple[int, float, int, float]:
            return sweep_columns(
                self._problem.S, Lambda, self.W, self.fitted, buffers, self._panel, first, tol,
                self._floor, relaxation,
            )  # fmt: skip

        first, change, d = 0, 0.0, self._problem.d
        began, n_before = now(), self.n_updates
        while first < d:  # each turn but the last doubles a buffer
            with _helped(work, self._buffers[1:] * self._trial.is_helped, self._panel):
                while 0 <= first < d:  # each turn updates columns
                    deadline.check()
                    first, moved, n_updates, self.smallest_schur = work(self._buffers[0], first)
                    change, self.n_updates = max(change, moved), self.n_updates + n_updates
            if first < 0:
                first = ~first
                self._make_room()
        self._trial.note((now() - began) / max(self.n_updates - n_before, 1))
        return change

    def mark_all_stale(self) -> None:
        """Have the next sweep update every column."""
        self.fitted.staleness.fill(np.inf)

    def precision(self) -> Entries:
        """Return the symmetric Θ of the last sweep."""
        return read_precision(self.fitted, self.W)

    def _make_room(self) -> None:
        if self.fitted.beta.shape[1] < min(self._buffers[0].capacity, self._problem.d):
            self.fitted = widened(self.fitted)
        else:
            self._buffers = [grown(buffers) for buffers in self._buffers]


@contextmanager
def _helped(work: Callable[[Buffers], Any], spare: list[Buffers], panel: Panel) -> Iterator[None]:
    """Have a thread for each of the `spare` buffers take the jobs that are posted meanwhile."""
    if not spare:
        yield
        return
    enlist(panel.crew)
    with in_threads(work, spare, len(spare), on_leaving=lambda: dismiss(panel.crew)):
        yield
