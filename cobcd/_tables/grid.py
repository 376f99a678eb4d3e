"""The cells of a file: what kind each is, its value if that is plain, and its text on request."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._core.parallel import in_threads
from .spelling import MISSING_PATTERN, NUMBER_PATTERN, PLAIN_PATTERN, matches

#: A PLAIN number is one that any program reads. A STYLED one has a comma, spaces or a long minus.
EMPTY, MISSING, WORD, STYLED, PLAIN = range(5)
#: It parts the cells of a record, since no text holds it.
BREAK = "\0"
MAX_CELLS = 100_000_000
_BLOCK_CELLS = 50_000
#: Dates look like plain numbers at a glance, and are usually within these first columns.
_LEADING = 3


class Grid:
    """A record for each row. `rows` and `columns` give those in view, counted from 0."""

    def __init__(self, records: list[str], missing_words: Sequence[str] = ()) -> None:
        self._records = records
        self._lengths = np.array([_count_cells(record) for record in records], int)
        self._width = int(self._lengths.max(initial=1))
        check_cell_count(len(records) * self._width)
        self.rows, self.columns = np.arange(len(records)), np.arange(self._width)
        self._kinds = np.empty((len(records), self._width), np.uint8)
        self._plain = np.empty(self._kinds.shape)

        def classify(rows: slice) -> None:
            found = _classified(self._cells(rows), self._width, missing_words)
            self._kinds[rows], self._plain[rows] = found

        with in_threads(classify, self._spans(), pa.cpu_count()) as classified:
            list(classified)

    @cached_property
    def kinds(self) -> np.ndarray:
        return self._kinds[self.rows].take(self.columns, axis=1)

    @property
    def numeric(self) -> np.ndarray:
        return self.kinds >= STYLED

    @property
    def filled(self) -> np.ndarray:
        return self.kinds != EMPTY

    def take(self, rows: Any = slice(None), columns: Any = slice(None)) -> Self:
        view = copy(self)
        view.rows, view.columns = self.rows[rows], self.columns[columns]
        vars(view).pop("kinds", None)
        return view

    def plain_values(self) -> np.ndarray:
        """Return a new array of the plain numbers, with NaN elsewhere."""
        values = self._plain.take(self.rows, axis=0)
        return values if len(self.columns) == self._width else values.take(self.columns, axis=1)

    def row(self, i: int) -> np.ndarray:
        return self.take([i]).text()[0]

    def column(self, j: int) -> np.ndarray:
        cell = re.compile(f"(?:[^{BREAK}]*{BREAK}){{{self.columns[j]}}}([^{BREAK}]*)")
        found = (cell.match(self._records[i]) for i in self.rows)
        return np.array([match[1].strip() if match else "" for match in found], dtype=object)

    def text(self) -> np.ndarray:
        parts = [cells.to_numpy(zero_copy_only=False) for _, cells in self.blocks()]
        return np.concatenate([np.empty(0, object), *parts]).reshape(
            len(self.rows), len(self.columns)
        )

    def blocks(self) -> Iterator[tuple[slice, Any]]:
        """Yield some rows at a time, with their trimmed cells in one Arrow array."""
        return ((rows, self._cells(rows)) for rows in self._spans())

    def _spans(self) -> list[slice]:
        height = max(_BLOCK_CELLS // self._width, 1)
        return [slice(top, top + height) for top in range(0, len(self.rows), height)]

    def _cells(self, span: slice) -> Any:
        rows = self.rows[span]
        padded = (self._records[i] + BREAK * (self._width + 1 - self._lengths[i]) for i in rows)
        text = "".join(padded).encode()
        codes = np.frombuffer(text, np.int8)
        # Cells and breaks alternate in the text itself: far faster than Arrow's own split.
        breaks = np.flatnonzero(codes == 0)
        offsets = np.zeros(2 * len(breaks) + 1, np.int64)
        offsets[1::2], offsets[2::2] = breaks, breaks + 1
        both = pa.LargeStringArray.from_buffers(
            len(offsets) - 1, *map(pa.py_buffer, (offsets, text))
        )
        cells = both.take(
            np.add.outer(2 * self._width * np.arange(len(rows)), 2 * self.columns).ravel()
        )
        is_tight = np.count_nonzero(codes <= ord(" ")) == len(breaks)  # beyond ASCII is negative
        return cells if is_tight else pc.utf8_trim_whitespace(cells)


def _count_cells(record: str) -> int:
    if len(record) < 1000:
        return record.count(BREAK) + 1
    codes = np.frombuffer(record.encode(), np.uint8)
    return len(codes) - int(np.count_nonzero(codes)) + 1


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise ValueError(f"it has over {MAX_CELLS:,} cells, the limit. Save it as .npy.")


def _classified(cells: Any, width: int, missing_words: Sequence[str]) -> tuple[np.ndarray, ...]:
    """Return the kinds and the plain values. Patterns are slow, so few cells meet them."""
    sizes, values = pc.binary_length(cells).to_numpy(), _plain_values(cells, width)
    is_plain = np.isfinite(values)
    kinds, is_other = is_plain * np.uint8(PLAIN), ~is_plain & (sizes > 0)
    others = cells.filter(is_other)
    tests = [matches(others, NUMBER_PATTERN), matches(others, MISSING_PATTERN)]
    kinds[is_other] = np.select(tests, [STYLED, MISSING], WORD)
    if missing_words:
        is_code = pc.is_in(cells, pa.array(missing_words, pa.large_string()))
        kinds[is_code.to_numpy(zero_copy_only=False) & (kinds == WORD)] = MISSING
    return kinds.reshape(-1, width), values.reshape(-1, width)


def _plain_values(cells: Any, width: int) -> np.ndarray:
    """Return NaN or inf wherever there is no plain number. One bad cell fails a whole cast."""
    with suppress(pa.ArrowInvalid):
        _floats(cells[:width])
        return _floats(cells).copy()
    values = np.full(len(cells), np.nan)
    is_plain = pc.binary_length(pc.ascii_ltrim(cells, "0123456789.+-eE")).to_numpy() == 0
    is_plain &= pc.binary_length(cells).to_numpy() > 0
    leading = np.arange(len(cells)).reshape(-1, width)[:, :_LEADING].ravel()
    is_plain[leading] = matches(cells.take(leading), PLAIN_PATTERN)
    try:
        values[is_plain] = _floats(cells.filter(is_plain))
    except pa.ArrowInvalid:
        is_plain = matches(cells, PLAIN_PATTERN)
        values[is_plain] = _floats(pc.ascii_ltrim(cells.filter(is_plain), "+"))
    return values


def _floats(cells: Any) -> np.ndarray:
    return pc.cast(cells, pa.float64()).to_numpy()
