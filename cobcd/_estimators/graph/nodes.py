"""What a precision matrix says of each variable."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._linalg import Supernodes, sparse_entries

from .edges import upper_edges


def node_table(Theta: Any, covariance: Any, names: list[Any]) -> pd.DataFrame:
    rows, cols, _, partial = upper_edges(Theta)
    ends, both, d = np.r_[rows, cols], np.r_[partial, partial], len(names)
    variances = _sparse_variances(Theta) if sparse.issparse(Theta) else covariance.diagonal()
    degree = np.bincount(ends, minlength=d)
    # 1/Θ_jj is the variance that the other variables leave.
    explained = np.where(degree, 1 - 1 / (Theta.diagonal() * variances), 0.0)
    columns = {
        "degree": degree,
        "strength": np.bincount(ends, np.abs(both), d).astype(float),
        "expected_influence": np.bincount(ends, both, d).astype(float),
        "predictability": np.maximum(explained, 0.0),
    }
    return pd.DataFrame(columns, pd.Index(names, name="node", tupleize_cols=False))


def _sparse_variances(Theta: Any) -> Array:
    """Return the diagonal of Θ⁻¹, with no d × d array."""
    entries = sparse_entries(Theta)
    factor = Supernodes(entries, Deadline()).factor(entries.values)
    assert factor is not None
    return factor.invert()[entries.rows == entries.cols]
