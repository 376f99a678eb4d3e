"""Convert the cells to floats, with a decimal point or a decimal comma."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._core.checks import Array
from .grid import STYLED, WORD, Grid
from .spelling import PATTERNS, SPACERS, matches

#: Names the first cell of a mask, by the file's own row and column.
Locator = Callable[[np.ndarray], str]


def to_floats(body: Grid, decimal: str | None, commas_expected: bool, where: Locator) -> Array:
    """Convert the cells, with NaN for the missing ones. Any other text is an error."""
    if (words := body.kinds == WORD).any():
        column = int(np.argmax(words) % words.shape[1])
        cell, number = _first(body, words)[:60], body.columns[column] + 1
        may_be_a_code = bool(body.numeric[:, column].any()) and not any(map(str.isdigit, cell))
        remedies = f"read it as missing with missing_values=[{cell!r}], or " * may_be_a_code
        if not column and not body.numeric[:, 0].any():
            remedies = "count it in label_columns= if it names the rows, or "
        if not body.numeric[:, column].any():
            remedies += f"keep it as groups with categorical=[{number}], or "
        raise ValueError(
            f"{where(words)}: {cell!r} is not a finite number. Correct it, or {remedies}leave the "
            f"column out with exclude=[{number}]."
        )
    values = body.plain_values()
    if decimal != "," and not (body.kinds == STYLED).any():
        if decimal is None and commas_expected:
            _find_decimal_mark(body, commas_expected, where)
        return values
    decimal = decimal or _find_decimal_mark(body, commas_expected, where)
    numeric = body.numeric
    for rows, cells in body.blocks():
        text = cells.filter(numeric[rows].ravel())
        if not (valid := matches(text, PATTERNS[decimal])).all():
            bad = np.zeros_like(numeric)
            bad[rows][numeric[rows]] = ~valid
            cause = f"does not use the decimal mark {decimal!r} of the other cells"
            raise ValueError(f"{where(bad)}: {_first(body, bad)[:60]!r} {cause}.")
        text = pc.replace_substring_regex(text, f"^\\+|[{SPACERS}{'.,'.replace(decimal, '')}]", "")
        text = pc.replace_substring(pc.replace_substring(text, "−", "-"), decimal, ".")
        values[rows][numeric[rows]] = pc.cast(text, pa.float64()).to_numpy()
    return values


def _find_decimal_mark(body: Grid, commas_expected: bool, where: Locator) -> str:
    """Go by the first block in which some number can be read in only one way."""
    doubtful = np.zeros(body.kinds.shape, bool)
    for rows, cells in body.blocks():
        point, comma = matches(cells, PATTERNS["."]), matches(cells, PATTERNS[","])
        if (point != comma).any():
            return "." if (point & ~comma).sum() >= (comma & ~point).sum() else ","
        has_mark = matches(cells, ".*[.,].*" if commas_expected else ".*,.*")
        doubtful[rows] = (point & has_mark).reshape(-1, len(body.columns))
    if doubtful.any():
        raise ValueError(
            f"{where(doubtful)}: {_first(body, doubtful)!r} is ambiguous, since its mark may set "
            'off decimals or thousands. Pass decimal="." or decimal=",".'
        )
    return "."


def _first(body: Grid, mask: np.ndarray) -> str:
    i, j = divmod(int(np.argmax(mask)), mask.shape[1])
    return body.row(i)[j]
