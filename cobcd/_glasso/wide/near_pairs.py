"""The pairs whose correlation comes near its bar. One Gram pass finds them, and they are kept.

Pair (i, j) is near if |r_ij| + MARGIN > bars_i · bars_j. Whatever else a run needs of S, it
computes from the samples for the pairs in hand.
"""

from collections.abc import Callable
from contextlib import closing
from functools import cached_property

import numpy as np

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._linalg import Entries, GramMatrix, empty_entries, fits_in_memory, joined

#: A pair that is not near is optimal at zero while |W_ij| stays below this correlation.
MARGIN = 0.03
#: At the peak, while the pairs are sorted into components.
BYTES_PER_PAIR = 72
#: A pass may look further than it must, for later alphas, up to this many pairs a variable.
_SPARE_PAIRS = 100
_PROBE_ENTRIES = 2**24
RANDOM_DEGREE = 30


class TooManyPairsError(Exception):
    def __init__(self, count: float) -> None:
        self.count = count


class NearPairs:
    def __init__(self, S: GramMatrix) -> None:
        self._S = S
        self._bars, self._pairs = np.full(S.d, np.inf), empty_entries(0)
        self._outlook: Array | None = None

    def look_ahead(self, bars: Array) -> None:
        """Note bars that later calls are expected to ask for."""
        self._outlook = bars if self._outlook is None else np.minimum(bars, self._outlook)

    def at(self, bars: Array, deadline: Deadline, tick: Callable[[int], object]) -> Entries:
        """Return the near pairs and their float32 correlations. `tick` counts the pairs read."""
        if bars.min() ** 2 > 1 + 2 * MARGIN:
            return empty_entries(0)
        if (bars < self._bars).any():
            self._read(self._affordable_bars(bars), deadline, tick)
        return self.above(self._pairs, bars, MARGIN)

    def above(self, pairs: Entries, bars: Array, margin: float = 0.0) -> Entries:
        """Keep the pairs that may come within `margin` of their bar."""
        reach = np.abs(pairs.values) + (margin + self._S.single_error)
        return pairs.select(reach > bars[pairs.rows] * bars[pairs.cols])

    def sampled_degrees(self, bars: Array, margin: float = 0.0) -> np.ndarray:
        """Return how many pairs come within `margin` of their bar, for a sample of variables."""
        variables, sizes = self.probe
        singles = np.minimum(bars, 1e15).astype(np.float32)
        rows = zip(singles[variables], sizes, strict=True)
        return np.array([np.count_nonzero(row > bar * singles - margin) for bar, row in rows])

    def looks_random(self, bars: Array) -> bool:
        """Tell from a sample whether most variables have many edges that lead apart at random.

        Chance makes such graphs, and no order of elimination keeps their factor sparse.
        """
        degrees = self.sampled_degrees(bars)
        typical = np.argsort(degrees)[len(degrees) // 2]
        if degrees[typical] < RANDOM_DEGREE:
            return False
        variables, sizes = self.probe
        neighbours = np.flatnonzero(sizes[typical] > bars[variables[typical]] * bars)
        neighbours = neighbours[:RANDOM_DEGREE]
        onward = self._S.correlations_of(neighbours)
        linked = np.abs(onward) > np.outer(bars[neighbours], bars)
        return bool(2 * linked.any(axis=0).sum() > min(linked.sum(), self._S.d))

    def expected_count(self, bars: Array) -> float:
        return 0.5 * self._S.d * float(self.sampled_degrees(bars, MARGIN).mean())

    @cached_property
    def probe(self) -> tuple[np.ndarray, np.ndarray]:
        """Some variables, and their absolute correlations with all the others."""
        d = self._S.d
        count = min(max(_PROBE_ENTRIES // d, 32), 256, d)
        variables = np.random.default_rng(0).choice(d, count, replace=False)
        sizes = self._S.correlations_of(variables)
        sizes[range(count), variables] = 0.0
        return variables, np.abs(sizes, out=sizes)

    def _affordable_bars(self, bars: Array) -> Array:
        if self._outlook is not None:
            for share in (1.0, 0.8, 0.6, 0.4, 0.2):
                lower = np.minimum(bars, bars + share * (self._outlook - bars))
                count = self.expected_count(lower)
                if count <= _SPARE_PAIRS * self._S.d and fits_in_memory(4 * BYTES_PER_PAIR * count):
                    return lower
        if not fits_in_memory(0.5 * BYTES_PER_PAIR * self._S.d**2):
            _check_count(self.expected_count(bars))
        return bars

    def _read(self, bars: Array, deadline: Deadline, tick: Callable[[int], object]) -> None:
        found, count = [], 0
        with closing(self._S.correlations_above(bars, MARGIN)) as batches:
            for batch, n_read in batches:
                deadline.check()
                found.append(batch)
                count += len(batch.rows)
                _check_count(count)
                tick(n_read)
        self._bars, self._pairs = bars, joined(found)


def _check_count(count: float) -> None:
    if not fits_in_memory(BYTES_PER_PAIR * count):
        raise TooManyPairsError(count)
