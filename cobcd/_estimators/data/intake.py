"""From a user's container to numbers: the variables, and after them the coded covariates."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils.validation import check_array

from cobcd._core.checks import Array
from cobcd._core.containers import Table, as_numbers
from cobcd._linalg import TooLargeError, as_dense, describe_need, fits_in_memory

from .labels import Positions


class Rows(NamedTuple):
    """Samples. Indexing takes some of them."""

    #: An array, or with `sparse_output` a CSR array if it came sparse.
    values: Any
    #: A column for each covariate: its values, or the numbers of its levels. -1 is an unknown one.
    design: Array
    #: For each covariate, the number of its levels, or 0 if it is numeric.
    n_levels: tuple[int, ...] = ()

    def take(self, rows: Any) -> "Rows":
        return Rows(self.values[rows], self.design[rows], self.n_levels)

    @property
    def n(self) -> int:
        return len(self.design)


class _Covariate(NamedTuple):
    label: Any
    #: Its place among the columns, or None if it is one of an AnnData's annotations.
    place: int | None
    #: None if it is numeric.
    levels: pd.Index | None


@dataclass(frozen=True)
class Intake:
    """What a fit saw of the columns, by which later tables are read alike."""

    #: Of all columns, or their positions.
    labels: list[Any]
    covariates: list[_Covariate]

    @property
    def names(self) -> list[Any]:
        """Those of the variables."""
        return [self.labels[j] for j in self._places()] if self.covariates else self.labels

    def rows(self, table: Table, stays_sparse: bool, **checks: Any) -> Rows:
        cells = _two_dimensional(table.cells) if self.covariates else table.cells
        design = [_coded(_column(table, cells, c.label, c.place), c) for c in self.covariates]
        if self.covariates:
            cells = (cells.iloc if isinstance(cells, pd.DataFrame) else cells)[:, self._places()]
        if np.ma.isMaskedArray(cells):
            cells = np.ma.filled(cells.astype(float), np.nan)
        values = check_array(
            as_numbers(cells), "csr", dtype=np.float64, ensure_all_finite="allow-nan",
            input_name="X", **checks,
        )  # fmt: skip
        if sparse.issparse(values):
            values = sparse.csr_array(values) if stays_sparse else _densified(values)
        n_levels = tuple(0 if c.levels is None else len(c.levels) for c in self.covariates)
        return Rows(values, np.column_stack([np.empty((values.shape[0], 0)), *design]), n_levels)

    def _places(self) -> list[int]:
        taken = {covariate.place for covariate in self.covariates}
        return [j for j in range(len(self.labels)) if j not in taken]


def intake_of(table: Table, d: int, covariates: Any) -> Intake:
    labels = list(range(d)) if table.labels is None else table.labels
    if covariates is None:
        return Intake(labels, [])
    cells, positions, found = _two_dimensional(table.cells), Positions(labels), []
    is_one = isinstance(covariates, str) or not np.iterable(covariates)
    wanted = [covariates] if is_one else list(covariates)
    if len(set(map(repr, wanted))) < len(wanted) or any(
        isinstance(x, bool | np.bool_) for x in wanted
    ):
        raise ValueError(
            "covariates must name columns of X, each once, and not hold their values. Add those "
            "to X as a column."
        )
    for label in wanted:
        is_annotation = table.annotations is not None and label in list(table.annotations)
        place = None if is_annotation else positions.of(label, "covariates")
        column = _column(table, cells, label, place)
        levels = None if column.dtype.kind in "biufmM" else pd.Index(column.dropna().unique())
        found.append(_Covariate(label, place, levels))
    if len({covariate.place for covariate in found} - {None}) == d:
        raise ValueError("covariates leaves no column to be a variable.")
    return Intake(labels, found)


def _two_dimensional(cells: Any) -> Any:
    if sparse.issparse(cells):
        return sparse.csr_array(cells)
    return cells if isinstance(cells, pd.DataFrame | np.ndarray) else np.array(cells, object)


def _column(table: Table, cells: Any, label: Any, place: int | None) -> pd.Series:
    if place is None:
        if table.annotations is None or label not in table.annotations:
            raise ValueError(f"X must be an AnnData whose obs has the covariate {label!r}.")
        column = table.annotations[label]
    elif isinstance(cells, pd.DataFrame):
        column = cells.iloc[:, place]
    else:
        column = pd.Series(as_dense(cells[:, [place]])[:, 0])
    if column.isna().any():
        raise ValueError(f"The covariate {label!r} has missing values. Fill them in, or drop them.")
    # These come as objects, or as types of Arrow, and would pass for groups.
    first = None if column.dtype == "category" or column.empty else column.iloc[0]
    if isinstance(first, pd.Period):
        return pd.Series(pd.PeriodIndex(column).asi8)
    if isinstance(first, Decimal):
        return column.astype(object).astype(float)
    is_date = column.dtype == object and isinstance(first, date)
    return pd.to_datetime(column) if is_date else column.infer_objects()


def _coded(column: pd.Series, covariate: _Covariate) -> Array:
    if covariate.levels is not None:
        return covariate.levels.get_indexer(column).astype(float)
    if column.dtype.kind in "mM":
        unit = "datetime64[us]" if column.dtype.kind == "M" else "timedelta64[us]"
        return column.to_numpy(unit).astype(float)
    if column.dtype.kind not in "biuf" or not np.isfinite(numbers := column.to_numpy(float)).all():
        raise ValueError(f"The covariate {covariate.label!r} must hold finite numbers.")
    return numbers


def _densified(X: Any) -> Array:
    if not fits_in_memory(needed := 3 * 8.0 * X.shape[0] * X.shape[1]):
        raise TooLargeError(
            f"As an array, X and its copies {describe_need(needed)}. With sparse_output=True it "
            "stays sparse."
        )
    return X.toarray()
