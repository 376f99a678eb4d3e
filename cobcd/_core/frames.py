"""Match tables by their labels. pandas is slow to load, so it is not imported."""

from typing import Any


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


def matrix_in_order(matrix: Any, labels: list[Any] | None) -> Any:
    """As `columns_in_order`, if the rows have these labels too."""
    if not _is_frame(matrix):
        return matrix
    rows, columns = _order(list(matrix.index), labels), _order(list(matrix.columns), labels)
    return matrix if rows is None or columns is None else matrix.iloc[rows, columns]
