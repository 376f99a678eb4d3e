"""Tell whether a row of numbers names the columns."""

import numpy as np

from .grid import Grid
from .row_labels import names_labels
from .spelling import matches, roughly

_WHOLE = r"[+\-−]?[0-9]+"
#: So many cells below are enough to compare it with.
_SAMPLE_ROWS, _SAMPLE_CELLS = 200, 200_000


def is_numeric_header(table: Grid, at: int) -> bool:
    """Raise if the file leaves it open."""
    height = int(np.clip(_SAMPLE_CELLS // len(table.columns), 10, _SAMPLE_ROWS))
    sample = table.take(slice(at, at + height))
    sample = sample.take(columns=sample.filled[1:].any(axis=0))
    if len(sample.rows) < 3:
        return False
    cells, numeric = sample.text(), sample.numeric
    top, below, is_under_a_corner = cells[0], cells[1:], False
    if not numeric[0, 0]:
        labels, counts = list(below[:, 0]), [str(number) for number in range(len(below) + 1)]
        if top[0] == "" and labels in (counts[:-1], counts[1:]):
            return True
        if names_labels(top[0]) and not numeric[1:, 0].any():
            return True  # above row names: an empty corner, or a word such as "gene"
        are_ids = len(set(labels)) == len(labels) and matches(below[:, 0], "[0-9]+").all()
        is_under_a_corner = bool(top[0] == "" and are_ids)
        top, below = top[1:], below[:, 1:]
    if (
        len(top) < 2
        or len(set(top)) < len(top)
        or not matches(top, r"[0-9]{1,12}(?:[.,][0-9]+)?").all()
    ):
        return False
    numbers, values = roughly(top), roughly(below)
    steps, is_whole = np.diff(numbers), matches(top, _WHOLE).all()
    fractions = (~matches(below, _WHOLE))[~np.isnan(values)]
    over_fractions = is_whole and fractions.size and fractions.mean() > 0.8
    over_counts = not matches(top, _WHOLE).any() and fractions.size and not fractions.any()
    if over_fractions and numbers[0] in (0, 1) and (steps == 1).all():
        return True
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    is_far = (numbers > 2 * high - low) | (numbers < 2 * low - high)
    stands_out = len(below) >= 8 and is_far.mean() > 0.8 and len(top) > 2
    if is_under_a_corner and (over_fractions or over_counts or stands_out):
        return True
    is_sorted = (steps > 0).all() or (steps < 0).all()
    is_scale = len(top) > 7 or (len(top) > 3 and np.allclose(steps, steps[0], rtol=0.01))
    are_years = is_whole and numbers.min() >= 1900 and numbers.max() <= 2100
    is_unlike = (
        stands_out or is_under_a_corner or ((over_fractions or over_counts) and len(top) > 2)
    )
    if is_unlike or (is_sorted and (over_fractions or is_scale or are_years)):
        row = table.rows[at] + 1
        raise ValueError(
            f"row {row} is ambiguous: its numbers may name the columns. "
            f"Pass header={row} if they do, or header=None."
        )
    return False
