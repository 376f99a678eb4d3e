"""Read a text file or a workbook as a grid of strings, indexed by row and column number."""

import codecs
import csv
import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from .numbers import STRING, looks_numeric

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WHITESPACE = " "
_SEPARATORS = ["\t", ";", "|", ",", _WHITESPACE]
_MAX_CELLS = 20_000_000


def text_cells(path: Path, sep: str | None, encoding: str | None, notes: list[str]) -> pd.DataFrame:
    text = _decode(path.read_bytes(), encoding, notes)
    if "\0" in text:
        raise ValueError("this is not a text file. Save it as CSV or xlsx.")
    lines = re.split(r"\r\n|\r|\n", text.rstrip("\x1a"))
    if hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):  # Excel's own declaration
        sep, lines[0] = sep or hint[1], ""
    if sep is not None and len(sep) != 1:
        raise ValueError(f"sep must be one character (a space for any whitespace), got {sep!r}.")
    sep = sep or _find_separator(lines)
    is_spaced = sep == _WHITESPACE
    width = max(len(line.split()) if is_spaced else line.count(sep) + 1 for line in lines)
    _check_cell_count(width * len(lines))
    if not any(map(str.strip, lines)):
        raise ValueError("the file is empty.")
    try:
        grid = pd.read_csv(
            io.StringIO("\n".join([sep.join("x" * width), *lines])),
            sep=r"\s+" if is_spaced else sep,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        raise ValueError(f"a quote is left open, or the rows cannot be split: {error}") from None
    cells = _numbered(grid.iloc[1:])  # without the row that told pandas the width
    cells.attrs["sep"] = sep
    return cells


def workbook_cells(path: Path, sheet: str | int | None, notes: list[str]) -> pd.DataFrame:
    try:
        book = pd.ExcelFile(path, engine="openpyxl")
    except (zipfile.BadZipFile, KeyError, OSError) as error:
        raise ValueError(f"this is not an xlsx workbook ({error}).") from None
    with book:
        for name in book.sheet_names if sheet is None else [sheet]:
            grid = book.parse(name, header=None, dtype=object, na_filter=False)
            if not grid.empty:
                break
        if sheet is None and len(book.sheet_names) > 1:
            notes.append(f"every sheet but {name!r} (choose with sheet=)")
    return _numbered(grid.fillna("#N/A").map(str))


def _numbered(grid: pd.DataFrame) -> pd.DataFrame:
    flat = pd.Series(grid.to_numpy().ravel(), dtype=STRING).fillna("").str.strip()
    cells = flat.to_numpy(dtype=object).reshape(grid.shape)
    rows, columns = (np.arange(1, size + 1) for size in grid.shape)
    return pd.DataFrame(cells, rows, columns, dtype=object)


def _check_cell_count(count: int) -> None:
    if count > _MAX_CELLS:
        raise ValueError(f"it has over {_MAX_CELLS:,} cells, the limit for text. Save it as .npy.")


def _decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    head = raw[:400]
    if encoding is None and head.count(0) > len(head) / 3:  # UTF-16 without its mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise ValueError(f"the encoding {encoding!r} is unknown.") from None
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise ValueError(f"it is not valid {encoding}: {error}. Pass encoding=.") from None
    notes.append("UTF-8 in favour of Windows-1252 (if names look wrong, pass encoding=)")
    return raw.decode("cp1252", errors="replace")


def _find_separator(lines: list[str]) -> str:
    """Return the separator that cuts the last rows into the largest share of numbers."""
    sample = [line[:5000] for line in lines[-200:] if line.strip()][-30:]

    def share(sep: str) -> float:
        spaced = [line.replace("\t", " ").strip() for line in sample]
        source = spaced if sep == _WHITESPACE else sample
        rows = [next(csv.reader([line], delimiter=sep, skipinitialspace=True)) for line in source]
        if 2 * sum(len(row) > 1 for row in rows) < max(len(rows), 1):
            return -1.0
        # The first cell may be a label, which another separator could cut into numbers.
        cells = [cell.strip() for row in rows for cell in row[1:] if cell.strip()]
        numeric = looks_numeric(np.array(cells, dtype=object))
        if sep == ",":  # "72,5 180,3" is two numbers, not three
            numeric = numeric & [" " not in cell for cell in cells] if cells else numeric
        return float(numeric.mean()) if cells else 0.0

    shares = {sep: share(sep) for sep in _SEPARATORS}
    best = max(shares.values())
    # A comma or a space can also stand inside a number, so they must be clearly better.
    for sep in _SEPARATORS[:3]:
        if shares[sep] > 0 and shares[sep] >= 0.5 * best:
            return sep
    return max(_SEPARATORS[3:], key=shares.__getitem__) if best >= 0 else "\t"
