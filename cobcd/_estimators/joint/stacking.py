"""From a list of tables, one for each group, to one table and each row's group."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cobcd._core.containers import Table, as_table
from cobcd._linalg import as_dense

from ..groups import naming


def stacked(X: Any, y: Any, covariates: Any) -> tuple[Any, Any]:
    """A list's groups are numbered, or named by y. A dict's are its keys."""
    if isinstance(X, Mapping):
        X, y = list(X.values()), list(X)
    is_listed = isinstance(X, list | tuple) or getattr(X, "ndim", 0) == 3
    if not (is_listed and len(X) and len(getattr(X[0], "shape", None) or np.shape(X[0])) == 2):
        if y is None:
            raise ValueError("Pass each row's group as y, or X as a list with a table for each.")
        return X, y
    labels = list(range(len(X))) if y is None else list(y)
    if not len(X) == len(labels) == len(set(labels)):
        raise ValueError(f"With a list of {len(X)} tables, y must give each a label of its own.")
    tables: list[Any] = []
    for label, one in zip(labels, X, strict=True):
        with naming(label):
            tables.append(_matched(as_table("X", one), covariates, tables[0] if tables else None))
    y = [label for label, table in zip(labels, tables, strict=True) for _ in range(len(table))]
    if not isinstance(tables[0], pd.DataFrame):
        return (np.ma if any(map(np.ma.isMaskedArray, tables)) else np).concatenate(tables), y
    whole = pd.concat(tables, ignore_index=True)
    # Categories that differ between the tables would turn into numbers, and so into a line.
    before, after = (table.select_dtypes("category").columns for table in (tables[0], whole))
    return whole.astype(dict.fromkeys(before.difference(after), "category")), y


def _matched(table: Table, covariates: Any, first: Any) -> Any:
    """Return the table with the columns of the `first`, in their order."""
    cells, labels, annotations = table
    if labels is None:
        cells = np.asanyarray(as_dense(cells))
    elif annotations is not None:
        wanted = [name for name in np.atleast_1d(covariates).tolist() if name in annotations]
        cells = pd.DataFrame(as_dense(cells), annotations.index, labels).join(annotations[wanted])
    if cells.ndim != 2 or not len(cells):
        raise ValueError(f"Its table must hold samples in rows, but has shape {cells.shape}.")
    if first is None:
        return cells
    if isinstance(cells, pd.DataFrame) != isinstance(first, pd.DataFrame):
        raise ValueError("Either all tables or none must have labels on their columns.")
    if labels is not None and (odd := cells.columns.symmetric_difference(first.columns)).size:
        raise ValueError(f"The column {odd[0]!r} is not in both its table and the first.")
    if cells.shape[1] != first.shape[1]:
        raise ValueError(f"It has {cells.shape[1]} columns, but the first has {first.shape[1]}.")
    return cells if labels is None or cells.columns.equals(first.columns) else cells[first.columns]
