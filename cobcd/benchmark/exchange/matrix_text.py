"""A symmetric d × d matrix as R, MATLAB, Octave, Julia and NumPy write it in text.

`read_table` has to guess whether a row of numbers is a header. Here d is known, and decides.
"""

import csv
import re

import numpy as np

from ..._core.checks import Array

#: In this order, since commas may be decimal marks where one of the others separates.
_SEPARATORS = ";\t|,"
_BLANKS = {"", "NA", "NaN", "nan", "missing", "."}
_COMMENT = re.compile(r"\s*[#%]")

Rows = list[list[str]]


def parse_matrix(text: str, d: int) -> Array:
    """Return the matrix, with NaN where a cell is blank or left out.

    Examples
    --------
    >>> parse_matrix('"";"a";"b"\\n"a";1,5;NA\\n"b";-2;3', 2).tolist()
    [[1.5, nan], [-2.0, 3.0]]
    """
    rows = _split(text)
    found = f"{len(rows)} rows of up to {max(map(len, rows), default=0)} values"
    if len(rows) == d + 1 and _are_names([cell for cell in rows[0] if cell][-d:], d):
        rows = rows[1:]
    if len(rows) == d and max(map(len, rows)) == d + 1 and _are_names([row[0] for row in rows], d):
        rows = [row[1:] for row in rows]
    lengths = [len(row) for row in rows]
    if len(rows) != d or max(lengths) != d:
        raise ValueError(f"has {found}, but this problem has {d} variables")
    is_upper = lengths == [*range(d, 0, -1)]
    M = np.full((d, d), np.nan)
    for i, row in enumerate(rows):
        first = i if is_upper and len(row) < d else 0
        M[i, first : first + len(row)] = _numbers(row, i)
    return M


def _split(text: str) -> Rows:
    lines = [line for line in text.splitlines() if line.strip() and not _COMMENT.match(line)]
    # Names may hold any mark, as R's [,1] does.
    sample = re.sub(r'"[^"]*"|\[\d*,\d*\]', "", "".join(lines[:2] + lines[-1:]))
    if separator := next((mark for mark in _SEPARATORS if mark in sample), None):
        rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=separator)]
    else:
        rows = [[cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] for line in lines]
    for row in rows:  # a separator may end the line, and a triangle may be padded
        while len(row) > 1 and not row[-1]:
            row.pop()
    return rows


def _are_names(cells: list[str], d: int) -> bool:
    """Text, or the numbers from 0 or 1 up."""
    if cells in ([*map(str, range(d))], [*map(str, range(1, d + 1))]):
        return True
    return sum(_number(cell) is None for cell in cells) > len(cells) / 2


def _number(cell: str) -> float | None:
    try:
        return np.nan if cell in _BLANKS else float(cell.replace(",", ".").replace("D", "e"))
    except ValueError:
        return None


def _numbers(row: list[str], i: int) -> list[float | None]:
    try:
        return [*map(float, row)]
    except ValueError:
        numbers = [*map(_number, row)]
    if None in numbers:
        j = numbers.index(None)
        raise ValueError(f"has {row[j][:30]!r} in row {i + 1}, column {j + 1}: no real number")
    return numbers
