"""The rounds of a search, and which point they keep."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cobcd._core.loop import CALLED_OFF, Deadline, Halt, Interrupted
from cobcd._linalg import Iterate

from ..methods import METHODS
from ..problem import DenseProblem, Terms
from ..problem.closed_starts import empty_graph, made_definite
from ..problem.runaway import NoMinimumError, RunningOff
from ..problem.thresholds import paying_threshold
from ..run import Options, Run
from .annealing import OFFSETS, shake_columns
from .inverse_start import thinned_inverse
from .trials import make_room, try_columns
from .workspace import make_arrays, place, read_point

#: Called with the run that holds the newest point. A true value stops everything.
AfterStep = Callable[[Run], object]

#: The most rounds from the best point, and the most columns in them all: in a large graph a round
#: loses somewhere what it gains elsewhere, and is seldom kept.
_ROUNDS, _COLUMNS = 7, 2000
#: A round agrees with the best point if their Ψ differ by this share of its gain over the empty
#: graph. The search ends once this many rounds have agreed.
_AGREEMENT, _CONFIRMATIONS = 3e-4, 2
#: Sweeps of annealing: from the empty graph, from the best point, and at the end with no move.
_FRESH_SWEEPS, _SWEEPS, _SETTLING = 30, 15, 2
#: The heat at which columns are only refitted.
_NO_MOVES = -1.0
_TRIAL_SWEEPS, _POLISHES = 6, 10
#: The moves of `trials`, which are judged by Ψ itself, need only a rough critical point.
_ROUGH_TOL = 1e-2
#: A run of the search that needs more steps is given up.
_MAX_STEPS = 100
#: Peak memory beyond a run's own, in d × d arrays: the workspace, and the best run.
_ARRAYS = 5


def arrays_needed(problem: Terms, options: Options) -> int:
    """Return the peak memory beyond S, in d × d arrays."""
    return METHODS[options.method].n_arrays + _ARRAYS * options.searches(problem)


def run_to_the_end(
    problem: DenseProblem,
    start: Callable[[], Iterate],
    options: Options,
    deadline: Deadline,
    after_step: AfterStep = lambda run: None,
) -> Run:
    """Run from the start, and then search if the options ask for that."""

    def run_from(point: Iterate) -> Run:
        run = Run(problem, point, options, deadline)
        del point  # or its inverse would outlive the first step
        run.loop.run(lambda: after_step(run))
        return run

    try:
        run = run_from(start())
    except NoMinimumError:
        if not options.searches(problem):
            raise
        run = run_from(empty_graph(problem))  # there may still be local minima
    return search_from(run, options, deadline, after_step) if options.searches(problem) else run


def search_from(
    run: Run, options: Options, deadline: Deadline, after_gain: AfterStep, effort: int = 1
) -> Run:
    """Return the finished run of the lowest local minimum found, with the record of them all.

    Above 1, `effort` multiplies the rounds, lengthens them, and makes them all run.
    """
    if isinstance(run.loop.halt, Interrupted) and not _runs_off(run):
        return run
    search = _Search(run, options, deadline, after_gain)
    try:
        search.run(effort)
    except Halt as halt:
        search.best.search_halt = str(halt)
    search.best.loop.history, search.best.loop.n_iter = search.history, search.n_iter
    return search.best


def _runs_off(run: Run) -> bool:
    return run.descent.certify()[1] or isinstance(run.loop.halt, RunningOff)


class _Search:
    def __init__(self, run: Run, options: Options, deadline: Deadline, after_gain: AfterStep):
        assert isinstance(run.problem, DenseProblem)
        self._problem = problem = run.problem
        self._options, self._deadline, self._after_gain = options, deadline, after_gain
        self.best, self.history, self.n_iter = run, run.loop.history, run.loop.n_iter
        #: The value to beat. A point that is running off sets none.
        self._lowest = math.inf if _runs_off(run) else run.descent.value()
        self._empty = empty_graph(problem)

        def price(variance: float) -> float:
            """Return the least squared correlation at which adding an edge lowers Ψ."""
            return (paying_threshold(problem.penalty, variance**2) / variance) ** 2

        variances = 1 / self._empty.entries.values
        self._arrays, self._room = make_arrays(problem, price(variances.max())), make_room()
        self._price = price(np.median(variances))
        self._noise = np.random.default_rng(0).logistic(size=problem.d + OFFSETS)
        self._n_sweeps = 0

    def run(self, effort: int) -> None:
        top = self._problem.value(self._empty)
        if self._lowest > top:
            self._offer(self._empty.without_inverse())
        n_agreed = 0
        for start in self._starts(effort):
            before, value = self._lowest, self._settle(start)
            n_agreed += not abs(value - before) > _AGREEMENT * max(top - self._lowest, 1e-6)
            if n_agreed == _CONFIRMATIONS and effort == 1:
                break
        for _ in range(_POLISHES if self._lowest < math.inf else 0):
            before, moved = self._lowest, self._after_trials(self.best.descent.iterate())
            if moved is not None:
                self._offer(moved)
            if before - self._lowest <= _AGREEMENT * (top - self._lowest):
                break

    def _starts(self, effort: int) -> Iterator[Iterate]:
        # The plain run's graph is often dense, which would make it slow to anneal.
        yield self._anneal(self._empty.without_inverse(), _FRESH_SWEEPS)
        if start := thinned_inverse(self._problem, self._price):
            yield start
        n_rounds = min(_ROUNDS, math.ceil(_COLUMNS / self._problem.d))
        for count in range(n_rounds if effort == 1 else _ROUNDS * effort):
            best = self.best.descent.iterate() if self._lowest < math.inf else self._empty
            yield self._anneal(best, _SWEEPS * (1 + count % effort % 8))

    def _anneal(self, start: Iterate, n_sweeps: int) -> Iterate:
        place(self._arrays, start)
        # At first, the largest of a column's d draws is about the price of an edge.
        hottest = min(self._price, 0.5) / math.log(self._problem.d + 2)
        for heat in [*np.linspace(hottest, 0, n_sweeps), *[_NO_MOVES] * _SETTLING]:
            self._n_sweeps += 1
            self._sweep(shake_columns, self._noise, heat, self._n_sweeps)
        return self._read()

    def _settle(self, start: Iterate) -> float:
        """Descend, make the exact moves and offer the outcome; return Ψ, or inf if it ran off."""
        run = self._descend(start, max(self._options.tol, _ROUGH_TOL))
        if run is None:
            return math.inf
        point = run.descent.iterate()
        del run
        point = self._after_trials(point) or point
        value = self._problem.value(point)
        return self._lowest if value < self._lowest and self._offer(point) else value

    def _after_trials(self, point: Iterate) -> Iterate | None:
        """Return the point after its exact moves, or None if it has none."""
        place(self._arrays, point)
        is_due, n_moves = np.ones(self._problem.d, bool), 0
        for _ in range(_TRIAL_SWEEPS):
            n_moves += self._sweep(try_columns, *self._room, is_due)
            if not is_due.any():
                break
        return self._read() if n_moves else None

    def _sweep(self, visit: Callable[..., int], *arguments: Any) -> int:
        d, n_moves = self._problem.d, 0
        width = max(2**18 // d, 8)  # between looks at the clock
        for first in range(0, d, width):
            self._deadline.check()
            n_moves += visit(self._arrays, first, min(first + width, d), *arguments)
        return n_moves

    def _read(self) -> Iterate:
        return made_definite(self._problem, read_point(self._arrays))

    def _descend(self, start: Iterate, tol: float) -> Run | None:
        """Return a run that has reached a local minimum, or None."""
        limit = self._options.max_iter
        max_iter = _MAX_STEPS if limit is None else min(_MAX_STEPS, limit - self.n_iter)
        try:
            run = Run(self._problem, start, Options(tol=tol, max_iter=max_iter), self._deadline)
            run.loop.run()
        except NoMinimumError:
            return None
        self.n_iter += run.loop.n_iter
        if run.loop.converged:
            return run
        self._deadline.check()
        if self.n_iter == limit:
            raise Interrupted(f"max_iter={limit} was reached")
        return None

    def _offer(self, start: Iterate) -> bool:
        """Descend from the start; keep the result, and tell so, if it is the lowest so far."""
        run = self._descend(start, self._options.tol)
        if run is None or not (value := run.descent.value()) < self._lowest:
            return False
        run.descent.certify()  # which frees what only further steps would need
        self.history = [*self.history, value] if self._lowest < math.inf else [value]
        self.best, self._lowest = run, value
        if self._after_gain(run):
            raise Interrupted(CALLED_OFF)
        return True
