"""Which rows the folds of cross-validation train and test on."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import check_cv

from ..data.covariates import coded
from ..data.intake import Rows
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
        return _dealt(rows, len(splits)) if rows.n_levels else splits
    # The folds are contiguous. The rows beside one would still tell of it.
    margin = min(round(data.tau), rows.n // 10)
    return [
        (train[(train < test[0] - margin) | (train > test[-1] + margin)], test)
        for train, test in splits
    ]


def _dealt(rows: Rows, n_folds: int) -> Splits:
    """Give every fold its share of each level, however the rows are ordered.

    A level with under two rows for each fold stays together, since its mean is all but unknown
    without them.
    """
    groups = coded(rows)[0]
    is_small = np.bincount(groups)[groups] < 2 * n_folds
    order = np.lexsort((groups, is_small))
    is_new = ~is_small[order] | (np.diff(groups[order], prepend=-1) != 0)
    if is_new.sum() < n_folds:  # too few levels to fill them
        is_new[:] = True
    folds = np.empty(rows.n, int)
    folds[order] = (np.cumsum(is_new) - 1) % n_folds
    return [(np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in range(n_folds)]


def whole_subject_folds(subjects: np.ndarray) -> Splits:
    folds = subject_blocks(subjects, np.zeros(len(subjects), int), 5)
    return [(np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in np.unique(folds)]


def subject_blocks(subjects: np.ndarray, groups: np.ndarray, most: int) -> np.ndarray:
    """Return each row's block. The blocks get equal shares of each group, and of large subjects."""
    codes = np.unique(subjects, return_inverse=True)[1]
    counts = np.zeros((groups.max() + 1, codes.max() + 1), int)
    np.add.at(counts, (groups, codes), 1)
    order = np.lexsort([-counts.sum(axis=0), *(counts == 0)])
    return (np.argsort(order) % most)[codes]
