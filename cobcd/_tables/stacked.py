"""Tell apart the tables that one file or sheet holds one below another."""

from typing import NamedTuple

import numpy as np

from .grid import WORD, Grid

_MOST_LISTED = 8


class Stacked(NamedTuple):
    #: Its rows in the grid: from the titles above its header, to those of the next table.
    rows: slice
    header_row: int
    title: str


def find_stacked(grid: Grid) -> list[Stacked]:
    """A table begins with a row of distinct names, above two rows of numbers."""
    used = np.flatnonzero(grid.filled.any(axis=1))
    counts, words = grid.numeric.sum(axis=1)[used], grid.kinds == WORD
    is_above_numbers = (counts[:-2] == 0) & (counts[1:-1] >= 2) & (counts[2:] >= 2)
    starts = []
    for place in np.flatnonzero(is_above_numbers):
        row, below = used[place], grid.numeric[used[place + 1]]
        names = grid.row(row)[words[row] & below]
        if 2 * len(set(names)) > below.sum() and len(set(names)) == len(names):
            starts.append(place)
    tables: list[tuple[int, int, str]] = []
    for place in starts:
        data = np.flatnonzero(counts[:place] >= 2)
        top = data[-1] + 1 if tables else 0
        title = next(filter(None, grid.row(used[place - 1]))) if top < place else ""
        tables.append((used[top] if tables else 0, grid.rows[used[place]] + 1, title))
    ends = [top for top, *_ in tables[1:]] + [None] * bool(tables)
    return [Stacked(slice(t[0], end), t[1], t[2]) for t, end in zip(tables, ends, strict=True)]


def choose(tables: list[Stacked], choice: str | int) -> slice:
    """Return the rows of the table with this number, from 0, or with this title."""
    for number, table in enumerate(tables):
        if choice in (number, table.title):
            return table.rows
    raise ValueError(advice(tables, None))


def advice(tables: list[Stacked], worksheet: str | int | None) -> str:
    options = []
    for number, (_, row, title) in enumerate(tables[:_MOST_LISTED]):
        choice = number if worksheet is None else (worksheet, number)
        options.append(
            f"sheet={choice!r} for {repr(title[:40]) if title else 'the one'} at row {row}"
        )
    return f"it holds {len(tables)} tables, one below another. Pass {', or '.join(options)}."
