"""How numbers and missing values are written."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

SPACERS = " '’\u00a0\u202f"


def _pattern(decimal: str, grouping: str) -> str:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}{SPACERS}][0-9]{{3}})+)"
    return rf"[+\-−]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+\-−]?[0-9]+)?"


#: By decimal mark.
PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
NUMBER_PATTERN = "|".join(PATTERNS.values())
PLAIN_PATTERN = r"[+\-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+\-]?[0-9]+)?"
MISSING_PATTERN = r"(?i:|na|n/a|#n/a|<na>|-?nan|null|none|[.?\-–])"


def matches(cells: Any, pattern: str) -> np.ndarray:
    """Test the whole of each cell, in an Arrow or a NumPy array."""
    if isinstance(cells, np.ndarray):
        return matches(pa.array(cells.ravel(), pa.large_string()), pattern).reshape(cells.shape)
    return pc.match_substring_regex(cells, f"^(?:{pattern})$").to_numpy(zero_copy_only=False)


def roughly(cells: np.ndarray) -> np.ndarray:
    """Return the cells' values, or NaN, taking any comma for a decimal mark: a rough guide."""
    pointed = np.array([cell.replace(",", ".").replace("−", "-") for cell in cells.flat], object)
    values = np.where(matches(pointed, PLAIN_PATTERN), pointed, "nan").astype(float)
    return values.reshape(cells.shape)
