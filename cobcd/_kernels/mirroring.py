"""Keep a matrix symmetric while its rows are replaced, without a strided write for each.

A new row is copied to its column only once `PANEL` rows have been replaced, or when a reader needs
that entry. `recent` holds the number of rows that are still to be copied, and then their indices.
"""

from .jit import helper, inner
from .lanes import (
    LANES,
    Pointer,
    at,
    keep_loops_plain,
    larger,
    largest,
    load,
    magnitude,
    spread,
    store,
    where_positive,
)

PANEL = 16
#: A matrix up to this size stays in the cache, and takes each column at once.
_CACHED_SIZE = 160
#: Entries below this, free of units, become zero: chains would decay into slow subnormal numbers.
_NEGLIGIBLE = 1e-25


@inner
def refresh_rows(M: Pointer, stride: int, rows: Pointer, count: int, recent: Pointer) -> None:
    """Copy the recently replaced rows into their columns, but only within `rows[:count]`.

    M is symmetric but for those rows, and its rows are `stride` apart.
    """
    keep_loops_plain()
    n_recent, first = recent[0], recent[1]
    if n_recent == 1:
        row, column = at(M, first * stride), at(M, first)
        for a in range(count):
            column[rows[a] * stride] = row[rows[a]]
    elif n_recent:
        for a in range(count):
            row, column = at(M, rows[a] * stride), at(M, rows[a])
            for r in range(1, n_recent + 1):
                row[recent[r]] = column[recent[r] * stride]


@helper
def mirror_recent(M: Pointer, stride: int, d: int, counting: Pointer, recent: Pointer) -> None:
    """Make all of M symmetric. `counting` holds 0, 1, 2 and so on."""
    refresh_rows(M, stride, counting, d, recent)
    recent[0] = 0


@helper
def note_replaced(
    M: Pointer, stride: int, d: int, j: int, counting: Pointer, recent: Pointer
) -> None:
    """Add row j to the recent ones, and mirror them if they are due."""
    for r in range(1, recent[0] + 1):
        M[recent[r] * stride + j] = M[j * stride + recent[r]]
    recent[0] += 1
    recent[recent[0]] = j
    if recent[0] == PANEL or d <= _CACHED_SIZE:
        mirror_recent(M, stride, d, counting, recent)


@helper
def move_row(row: Pointer, target: Pointer, share: float, unit: Pointer, j: int, d: int) -> float:
    """Move row j this `share` of the way to `target`; return the largest distance, free of units.

    `row`, `target` and `unit` (1/√S_ii) have length d, padded.
    """
    changes = spread(0.0)
    for i in range(0, d, LANES):
        old, units = load(row, i), load(unit, i) * unit[j]
        change = load(target, i) - old
        new = old + share * change
        changes = larger(magnitude(change) * units, changes)
        store(row, i, where_positive(_NEGLIGIBLE - magnitude(new) * units, 0.0, new))
    return largest(changes)
