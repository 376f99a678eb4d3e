"""The blocks of x, and the order in which a pass visits them."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._core.checks import check_choice, check_count
from .groups import Groups

Steps = Iterable[int | Iterable[int]]
Schedule = str | Steps | Callable[[int], Steps]

_MAX_VISITS = 1000  # of each block in one pass, which stops an endless schedule


class Selection(NamedTuple):
    """The blocks of one step."""

    coordinates: np.ndarray
    groups: Groups  # of x[coordinates]
    terms: np.ndarray  # the groups' positions among the penalty's terms


class Partition:
    def __init__(self, size: int, blocks: int | Iterable[Sequence[int]] | None, norm: str) -> None:
        self._by_group = check_choice("norm", norm, ["abs", "group"]) == "group"
        if blocks is None or isinstance(blocks, Integral) or not isinstance(blocks, Iterable):
            length = 1 if blocks is None else check_count("blocks", blocks)
            self._coordinates = np.arange(size)
            self._starts = np.append(np.arange(0, size, length), size)
        else:
            listed = [_indices("A block", block, size) for block in blocks]
            self._coordinates = np.concatenate([np.zeros(0, int), *listed])
            self._starts = np.cumsum([0, *map(len, listed)])
        counts = np.bincount(self._coordinates, minlength=size)
        if (counts != 1).any():
            i = int(np.argmax(counts != 1))
            raise ValueError(
                f"blocks must partition x, but coordinate {i} is in {counts[i]} blocks."
            )
        self._sizes = np.diff(self._starts)
        self.n_blocks = len(self._sizes)
        self.n_terms = self.n_blocks if self._by_group else size
        self.everything = self._selection(np.arange(self.n_blocks), self._coordinates)

    def select(self, numbers: np.ndarray) -> Selection:
        blocks = [self._coordinates[self._starts[b] : self._starts[b + 1]] for b in numbers]
        return self._selection(numbers, np.concatenate(blocks))

    def _selection(self, numbers: np.ndarray, coordinates: np.ndarray) -> Selection:
        if self._by_group:
            return Selection(coordinates, Groups(self._sizes[numbers]), numbers)
        return Selection(coordinates, Groups(np.ones(len(coordinates), int)), coordinates)


def make_schedule(
    schedule: Schedule, n_blocks: int, blocks_per_step: int, random_state: Any
) -> Callable[[int], list[np.ndarray]]:
    """Return the function from a pass's number to its steps, each an array of block numbers."""
    width = check_count("blocks_per_step", blocks_per_step)
    if callable(schedule):
        return lambda number: _checked_pass(schedule(number), n_blocks)
    if not isinstance(schedule, str):
        steps = _checked_pass(schedule, n_blocks)
        return lambda number: steps
    if check_choice("schedule", schedule, ["cyclic", "shuffle", "all"]) == "all":
        width = n_blocks
    order = np.random.default_rng(random_state).permutation if schedule == "shuffle" else np.arange
    return lambda number: np.split(order(n_blocks), range(width, n_blocks, width))


def _checked_pass(steps: Steps, n_blocks: int) -> list[np.ndarray]:
    if not isinstance(steps, Iterable):
        raise ValueError(f"A schedule must list the steps of a pass, got {steps!r}.")
    limit = _MAX_VISITS * n_blocks
    listed = [np.unique(_indices("A step", step, n_blocks)) for step in islice(steps, limit + 1)]
    if len(listed) > limit:
        raise ValueError(f"A pass of the schedule must end: it has over {limit} steps.")
    if len(left_out := np.setdiff1d(np.arange(n_blocks), np.concatenate([[], *listed]))):
        raise ValueError(
            f"The schedule leaves out block {left_out[0]}. Convergence needs every block to be "
            "visited between two reweightings, so each pass must hold them all."
        )
    return listed


def _indices(what: str, values: int | Iterable[int], bound: int) -> np.ndarray:
    indices = np.array(list(values) if isinstance(values, Iterable) else [values])
    is_integer_list = indices.ndim == 1 and indices.dtype.kind in "iu"
    if not (is_integer_list and indices.min() >= 0 and indices.max() < bound):
        raise ValueError(
            f"{what} must be one or more integers from 0 to {bound - 1}, got {values!r}."
        )
    return indices.astype(int)
