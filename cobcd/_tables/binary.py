"""The formats that are not plain text: workbooks and parquet as records, and Matrix Market."""

import io
import zipfile
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from .._core.checks import Array, as_floats
from .grid import BREAK, Grid, check_cell_count
from .sources import Source


def workbook_records(source: Source, notes: list[str]) -> tuple[str | int, list[str]]:
    """Return a sheet and its records: the first that holds a table, or else the most numbers."""
    with source.open() as stream:
        try:
            book = pd.ExcelFile(stream, engine="openpyxl")
        except (zipfile.BadZipFile, KeyError, OSError) as error:
            raise ValueError(f"this is not an xlsx workbook ({error}).") from None
        with book:
            most = -1
            for name in book.sheet_names if source.sheet is None else [source.sheet]:
                sheet = pd.read_excel(book, name, header=None, dtype=object, na_filter=False)
                cells = sheet.fillna("#N/A").to_numpy()
                records = [BREAK.join(map(str, row)) for row in cells]
                grid = Grid(records)
                counts = grid.numeric.sum(axis=0)
                n_numbers, is_table = counts.sum(), (counts >= 3).sum() >= 2 or counts.max() >= 10
                if is_table or n_numbers > most:
                    most, chosen = n_numbers, (name, records)
                if is_table:
                    break
            if source.sheet is None and len(book.sheet_names) > 1:
                notes.append(f"every sheet but {chosen[0]!r} (choose with sheet=)")
    return chosen


def parquet_table(source: Source) -> pa.Table:
    import pyarrow.parquet as pq

    try:
        with source.open() as stream:
            file = pq.ParquetFile(stream)
            check_cell_count(file.metadata.num_rows * file.metadata.num_columns)
            return file.read()
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"the parquet file is cut short or damaged ({error}).") from None


def arrow_records(table: pa.Table) -> tuple[list[str], int]:
    """Return the header and the rows, and how many columns at their start were pandas' index."""
    levels = (table.schema.pandas_metadata or {}).get("index_columns", [])
    if levels and isinstance(span := levels[0], dict) and span["name"]:  # a range is only described
        levels = [str(span["name"])]
        table = table.append_column(levels[0], [range(span["start"], span["stop"], span["step"])])
    names = table.column_names
    index = [names.index(level) for level in levels if level in names]
    order = index + [j for j in range(len(names)) if j not in index]
    if not order:
        return [], 0
    header = ["" if names[j].startswith("__index_level_") else names[j] for j in order]
    columns = [_as_text(table.column(j)) for j in order]
    rows = pc.binary_join_element_wise(*columns, pa.scalar(BREAK, pa.large_string()))
    return [BREAK.join(header), *rows.to_pylist()], len(index)


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Arrow writes a float with the digits that bring it back exactly."""
    if pa.types.is_floating(column.type) or pa.types.is_boolean(column.type):
        column = column.cast(pa.float64())
    try:
        text = column.cast(pa.large_string())
    except pa.ArrowException:
        text = pa.chunked_array(
            [[f"a value of type {column.type}"] * len(column)], pa.large_string()
        )
    return pc.replace_substring(text, BREAK, " ").fill_null("NA")


def matrix_market_values(source: Source, rows: np.ndarray | None = None) -> Array:
    """Return the matrix, or the rows that a mask of them keeps."""
    from scipy.io import mminfo, mmread

    with source.open() as stream:
        content = stream.read()
    try:
        n_rows, n_columns, n_entries = mminfo(io.BytesIO(content))[:3]
        if rows is None or len(rows) != n_rows:
            check_cell_count(max(n_rows * n_columns, n_entries))
            return as_matrix(mmread(io.BytesIO(content)))
        check_cell_count(max(int(rows.sum()) * n_columns, n_entries))
        return as_matrix(sparse.csr_array(mmread(io.BytesIO(content)))[rows])
    except (ValueError, OverflowError) as error:
        raise ValueError(f"as a Matrix Market file, {error}") from None


def as_matrix(array: Any) -> Array:
    if array.ndim != 2 or 0 in array.shape:
        raise ValueError(f"its array must be a non-empty matrix, but has shape {array.shape}.")
    return as_floats("its array", array)
