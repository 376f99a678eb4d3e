"""Cut a text file into records of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from .._linalg import describe_need, fits_in_memory
from .grid import BREAK, MAX_CELLS, check_cell_count
from .sources import Source
from .spelling import NUMBER_PATTERN, matches

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WHITESPACE = " "
_QUOTED_LABEL = re.compile('"[^"]*"')
_PAST_THE_END = "\ud800"  # no decoded text holds half a pair
#: What a line and a cell take at the peak, beside their text.
_LINE_BYTES, _CELL_BYTES = 250, 20
_SEPARATORS = ["\t", ";", "|", ",", _WHITESPACE]


def text_records(
    source: Source, sep: str | None, encoding: str | None, notes: list[str]
) -> tuple[list[str], str]:
    """Return the records, and the separator."""
    _check_size(source)
    lines = _decoded_lines(source, encoding, notes)
    if any(BREAK in line for line in lines):
        raise ValueError("this is not a text file. Save it as CSV, xlsx or parquet.")
    if not lines:
        raise ValueError("the file is empty.")
    lines[0] = lines[0].lstrip("\ufeff")
    lines[-1] = lines[-1].rstrip("\x1a")
    if hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):  # Excel's own declaration
        sep, lines[0] = sep or hint[1], ""
    if sep is not None and len(sep) != 1:
        raise ValueError(f"sep must be one character (a space for any whitespace), got {sep!r}.")
    sep = sep or _find_separator(lines)
    return list(_records(lines, sep)), sep


def _check_size(source: Source) -> None:
    """Count the lines and the cells in the bytes, before any becomes an object."""
    marks, counts = [b"\n", b"\r", b"\t", b";", b"|", b","], np.zeros(7, np.int64)
    with source.open() as stream:
        size = stream.seek(0, io.SEEK_END)
        if size <= MAX_CELLS and fits_in_memory(size * (_LINE_BYTES + _CELL_BYTES)):
            return
        stream.seek(0)
        while chunk := stream.read(2**22):
            codes = np.frombuffer(chunk, np.uint8)
            counts[:-1] += [np.count_nonzero(codes == ord(mark)) for mark in marks]
            counts[-1] += np.count_nonzero((codes[1:] == ord(" ")) & (codes[:-1] - ord("0") < 10))
            check_cell_count(int(counts[:2].max() + counts[2:].max()))
    n_lines = counts[:2].max()
    needed = size + n_lines * _LINE_BYTES + (n_lines + counts[2:].max()) * _CELL_BYTES
    if not fits_in_memory(needed):
        raise ValueError(f"its {n_lines:,} lines {describe_need(needed)}. Save it as .npy.")


def _records(lines: list[str], sep: str) -> Iterator[str]:
    """Use up the lines. Only those with quotes need a parser, which may take several."""
    lines.reverse()
    left = (lines.pop() for _ in range(len(lines)))
    for number, line in enumerate(left, 1):
        if '"' not in line:
            yield BREAK.join(line.split()) if sep == _WHITESPACE else line.replace(sep, BREAK)
            continue
        end = line.rfind('"')
        if (
            _QUOTED_LABEL.fullmatch(line, 0, end + 1)
            and line[end + 1 : end + 2] == sep != _WHITESPACE
        ):
            yield line[1:end] + line[end + 1 :].replace(sep, BREAK)  # as R writes every row
            continue
        rest = (
            (part.replace("\t", " ").strip() if sep == _WHITESPACE else part) + "\n"
            for part in chain([line], left, [_PAST_THE_END])
        )
        try:
            cells = next(csv.reader(rest, delimiter=sep, skipinitialspace=True))
        except csv.Error:  # a cell that goes on and on
            cells = [_PAST_THE_END]
        if _PAST_THE_END in cells[-1]:
            raise ValueError(f"a quote is left open in row {number}.")
        yield BREAK.join(cells)


def _decoded_lines(source: Source, encoding: str | None, notes: list[str]) -> list[str]:
    def read(encoding: str, errors: str = "strict") -> list[str]:
        with source.open() as stream, io.TextIOWrapper(stream, encoding, errors) as text:
            return [line.removesuffix("\n") for line in text]

    with source.open() as stream:
        head = stream.read(400)
    encoding = encoding or next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 3:  # UTF-16 without its mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return read(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"the encoding {encoding!r} is unknown.") from None
    except UnicodeError as error:
        if encoding is not None:
            raise ValueError(f"it is not valid {encoding}: {error}. Pass encoding=.") from None
    notes.append("UTF-8 in favour of Windows-1252 (if names look wrong, pass encoding=)")
    return read("cp1252", "replace")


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
        numeric = matches(np.array(cells, dtype=object), NUMBER_PATTERN)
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
