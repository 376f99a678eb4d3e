"""Split a problem on samples into its components, and send each where it is solved fastest.

The split is the exact one of `screening`, read from the pairs near or above their threshold. That
threshold is bars_i · bars_j, in units of correlation. A large component goes to the sparse method
if its factor has a small dense core. All others become dense problems, the small ones in groups.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._kernels.vectors import Indices
from cobcd._linalg import (
    Entries,
    TooLargeError,
    describe_need,
    diagonal_entries,
    fits_in_memory,
    group_components,
    joined,
    united,
)

from ..problem.thresholds import zeros_absorb
from ..starts import StartRules
from .near_pairs import BYTES_PER_PAIR, RANDOM_DEGREE, TooManyPairsError
from .problem import WideProblem
from .sparse_problem import Pattern

#: Up to this size a component is always dense.
DENSE_SIZE = 600
#: A sparse one has at most this mean degree, and this share of its variables in the core.
_MOST_DEGREE, CORE_SHARE = 30, 0.25
#: Up to this many times DENSE_SIZE a dense run takes seconds, and wins from a lower degree on.
_MIDDLE_FACTOR, _MIDDLE_DEGREE = 5, 8
#: Below this branching factor, a random graph has no giant component.
_SUBCRITICAL = 0.8
#: A random graph leaves at least this share of its variables in the core.
_RANDOM_CORE = 0.75
#: For each edge, at the peak of planning a sparse factor.
_PLANNING_BYTES = 96


@dataclass(frozen=True)
class Layout:
    labels: Indices
    #: The variables of each part, largest first, and the pattern of each sparse one by its place.
    groups: list[np.ndarray]
    patterns: dict[int, Pattern]


class _Oversized(NamedTuple):
    """A component that cannot fit."""

    size: int
    n_bytes: float


def widest(problem: WideProblem, rules: StartRules[WideProblem]) -> WideProblem:
    """Return the problem whose edges bound those of a run: its l1 start's, if it has one."""
    stages = rules.stages(problem)
    return stages[0].problem if stages else problem


class Router:
    def __init__(
        self, problem: WideProblem, rules: StartRules[WideProblem], n_arrays: int, searches: bool
    ) -> None:
        """For a search, components of middle size are dense too."""
        self._asked, self._n_arrays, self._prefers_dense = problem, n_arrays, searches
        if searches and not rules.stages(problem):  # it may add edges that its start lacks
            rules = StartRules(problem, "l1")
        self._rules, self._problem = rules, widest(problem, rules)

    def route(
        self, start: Entries | None, deadline: Deadline, tick: Callable[[int], object]
    ) -> Layout:
        """Keep the edges of a `start` within one part. Raise if some part cannot fit."""
        problem, bars = self._problem, self._problem.bars()
        self._refuse_noise(bars)
        try:
            near = problem.near.at(bars, deadline, tick)
        except TooManyPairsError as error:
            what = f"about {error.count:.2g} pairs are candidates for an edge. They"
            self._refuse(what, BYTES_PER_PAIR * error.count, self._seems_to_fit)
        always = [diagonal_entries(np.zeros(problem.d)), *([] if start is None else [start])]
        if problem.weights is not None:
            always.append(problem.weights.select(problem.weights.values < problem.elsewhere))

        def edges_at(bars: Array) -> Entries:
            return joined([*always, problem.near.above(near, bars)])

        layout = self._plan(edges_at(bars), near, deadline)
        if isinstance(layout, _Oversized):  # told only now that the plan's arrays are freed
            what = f"{layout.size:,} variables are connected. They"
            self._refuse(what, layout.n_bytes, lambda bars: self._fits(_labels(edges_at(bars))))
        return layout

    def _plan(self, edges: Entries, near: Entries, deadline: Deadline) -> Layout | _Oversized:
        labels = _labels(edges)
        groups, patterns = group_components(labels)[::-1], {}
        for place, group in enumerate(groups):
            if len(group) <= DENSE_SIZE:
                break
            inside = np.full(self._problem.d, -1, np.int32)
            inside[group] = np.arange(len(group))
            pairs, needed = _within(edges, inside), self._dense_bytes(len(group))
            most = _MOST_DEGREE
            if len(group) <= _MIDDLE_FACTOR * DENSE_SIZE:
                most = 0 if self._prefers_dense else _MIDDLE_DEGREE
            is_thin = 2 * (len(pairs.rows) - len(group)) <= most * len(group)
            planning = _PLANNING_BYTES * len(pairs.rows)
            if (is_thin or not fits_in_memory(needed)) and fits_in_memory(planning):
                pattern = Pattern(united([pairs]), _within(near, inside), deadline)
                has_small_core = pattern.plan.core_size <= CORE_SHARE * len(group)
                if has_small_core or not fits_in_memory(needed):
                    patterns[place], needed = pattern, min(pattern.plan.n_bytes, needed)
            if not fits_in_memory(needed):
                return _Oversized(len(group), needed)
        return Layout(labels, groups, patterns)

    def _refuse_noise(self, bars: Array) -> None:
        """Before S is computed, raise if spurious correlations join too many variables to fit."""
        near, d = self._problem.near, self._problem.d
        if fits_in_memory(self._dense_bytes(d) + 0.5 * BYTES_PER_PAIR * d**2):
            return
        size = d * float(np.mean(near.sampled_degrees(bars) >= RANDOM_DEGREE))
        count = near.expected_count(bars)
        core_bytes = 2 * 8.0 * (_RANDOM_CORE * size) ** 2  # a factor and an inverse
        solving = min(self._dense_bytes(size), core_bytes + _PLANNING_BYTES * count)
        needed = BYTES_PER_PAIR * count + solving
        if not fits_in_memory(needed) and near.looks_random(bars):
            what = "chance gives each variable dozens of candidates for an edge. They"
            self._refuse(what, needed, self._seems_to_fit)

    def _dense_bytes(self, size: float) -> float:
        return 8.0 * (self._n_arrays + 1) * size**2

    def _fits(self, labels: Indices) -> bool:
        return fits_in_memory(self._dense_bytes(float(np.bincount(labels).max())))

    def _seems_to_fit(self, bars: Array) -> bool:
        """Judge by a sample of variables: the components are small, or few variables have edges."""
        near, d = self._problem.near, self._problem.d
        degrees = near.sampled_degrees(bars)
        is_subcritical = (degrees * (degrees - 1)).sum() <= _SUBCRITICAL * degrees.sum()
        has_few_linked = fits_in_memory(2 * self._dense_bytes(d * np.mean(degrees > 0)))
        has_room = fits_in_memory(2 * BYTES_PER_PAIR * near.expected_count(bars))
        return has_room and (is_subcritical or has_few_linked)

    def _refuse(self, what: str, n_bytes: float, fits: Callable[[Array], bool]) -> NoReturn:
        # The default start of log and sqrt admits weaker edges than they keep: do without that.
        asked, is_auto = self._asked, self._rules.name == "auto"
        rules = StartRules(asked, "l1") if is_auto else self._rules

        def fits_at(alpha: float) -> bool:
            return fits(widest(asked.with_alpha(alpha), rules).bars())

        low = high = max(asked.penalty.alpha, 1e-6 * float(asked.variances.min()))
        for _ in range(60):
            low, high = high, 4 * high
            if fits_at(high):
                break
        for _ in range(6):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if fits_at(middle) else (middle, high)
        proviso = ', with init="l1"' * (is_auto and zeros_absorb(asked.with_alpha(high)))
        digit = 10.0 ** (math.floor(math.log10(high)) - 1)
        raise TooLargeError(
            f"At alpha={asked.penalty.alpha:g}, {what} {describe_need(n_bytes)}. "
            f"alpha={math.ceil(high / digit) * digit:.2g} would fit{proviso}."
        ) from None


def _labels(edges: Entries) -> Indices:
    d = int(edges.rows.max()) + 1
    graph = sparse.coo_array((np.ones(len(edges.rows), bool), (edges.rows, edges.cols)), (d, d))
    return connected_components(graph, directed=False)[1]


def _within(pairs: Entries, inside: Indices) -> Entries:
    """Keep the pairs of a group, whose variables have their new numbers in `inside`."""
    rows, cols = inside[pairs.rows], inside[pairs.cols]
    return Entries(rows, cols, pairs.values).select((rows >= 0) & (cols >= 0))
