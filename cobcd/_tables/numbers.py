"""Recognise and convert numbers, with a decimal point or a decimal comma."""

import numpy as np
import pandas as pd

from .._core.checks import Array

STRING = "string[pyarrow]"

_MISSING = r"(?i:|na|n/a|#n/a|<na>|-?nan|null|none|[.?\-–])"
_GAPS = " '’\u00a0\u202f"


def _pattern(decimal: str, grouping: str) -> str:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}{_GAPS}][0-9]{{3}})+)"
    return rf"[+\-−]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+\-−]?[0-9]+)?"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def matches(cells: np.ndarray, pattern: str) -> np.ndarray:
    # Without the group, older pandas anchors only the first and the last alternative.
    found = pd.Series(cells.ravel(), dtype=STRING).str.fullmatch(f"(?:{pattern})")
    return found.to_numpy(dtype=bool).reshape(cells.shape)


def looks_numeric(cells: np.ndarray) -> np.ndarray:
    return matches(cells, "|".join(_PATTERNS.values()))


def is_missing(cells: np.ndarray) -> np.ndarray:
    return matches(cells, _MISSING)


def where(body: pd.DataFrame, mask: np.ndarray) -> str:
    """Name the first cell of the mask, by the file's own row and column."""
    i, j = np.unravel_index(np.argmax(mask), mask.shape)
    return f"row {body.index[i]}, column {body.columns[j]}"


def to_floats(body: pd.DataFrame, decimal: str | None, commas_expected: bool) -> Array:
    """Convert the cells, with NaN for the missing ones. Any other text is an error."""
    cells = body.to_numpy()
    missing = is_missing(cells)
    valid = {mark: matches(cells, pattern) for mark, pattern in _PATTERNS.items()}
    decimal = decimal or _find_decimal_mark(body, valid, commas_expected)
    if (bad := ~(valid[decimal] | missing)).any():
        cell = cells[bad][0]
        cause = "is not a finite number. Correct it, or remove its row or column"
        if looks_numeric(cells[bad][:1])[0]:
            cause = f"does not use the decimal mark {decimal!r} of the other cells"
        raise ValueError(f"{where(body, bad)}: {cell[:60]!r} {cause}.")
    text = pd.Series(np.where(missing, "nan", cells).ravel(), dtype=STRING)
    text = text.str.replace(f"[{_GAPS}{'.,'.replace(decimal, '')}]", "", regex=True)
    text = text.str.replace("−", "-").str.replace(decimal, ".")
    return text.to_numpy(dtype=object).astype(np.float64).reshape(cells.shape)


def _find_decimal_mark(
    body: pd.DataFrame, valid: dict[str, np.ndarray], commas_expected: bool
) -> str:
    only_point, only_comma = (valid["."] & ~valid[","]).sum(), (valid[","] & ~valid["."]).sum()
    if only_point or only_comma:
        return "." if only_point >= only_comma else ","
    cells = body.to_numpy()
    doubtful = valid["."] & matches(cells, ".*[.,].*" if commas_expected else ".*,.*")
    if doubtful.any():
        raise ValueError(
            f"{where(body, doubtful)}: {cells[doubtful][0]!r} is ambiguous, since its mark may set "
            'off decimals or thousands. Pass decimal="." or decimal=",".'
        )
    return "."
