"""Replace a row of a symmetric matrix, and its column with it."""

from .jit import helper
from .lanes import (
    LANES,
    Pointer,
    at,
    larger,
    largest,
    load,
    magnitude,
    spread,
    store,
    where_positive,
)

#: Entries below this, free of units, become zero: chains would decay into slow subnormal numbers.
_NEGLIGIBLE = 1e-25


@helper
def mirror_row(M: Pointer, stride: int, d: int, j: int) -> None:
    """Copy row j of M to its column. The rows of M are `stride` apart."""
    row, column = at(M, j * stride), at(M, j)
    for i in range(d):
        column[i * stride] = row[i]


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
