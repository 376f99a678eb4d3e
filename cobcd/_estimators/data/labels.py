"""The labels of the data's columns, which may be of any type."""

from collections.abc import Hashable
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from cobcd._core.frames import matrix_in_order, with_row_labels

_MOST_NAMED = 6


class Positions:
    def __init__(self, labels: list[Any], first_removed: float = np.inf) -> None:
        """From `first_removed` on, a position among these labels is not that in the user's X."""
        self._first_removed = first_removed
        self._count, self._has_numbers = len(labels), any(isinstance(x, Number) for x in labels)
        self._by_label: dict[Any, list[int]] = {}
        for position, label in enumerate(labels):
            self._by_label.setdefault(label, []).append(position)

    def of(self, column: Any, what: str) -> int:
        """Find a column by its label. An integer is a position only if no label is a number."""
        column = tuple(column) if isinstance(column, list | np.ndarray) else column
        matches = self._by_label.get(column, []) if isinstance(column, Hashable) else []
        if len(matches) > 1:
            raise ValueError(f"{what} names the column {column!r}, which the data has twice.")
        if matches:
            return matches[0]
        is_position = isinstance(column, int | np.integer) and not self._has_numbers
        if is_position and column >= self._first_removed:
            raise ValueError(
                f"{what} gives the position {column}, which may count the covariates or not. Name "
                "the column by its label."
            )
        if is_position and 0 <= column < self._count:
            return int(column)
        raise ValueError(f"{what} names the column {column!r}, which the data does not have.")


def aligned(what: str, matrix: Any, labels: list[Any]) -> Any:
    """Put a labelled matrix in the order of the data's columns."""
    if not isinstance(matrix := with_row_labels(what, matrix, labels), pd.DataFrame):
        return matrix
    wanted, rows, columns = set(labels), matrix.index.tolist(), matrix.columns.tolist()
    if rows == columns == labels:
        return matrix
    if set(rows) == set(columns) == wanted and len(wanted) == len(labels):
        return matrix_in_order(what, matrix, labels)
    is_unrelated = not isinstance(labels[0], str) and wanted.isdisjoint(columns)
    if columns == list(range(len(columns))) or labels == list(range(len(labels))) or is_unrelated:
        return matrix
    raise ValueError(f"The rows and columns of {what} must be labelled as the data's columns.")


def listed(positions: np.ndarray, labels: list[Any]) -> str:
    """Name some columns in a sentence."""
    names = [repr(labels[i]) for i in positions[:_MOST_NAMED]]
    if len(positions) > _MOST_NAMED:
        names.append(f"{len(positions) - _MOST_NAMED} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def given_labels(names: list[Any]) -> list[Any] | None:
    """Return the names, or None if they are only positions."""
    return None if names == list(range(len(names))) else names
