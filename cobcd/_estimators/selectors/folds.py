"""Which rows the folds of cross-validation train and test on."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import check_cv

from ..data.read import Data

#: The rows to train on and those to test on, for each fold.
Splits = list[tuple[np.ndarray, np.ndarray]]


def split_rows(cv: Any, data: Data, y: Any = None, groups: ArrayLike | None = None) -> Splits:
    """A user's splitter is used as it is. A number of folds is adapted to the data."""
    rows = data.rows
    assert rows is not None
    splits = list(check_cv(cv, y, classifier=False).split(rows.values, y, groups))
    if not (cv is None or isinstance(cv, Integral)):
        return splits
    if data.cov_method.rows != "series":
        if not rows.design.shape[1]:
            return splits
        # Rows are often sorted by batch, and a fold must have seen those that it is tested on.
        folds = np.arange(rows.n) % len(splits)
        return [
            (np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in range(len(splits))
        ]
    # The folds are contiguous. The rows beside one would still tell of it.
    margin = min(round(data.tau), rows.n // 10)
    return [
        (train[(train < test[0] - margin) | (train > test[-1] + margin)], test)
        for train, test in splits
    ]
