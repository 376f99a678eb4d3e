"""What the estimators do to a user's table, for the data set that reads one."""

import warnings
from typing import Any

from .._core.checks import Array
from .._core.containers import as_table


def pairwise_covariance(table: Any) -> Array:
    """Return the matrix that an estimator with `missing="pairwise"` solves, for a DataFrame."""
    from .._estimators.data.association import associate  # which is slow to load

    pairs = associate(table.to_numpy(float), "pearson", False, list(table.columns))
    for remark in pairs.remarks:
        warnings.warn(remark, stacklevel=2)
    return pairs.S


def without_group_means(table: Any) -> Any:
    """Regress a DataFrame's categorical columns out of its others, and return those."""
    groups = list(table.select_dtypes("category"))
    if not groups:
        return table
    from .._estimators.data.covariates import regress
    from .._estimators.data.intake import intake_of

    cells = as_table("X", table)
    rows = intake_of(cells, table.shape[1], groups).rows(cells, stays_sparse=False)
    regression, numbers = regress(rows, assume_centered=False), table.drop(columns=groups)
    numbers[:] = regression.residuals(rows.values, rows) * regression.growth
    return numbers
