"""`cobcd.read_table`."""

import os
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from .._core.checks import as_floats, check_choice, check_count
from .cells import text_cells, workbook_cells
from .layout import Layout
from .numbers import to_floats, where

_MAX_TEXT_BYTES = 200 * 10**6
_MAX_ARRAY_BYTES = 2 * 10**9
_ZIP, _NPY, _OLD_EXCEL = b"PK\x03\x04", b"\x93NUM", b"\xd0\xcf\x11\xe0"


def read_table(
    path: str | os.PathLike[str],
    *,
    drop_incomplete: bool = False,
    header: int | str | None = "auto",
    label_columns: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read a table of numbers from CSV, TSV, whitespace-separated text, xlsx, npy or npz.

    The encoding, separator, decimal mark, header and row labels are detected. What is set aside
    is told in a warning and listed in ``table.attrs["set_aside"]``. The limit is 200 MB or
    20 million cells of text, 200 MB of unpacked workbook, and 2 GB of arrays.

    Parameters
    ----------
    path : str or path
    drop_incomplete : bool
        Drop the rows with missing values, which are otherwise an error.
    header : "auto", int or None
        The row of column names, counted from 1 as in an editor, or None if there is none.
    label_columns : int, optional
        How many leading columns label the rows.
    sep, decimal, encoding : str, optional
        Override the detection. A space as `sep` stands for any whitespace.
    sheet : str or int, optional
        The sheet of a workbook, or the name of an array in an npz file.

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
    try:
        kind = _kind(file)
        if kind == "arrays":
            body, names = _array_body(file, sheet, notes), None
            values = body.to_numpy()
        else:
            is_text = kind == "text"
            grid = (
                text_cells(file, sep, encoding, notes)
                if is_text
                else workbook_cells(file, sheet, notes)
            )
            layout = Layout(grid, notes)
            layout.split_header(header)
            layout.split_labels(label_columns)
            body, names = layout.body, layout.names
            if names:
                body.columns = [f"{j} ({name!r})" for j, name in zip(body, names, strict=True)]
            values = to_floats(body, decimal, grid.attrs.get("sep") == ";")
        values = _complete_rows(body, values, drop_incomplete, notes)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None
    table = pd.DataFrame(values, columns=_column_names(names))
    table.attrs["set_aside"] = notes
    if notes:
        warnings.warn(f"{file.name}: set aside {'; '.join(notes)}.", stacklevel=2)
    return table


def _kind(file: Path) -> str:
    """Tell the format from the content, and refuse what is too large before reading it."""
    if not file.is_file():
        raise ValueError(f"there is no such file in {file.parent}.")
    with file.open("rb") as stream:
        magic = stream.read(4)
    kind, size = "arrays" if magic == _NPY else "text", file.stat().st_size
    if magic == _OLD_EXCEL:
        raise ValueError("this is an old or encrypted Excel file. Save it as xlsx or CSV.")
    if magic == _ZIP:
        try:
            with zipfile.ZipFile(file) as archive:
                members = archive.infolist()
        except zipfile.BadZipFile:
            raise ValueError("the file is cut short or damaged.") from None
        size = sum(member.file_size for member in members)
        kind = "arrays" if all(m.filename.endswith(".npy") for m in members) else "workbook"
    limit = _MAX_ARRAY_BYTES if kind == "arrays" else _MAX_TEXT_BYTES
    if size > limit:
        raise ValueError(f"it holds {size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB.")
    return kind


def _array_body(file: Path, name: str | int | None, notes: list[str]) -> pd.DataFrame:
    try:
        array = np.load(file, mmap_mode="r", allow_pickle=False)
        if not isinstance(array, np.ndarray):
            with array as archive:
                usual = [key for key in ("X", "S") if key in archive.files]
                key = name or (archive.files[0] if len(archive.files) == 1 else [*usual, None][0])
                if key not in archive.files:
                    raise ValueError(f"choose one of its arrays {archive.files} with sheet=.")
                if name is None and len(archive.files) > 1:
                    notes.append(f"every array but {key!r} (choose with sheet=)")
                array = archive[key]
    except (EOFError, MemoryError, zipfile.BadZipFile) as error:
        raise ValueError(f"the file is cut short or damaged ({error}).") from None
    if array.ndim != 2 or not array.size:
        raise ValueError(f"its array must be a non-empty matrix, but has shape {array.shape}.")
    rows, columns = (np.arange(1, size + 1) for size in array.shape)
    return pd.DataFrame(np.array(as_floats("its array", array)), rows, columns)


def _complete_rows(
    body: pd.DataFrame, values: np.ndarray, drop: bool, notes: list[str]
) -> np.ndarray:
    if (infinite := np.isinf(values)).any():
        raise ValueError(f"{where(body, infinite)} is not a finite number.")
    missing = np.isnan(values)
    incomplete = missing.any(axis=1)
    if not incomplete.any():
        return values
    first = where(body, missing)
    if incomplete.all():
        raise ValueError(f"every row has a missing value, the first in {first}.")
    if not drop:
        raise ValueError(
            f"a value is missing in {first} (incomplete rows: {incomplete.sum()}). "
            "Fill them in, or pass drop_incomplete=True."
        )
    notes.append(f"incomplete rows: {incomplete.sum()}, from {first} on")
    return values[~incomplete]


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
