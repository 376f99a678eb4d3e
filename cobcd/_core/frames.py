"""Match tables by their labels. pandas is slow to load, so it is not imported."""

from typing import Any

import numpy as np

from .containers import as_pandas


def _is_frame(table: Any) -> bool:
    return hasattr(table, "iloc") and table.ndim == 2


def _order(given: list[Any], wanted: list[Any] | None) -> list[int] | None:
    """Return where each wanted label is, if both list the same distinct labels."""
    places = {label: place for place, label in enumerate(given)}
    if wanted is None or not len(given) == len(places) == len(wanted):
        return None
    return [places[label] for label in wanted] if places.keys() == set(wanted) else None


def columns_in_order(table: Any, labels: list[Any] | None) -> Any:
    """Reorder a DataFrame that has just these columns. Leave anything else as it is."""
    order = _order(list(table.columns), labels) if _is_frame(table) else None
    return table if order is None else table.iloc[:, order]


def with_row_labels(what: str, matrix: Any, labels: list[Any] | None) -> Any:
    """Return a square frame of any library as pandas', with its rows labelled.

    Without an index, their labels are in the one column too many, or else are the columns' own.
    """
    if (frame := as_pandas(matrix)) is None:
        return matrix
    columns, n = list(frame.columns), len(frame)
    if list(frame.index) != list(range(n)) or set(columns) == set(range(n)):
        return frame
    if len(columns) == n + 1:
        names = (name for name in columns if set(frame[name]) == set(columns) - {name})
        return frame if (name := next(names, None)) is None else frame.set_index(name)
    if len(columns) != n:
        return frame
    if columns != labels and _order(columns, labels) is not None:
        values = frame.to_numpy(float)
        if not np.allclose(values, values.T):
            raise ValueError(
                f"{what} has its columns in another order than the data, is not symmetric, and has "
                "no labels on its rows. Add a column that names them."
            )
    return frame.set_axis(frame.columns)


def matrix_in_order(what: str, matrix: Any, labels: list[Any] | None) -> Any:
    """As `columns_in_order`, for the rows too."""
    if not _is_frame(matrix := with_row_labels(what, matrix, labels)):
        return matrix
    rows, columns = _order(list(matrix.index), labels), _order(list(matrix.columns), labels)
    return matrix if rows is None or columns is None else matrix.iloc[rows, columns]
