"""Complete a symmetric matrix of which a file gives one triangle."""

import numpy as np

from .grid import BREAK, WORD, Grid
from .spelling import roughly

_FEWEST_ROWS = 3


def mirrored(grid: Grid, expects_missing: bool) -> dict[int, str]:
    """Return new records for the rows of a triangle, by their place: none if there is no triangle.

    Its rows have 1, 2, 3… numbers or the reverse, perhaps after a label. They must also fit a
    covariance, so that samples whose missing values form a staircase stay samples. If the user
    `expects_missing`, only a diagonal of ones or row labels that the header repeats will do.
    """
    counts = grid.numeric.sum(axis=1)
    rows = np.flatnonzero(counts)
    size = int(counts.max(initial=0))
    # Up to two rows above may hold numbers, in a title or as names; and so may the labels.
    if size < _FEWEST_ROWS or not size - 1 <= len(rows) <= size + 2:
        return {}
    for n_labels in (0, 1):
        d = size - n_labels
        last, rising = rows[-d:], np.arange(1, d + 1)
        for lengths in (rising, rising[::-1]):
            if d >= _FEWEST_ROWS and np.array_equal(counts[last] - n_labels, lengths):
                is_square = _is_labelled_as_square(grid, last)
                return _completed(grid.take(last), lengths, expects_missing and not is_square)
    return {}


def _is_labelled_as_square(grid: Grid, rows: np.ndarray) -> bool:
    """Raise if the rows have the names of the columns, but one fewer."""
    above = np.flatnonzero(grid.filled[: rows[0]].sum(axis=1) >= len(rows))
    if not above.size:
        return False
    header, labels = list(grid.row(above[-1])), list(grid.take(rows).column(0))
    names = [name for name in header[1:] if name]
    if labels in (names, [header[0], *names]):
        return True
    if set(labels) <= set(names) or labels[:-1] == names[1:] or labels[1:] == names[:-1]:
        raise ValueError("it holds a triangle without its diagonal. Add the variances, or ones.")
    return False


def _completed(triangle: Grid, lengths: np.ndarray, needs_ones: bool) -> dict[int, str]:
    d = len(lengths)
    labels: list[list[str]] = []
    cells = np.empty((d, d), object)
    for i, (row, numeric) in enumerate(zip(triangle.text(), triangle.numeric, strict=True)):
        places = np.flatnonzero(numeric)[-lengths[i] :]
        if np.ptp(places) >= lengths[i] or (triangle.kinds[i, places[0] :] == WORD).any():
            return {}
        # An upper triangle may be indented by empty cells, and a table by empty columns.
        before = list(row[: places[0]])
        labels.append(before if lengths[0] == 1 or not i else before[: len(labels[0])])
        span = slice(0, i + 1) if lengths[0] == 1 else slice(i, d)
        cells[i, span] = cells[span, i] = row[places]
    values = roughly(cells)
    variances = values.diagonal()
    is_covariance = (variances > 0).all() and (
        values**2 <= 1.001 * np.outer(variances, variances)
    ).all()
    if (
        not is_covariance
        or (needs_ones and (variances != 1).any())
        or len(set(map(len, labels))) > 1
    ):
        return {}
    return {
        int(place): BREAK.join([*labels[i], *cells[i]]) for i, place in enumerate(triangle.rows)
    }
