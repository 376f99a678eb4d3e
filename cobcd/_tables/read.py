"""`cobcd.read_table`."""

import os
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import Array, check_choice, check_count
from .._core.missing_codes import describe_missing_codes
from .binary import (
    array_values,
    arrow_records,
    matrix_market_values,
    parquet_table,
    workbook_records,
)
from .dialects import Frame, find_frame
from .grid import Grid
from .layout import Layout, is_excluded
from .numbers import to_floats
from .row_labels import doubts
from .single_cell import folder_counts, hdf5_counts
from .sources import Source, find_source
from .spelling import roughly
from .statistical import spss_table, stata_table
from .text import text_records
from .triangle import mirrored

#: The formats that have nothing but named columns.
_TYPED = {"parquet": parquet_table, "stata": stata_table, "spss": spss_table}


@dataclass
class _Table:
    """Numbers as they lie in the file. Its rows and columns are counted from 1."""

    rows: np.ndarray
    columns: np.ndarray
    values: Array
    names: list[str] | None = None
    row_labels: list[str] | None = None
    #: The name of its format, if that has a sample in each column.
    turned: str = ""

    def where(self, mask: np.ndarray) -> str:
        i, j = np.unravel_index(np.argmax(mask), mask.shape)
        name = f" ({self.names[j]!r})" if self.names else ""
        return f"row {self.rows[i]}, column {self.columns[j]}{name}"


def read_table(
    path: str | os.PathLike[str],
    *,
    drop_incomplete: bool = False,
    keep_missing: bool = False,
    missing_values: Sequence[str | float] = (),
    exclude: Sequence[str | int] = (),
    transpose: bool = False,
    keep_labels: bool = False,
    header: int | str | None = "auto",
    label_columns: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read a table of numbers from a file.

    It takes delimited text, xlsx, parquet, Stata, SPSS, Matrix Market, npy and npz; the exports of
    Qualtrics, GEO series matrices and GCT; and h5ad and 10x's h5 or folder, with cells in rows.

    The file may be packed by gzip, bzip2, xz or zip. The encoding, separator, decimal mark, header
    and row labels are detected. What is set aside is told in a warning and listed in
    ``table.attrs["set_aside"]``. The limits are 100 million cells, 1 GB of text, 200 MB of
    unpacked workbook, and 2 GB of arrays.

    Parameters
    ----------
    path : str or path
    drop_incomplete : bool
        Drop the samples with missing values, which are otherwise an error.
    keep_missing : bool
        Keep those values as NaN, for an estimator with ``missing="em"`` or ``"pairwise"``.
    missing_values : list of str or numbers
        What else stands for a missing value, such as "ND" or -99.
    exclude : list of str or int
        Columns of the file to leave out: by name, or by number from 1, as the errors give them.
    transpose : bool
        The file has a variable in each row, as tables of genes do. Its labels become the names.
    keep_labels : bool
        Make the samples' labels the index.
    header : "auto", int or None
        The row of column names, counted from 1 as in an editor, or None if there is none.
    label_columns : int, optional
        How many leading columns label the rows.
    sep, decimal, encoding : str, optional
        Override the detection. A space as `sep` stands for any whitespace.
    sheet : str or int, optional
        The sheet of a workbook, the array in an npz file, the layer of an h5ad file, or the file
        in a zip archive.

    Returns
    -------
    DataFrame of float64

    Raises
    ------
    ValueError
        For text among the numbers, missing values or an ambiguous file, with the row and column.
    """
    file = Path(path)
    notes: list[str] = []
    if decimal is not None:
        check_choice("decimal", decimal, [".", ","])
    if label_columns is not None:
        check_count("label_columns", label_columns, minimum=0)
    if drop_incomplete and keep_missing:
        raise ValueError("Pass drop_incomplete or keep_missing, not both.")
    exclude = _listed("exclude", exclude, Integral)
    codes = [str(code) for code in _listed("missing_values", missing_values, Real)]
    try:
        source = find_source(file, sheet)
        if source.kind in ("arrays", "mtx", "hdf5", "folder"):
            table = _from_array(source, exclude, notes)
        elif source.kind in _TYPED:
            records, n_levels = arrow_records(_TYPED[source.kind](source))
            layout = Layout(Grid(records, codes), notes)
            layout.take_first_row_as_header()
            layout.split_columns(label_columns, exclude, n_levels)
            table = _from_layout(layout, ".", commas_expected=False)
        else:
            if source.kind == "text":
                records, sep = text_records(source, sep, encoding, notes)
            else:
                records = workbook_records(source, notes)
            if known := header == "auto" and find_frame(records):
                layout = _framed(records, known, codes, label_columns, exclude, notes)
            else:
                grid = _grid(records, codes, keep_missing or drop_incomplete, notes)
                (layout := Layout(grid, notes)).split_header(header)
                drops_whole_rows = drop_incomplete and not (exclude or transpose)
                if source.kind == "text" and sep == " " and not drops_whole_rows:
                    layout.refuse_short_rows()
                layout.split_columns(label_columns, exclude)
            table = _from_layout(layout, decimal, commas_expected=sep == ";")
            table.turned = known.turned if known else ""
        if source.kind == "mtx" and any(file.parent.glob("*barcodes.tsv*")):
            table.turned = "10x's matrix, whose folder can be read with its names,"
        _blank_out(table.values, codes)
        kept = _samples_to_keep(table, transpose, drop_incomplete, keep_missing, notes)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None
    values, names, labels = table.values, table.names, table.row_labels
    if transpose:
        values, names, labels = values.T, labels, names
    index = np.array(labels, object)[kept] if keep_labels and labels else None
    frame = pd.DataFrame(values[kept], index, _column_names(names), copy=False)
    frame.attrs["set_aside"] = notes
    if notes:
        warnings.warn(f"{file.name}: set aside {'; '.join(notes)}.", stacklevel=2)
    remarks = [_on_codes(frame)]
    if label_columns != 0 and source.kind not in ("hdf5", "folder"):
        remarks.append(doubts(table.values, table.names, table.columns, transpose))
    if table.turned and not transpose:
        remarks.append(f"In {table.turned} each column is a sample: pass transpose=True.")
    for remark in filter(None, remarks):
        warnings.warn(f"{file.name}: {remark}", stacklevel=2)
    return frame


def _listed(name: str, given: Any, number: type) -> list[Any]:
    items = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if not all(isinstance(item, str | number) and not isinstance(item, bool) for item in items):
        raise ValueError(f"{name} must list strings or numbers, got {given!r}.")
    return items


def _from_array(source: Source, exclude: list[Any], notes: list[str]) -> _Table:
    names = labels = None
    if source.kind == "folder":
        values, names, labels = folder_counts(Path(str(source.content)), notes)
    elif source.kind == "hdf5":
        values, names, labels = hdf5_counts(source, notes)
    else:
        is_npy = source.kind == "arrays"
        values = array_values(source, notes) if is_npy else matrix_market_values(source)
    rows, columns = (np.arange(1, size + 1) for size in values.shape)
    if exclude:
        kept = ~is_excluded(exclude, names, columns)
        values, columns = values[:, kept], columns[kept]
        names = names and [names[j - 1] for j in columns]
    return _Table(rows, columns, values, names, labels)


def _framed(
    records: list[str], frame: Frame, codes: list[str], label_columns: int | None,
    exclude: list[Any], notes: list[str],
) -> Layout:  # fmt: skip
    notes += frame.set_aside
    layout = Layout(Grid(records, codes).take(frame.rows), notes)
    layout.take_first_row_as_header()
    is_label = layout.body.columns < frame.n_labels
    is_blank = is_label & ~layout.body.filled.any(axis=0)
    others = [int(j) + 1 for j in (*frame.other_columns, *layout.body.columns[is_blank])]
    count = max(int((is_label & ~is_blank).sum()), label_columns or 0)
    layout.split_columns(count, [*exclude, *others])
    return layout


def _on_codes(frame: pd.DataFrame) -> str:
    codes, found = describe_missing_codes(frame.to_numpy(), list(frame.columns))
    return found and f"{found} If it is one, pass missing_values={codes}."


def _grid(records: list[str], codes: list[str], expects_missing: bool, notes: list[str]) -> Grid:
    grid = Grid(records, codes)
    if not (completed := mirrored(grid, expects_missing)):
        return grid
    notes.append("the empty triangle, in favour of the other's mirror image")
    return Grid([completed.get(i, record) for i, record in enumerate(records)], codes)


def _from_layout(layout: Layout, decimal: str | None, commas_expected: bool) -> _Table:
    body = layout.body
    if not len(body.columns):
        raise ValueError("no column of numbers is left.")
    table = _Table(body.rows + 1, body.columns + 1, np.empty(0), layout.names, layout.row_labels)
    table.values = to_floats(body, decimal, commas_expected, table.where)
    return table


def _blank_out(values: Array, codes: list[str]) -> None:
    """Turn the codes that are numbers into NaN, also where they went through float32."""
    numbers = roughly(np.array(codes, object))
    with np.errstate(over="ignore"):
        for code in {*numbers, *numbers.astype(np.float32)}:
            values[values == code] = np.nan


def _samples_to_keep(
    table: _Table, transpose: bool, drop: bool, keep: bool, notes: list[str]
) -> np.ndarray | slice:
    if (infinite := np.isinf(table.values)).any():
        raise ValueError(f"{table.where(infinite)} is not a finite number.")
    missing = np.isnan(table.values)
    incomplete, unit = missing.any(axis=int(not transpose)), "column" if transpose else "row"
    if keep or not incomplete.any():
        return slice(None)
    first, keeping = table.where(missing), 'keep_missing=True to fit with missing="pairwise"'
    if incomplete.all():
        raise ValueError(f"every {unit} has a missing value, the first in {first}. Pass {keeping}.")
    if not drop:
        raise ValueError(
            f"a value is missing in {first} (incomplete {unit}s: {incomplete.sum()}). "
            f"Fill them in, pass drop_incomplete=True, or pass {keeping}."
        )
    notes.append(f"incomplete {unit}s: {incomplete.sum()}, from {first} on")
    return np.flatnonzero(~incomplete)


def _column_names(names: list[str] | None) -> list[str] | None:
    """Return distinct names, or None for the positions that pandas writes when it has none."""
    if names is None or names == [str(j) for j in range(len(names))]:
        return None
    seen: Counter[str] = Counter()
    distinct = []
    for j, name in enumerate(names):
        base = name or f"column {j + 1}"
        distinct.append(f"{base}.{seen[base]}" if seen[base] else base)
        seen[base] += 1
    return distinct
