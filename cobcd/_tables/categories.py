"""The columns that a user wants as groups, and not as numbers."""

import numpy as np
import pandas as pd

from .spelling import PLAIN_PATTERN, matches

#: Fewer than among numbers: "none" or "-" may well name a group.
_MISSING = r"|NA|N/A|#N/A|<NA>|NaN|nan|NULL|null|\."


def as_category(cells: np.ndarray, codes: list[str]) -> pd.Categorical:
    """Return the cells as categories of numbers if all are, and else of text."""
    cells = cells.astype(object)
    is_missing = matches(cells, _MISSING) | np.isin(cells, codes)
    column = pd.Series(cells, dtype=object).mask(is_missing)
    if matches(cells[~is_missing], PLAIN_PATTERN).all():
        numbers = pd.to_numeric(column.dropna())
        if numbers.nunique() == column.nunique():  # "01" and "1" are two sites
            is_whole = (numbers % 1 == 0).all() and (numbers.abs() < 2**53).all()
            levels = np.unique(numbers.astype(np.int64) if is_whole else numbers)
            return pd.Categorical(numbers.reindex(column.index), levels)
    return pd.Categorical(column)
