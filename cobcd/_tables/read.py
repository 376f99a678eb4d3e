"""`cobcd.read_table`."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.checks import Array, check_choice, check_count, check_switches
from .._core.missing_codes import describe_missing_codes
from .arrays import array_values
from .binary import arrow_records, matrix_market_values, parquet_table, workbook_records
from .categories import as_category
from .dialects import Frame, find_frame
from .grid import Grid
from .layout import Layout, marked
from .numbers import to_floats
from .row_labels import doubts
from .single_cell import folder_counts, hdf5_counts
from .sources import Source, find_source
from .spelling import roughly
from .stacked import advice, choose, find_stacked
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
    #: The columns that are not among the `values`, with their names, by their numbers.
    categories: dict[int, tuple[str, pd.Categorical]] = field(default_factory=dict)

    def where(self, mask: np.ndarray) -> str:
        i, j = np.unravel_index(np.argmax(mask), mask.shape)
        name = f" ({self.names[j]!r})" if self.names else ""
        return f"row {self.rows[i]}, column {self.columns[j]}{name}"


class _Wanted(NamedTuple):
    """What the user says of the columns, and the codes for a missing value."""

    exclude: list[Any]
    categorical: list[Any]
    label_columns: int | None
    codes: list[str]


def read_table(
    path: str | os.PathLike[str],
    *,
    drop_incomplete: bool = False,
    keep_missing: bool = False,
    missing_values: Sequence[str | float] = (),
    exclude: Sequence[str | int] = (),
    categorical: Sequence[str | int] = (),
    transpose: bool = False,
    keep_labels: bool = False,
    header: int | str | None = "auto",
    label_columns: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | tuple[str | int, str | int] | None = None,
) -> pd.DataFrame:
    """Read a table of numbers from a file.

    It takes delimited text, xlsx, parquet, Stata, SPSS, Matrix Market, npy, npz and MATLAB's
    .mat; the exports of Qualtrics, GEO series matrices and GCT; and h5ad and 10x's h5 or folder,
    with cells in rows.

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
    categorical : list of str or int
        Columns to return as categories, of text or of numbers, for an estimator's `covariates`.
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
        The sheet of a workbook, the array in an npz or MATLAB file, the layer of an h5ad file, the
        type of feature in 10x's files, or the file in a zip archive. Of several tables below one
        another, the number from 0 or the title; in a workbook, a pair of the sheet and that.

    Returns
    -------
    DataFrame
        Of float64, but for the `categorical` columns.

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
    check_switches(
        drop_incomplete=drop_incomplete, keep_missing=keep_missing, transpose=transpose,
        keep_labels=keep_labels,
    )  # fmt: skip
    codes = [str(code) for code in _listed("missing_values", missing_values, Real)]
    wanted = _Wanted(
        _listed("exclude", exclude, Integral), _listed("categorical", categorical, Integral),
        label_columns, codes,
    )  # fmt: skip
    if transpose and wanted.categorical:
        raise ValueError("categorical names columns of the file, which transpose makes samples.")
    sheet, part = sheet if isinstance(sheet, tuple) else (sheet, None)
    try:
        source = find_source(file, sheet)
        if source.kind in ("arrays", "mtx", "hdf5", "folder"):
            table = _from_array(source, wanted, notes)
        elif source.kind in _TYPED:
            records, n_levels = arrow_records(_TYPED[source.kind](source))
            layout = Layout(Grid(records, codes), notes)
            layout.take_first_row_as_header()
            table = _from_layout(layout, wanted, ".", commas_expected=False, n_labels=n_levels)
        else:
            worksheet = None
            if source.kind == "text":
                records, sep = text_records(source, sep, encoding, notes)
                part = source.sheet if part is None else part
            else:
                worksheet, records = workbook_records(source, notes)

            def general(grid: Grid) -> _Table:
                (layout := Layout(grid, notes)).split_header(header)
                drops_whole_rows = drop_incomplete and not (wanted.exclude or transpose)
                if source.kind == "text" and sep == " " and not drops_whole_rows:
                    layout.refuse_short_rows()
                return _from_layout(layout, wanted, decimal, sep == ";")

            if known := header == "auto" and find_frame(records):
                table = _framed(records, known, wanted, decimal, sep == ";", notes)
            else:
                grid = _grid(records, codes, keep_missing or drop_incomplete, notes)
                table = _one_table(grid, general, worksheet, part, notes)
        if source.kind == "mtx" and any(file.parent.glob("*barcodes.tsv*")):
            table.turned = "10x's matrix, whose folder can be read with its names,"
        _blank_out(table.values, codes)
        whole = _with_categories(table)
        kept = _samples_to_keep(whole, transpose, drop_incomplete, keep_missing, notes)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None
    values, names, labels = whole.values, whole.names, whole.row_labels
    if transpose:
        values, names, labels = values.T, labels, names
    index = np.array(labels, object)[kept] if keep_labels and labels else None
    frame = pd.DataFrame(values[kept], index, _column_names(names), copy=False)
    for number, (_, column) in table.categories.items():
        frame.isetitem(int(whole.columns.searchsorted(number)), column[kept])
    frame.attrs["set_aside"] = notes
    if notes:
        warnings.warn(f"{file.name}: set aside {'; '.join(notes)}.", stacklevel=2)
    remarks = [_on_codes(frame.select_dtypes(float) if table.categories else frame)]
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


def _from_array(source: Source, wanted: _Wanted, notes: list[str]) -> _Table:
    names = labels = None
    if source.kind == "folder":
        values, names, labels = folder_counts(Path(str(source.content)), source.sheet, notes)
    elif source.kind == "hdf5":
        values, names, labels = hdf5_counts(source, notes)
    else:
        has_arrays = source.kind == "arrays"
        values = array_values(source, notes) if has_arrays else matrix_market_values(source)
    rows, columns = (np.arange(1, size + 1) for size in values.shape)
    categories = {}
    for j in np.flatnonzero(marked("categorical", wanted.categorical, names, columns)).tolist():
        _blank_out(column := values[:, j].copy(), wanted.codes)
        categories[j + 1] = names[j] if names else "", as_category(column.astype(str), [])
    if wanted.exclude or categories:
        kept = ~marked("exclude", [*wanted.exclude, *categories], names, columns)
        values, columns = values[:, kept], columns[kept]
        names = names and [names[j - 1] for j in columns]
    return _Table(rows, columns, values, names, labels, categories=categories)


def _framed(
    records: list[str], frame: Frame, wanted: _Wanted, decimal: str | None, commas_expected: bool,
    notes: list[str],
) -> _Table:  # fmt: skip
    notes += frame.set_aside
    layout = Layout(Grid(records, wanted.codes).take(frame.rows), notes)
    layout.take_first_row_as_header()
    is_label = layout.body.columns < frame.n_labels
    is_blank = is_label & ~layout.body.filled.any(axis=0)
    others = [int(j) + 1 for j in (*frame.other_columns, *layout.body.columns[is_blank])]
    count = max(int((is_label & ~is_blank).sum()), wanted.label_columns or 0)
    wanted = wanted._replace(exclude=[*wanted.exclude, *others], label_columns=count)
    return replace(_from_layout(layout, wanted, decimal, commas_expected), turned=frame.turned)


def _one_table(
    grid: Grid, read: Callable[[Grid], _Table], worksheet: str | int | None,
    choice: str | int | None, notes: list[str],
) -> _Table:  # fmt: skip
    """Read the grid, or the chosen one of the tables that it holds below one another."""
    if choice is not None and len(tables := find_stacked(grid)) > 1:
        notes.append("its other tables")
        return read(grid.take(choose(tables, choice)))
    try:
        return read(grid)
    except ValueError:
        if len(tables := find_stacked(grid)) > 1:
            raise ValueError(advice(tables, worksheet)) from None
        raise


def _with_categories(table: _Table) -> _Table:
    """Put the categories in their places, as zeros, or NaN where they are missing."""
    if not table.categories:
        return table
    names, columns = zip(*table.categories.values(), strict=True)
    numbers = np.r_[table.columns, list(table.categories)]
    order = np.argsort(numbers)
    values = np.c_[table.values, np.where(np.transpose([c.isna() for c in columns]), np.nan, 0.0)]
    every = table.names and [[*table.names, *names][j] for j in order]
    return replace(table, columns=numbers[order], values=values[:, order], names=every)


def _on_codes(frame: pd.DataFrame) -> str:
    codes, found = describe_missing_codes(frame.to_numpy(), list(frame.columns))
    return found and f"{found} If it is one, pass missing_values={codes}."


def _grid(records: list[str], codes: list[str], expects_missing: bool, notes: list[str]) -> Grid:
    grid = Grid(records, codes)
    if not (completed := mirrored(grid, expects_missing)):
        return grid
    notes.append("the empty triangle, in favour of the other's mirror image")
    return Grid([completed.get(i, record) for i, record in enumerate(records)], codes)


def _from_layout(
    layout: Layout, wanted: _Wanted, decimal: str | None, commas_expected: bool, n_labels: int = 0
) -> _Table:
    groups = layout.cells_of(wanted.categorical)
    layout.split_columns(wanted.label_columns, [*wanted.exclude, *groups], n_labels)
    if not len((body := layout.body).columns):
        raise ValueError("no column of numbers is left.")
    table = _Table(body.rows + 1, body.columns + 1, np.empty(0), layout.names, layout.row_labels)
    table.values = to_floats(body, decimal, commas_expected, table.where)
    table.categories = {
        j: (n, as_category(cells, wanted.codes)) for j, (n, cells) in groups.items()
    }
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
    bases = [name or f"column {j + 1}" for j, name in enumerate(names)]
    taken, distinct = set(bases), []
    seen: Counter[str] = Counter()
    for base in bases:
        name = base
        while seen[base] and name in taken:  # each turn tries a new suffix
            name, seen[base] = f"{base}.{seen[base]}", seen[base] + 1
        seen[base] += not seen[base]
        taken.add(name)
        distinct.append(name)
    return distinct
