"""What a user may pass as X: tables with gaps of any kind, and covariances by mistake."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import Array
from .advice import advise, looks_like_a_covariance
from .labels import listed


def with_nan_for_gaps(X: Any) -> Any:
    """Turn masked entries and pandas' NA into NaN, and name a column that is not numeric."""
    if np.ma.isMaskedArray(X):
        return np.ma.filled(X.astype(float), np.nan)
    if not isinstance(X, pd.DataFrame) or all(map(pd.api.types.is_numeric_dtype, X.dtypes)):
        return X
    if (times := np.flatnonzero([dtype.kind in "mM" for dtype in X.dtypes])).size:
        raise ValueError(f"Column {X.columns[times[0]]!r} holds times. Drop it, or code it.")
    numbers = X.copy(deep=False)
    for j in np.flatnonzero([dtype.kind in "OSU" for dtype in X.dtypes]):
        try:
            numbers.isetitem(j, X.iloc[:, j].astype(object).to_numpy(na_value=np.nan).astype(float))
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"Column {X.columns[j]!r} is not numeric ({error}). Drop it, or code it."
            ) from None
    return numbers


def refuse_gaps(X: Array, names: list[Any], is_covariance: bool, is_wide: bool) -> None:
    if not (gaps := np.isnan(X)).any():
        return
    if is_covariance:
        remedy = "A covariance needs a number for every pair."
    elif is_wide:
        remedy = 'Fill them in, or pass missing="pairwise" without sparse_output.'
    else:
        remedy = (
            f"Dropping those rows would leave {(~gaps.any(axis=1)).sum()} of {len(X)}. "
            'Pass missing="pairwise" to take each correlation from the rows that have its pair.'
        )
    columns = np.flatnonzero(gaps.any(axis=0))
    where = f"column{'s' * (len(columns) > 1)} {listed(columns, names)}"
    raise ValueError(f"X has missing values (NaN) in {where}. {remedy}")


def is_a_covariance_after_all(X: Array, n_samples: float | None) -> bool:
    """Warn if what was passed as samples seems not to be; `n_samples` settles the matter."""
    is_symmetric = looks_like_a_covariance(X)
    contradicts = n_samples is not None and n_samples != len(X)
    if n_samples is not None and (is_symmetric or (contradicts and X.shape[0] == X.shape[1])):
        advise('X is taken for a covariance, as n_samples is given. Pass covariance="precomputed".')
        return True
    if is_symmetric:
        advise(
            "X is square and symmetric, but is being fitted as samples. If it is a covariance or "
            'correlation matrix, pass covariance="precomputed" to GraphicalLasso, or with '
            "n_samples to GraphicalLassoIC."
        )
    elif contradicts:
        advise(f'n_samples is ignored without covariance="precomputed": X has {len(X)} rows.')
    return False
