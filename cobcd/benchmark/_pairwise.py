"""The covariance of a table with missing values."""

import warnings
from typing import Any

from .._core.checks import Array


def pairwise_covariance(table: Any) -> Array:
    """Return the matrix that an estimator with `missing="pairwise"` solves, for a DataFrame."""
    from .._estimators.data.association import associate  # which is slow to load

    pairs = associate(table.to_numpy(float), "pearson", False, list(table.columns))
    for remark in pairs.remarks:
        warnings.warn(remark, stacklevel=2)
    return pairs.S
