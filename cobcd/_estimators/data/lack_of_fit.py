"""Notice a numeric covariate that numbers groups, such as sites, and is no straight line."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from .intake import Rows
from .series import probe

_MOST_VALUES, _COLUMNS = 50, 50
#: The values' means must explain this share of what the line leaves, beyond chance, at this level.
_SHARE, _LEVEL = 0.04, 1e-4


def remarks_on_lines(rows: Rows, labels: list[Any], tau: float) -> list[str]:
    """Test the line against a mean for each value. Two variables that fail make a false edge."""
    remarks = []
    for values, n_levels, label in zip(rows.design.T, rows.n_levels, labels, strict=True):
        k = len(np.unique(values))
        if n_levels or not 3 <= k <= min(_MOST_VALUES, rows.n / 3) or (values % 1).any():
            continue
        residuals = pd.DataFrame(probe(rows, _COLUMNS, None))
        shares = residuals.groupby(values).transform("mean").where(residuals.notna()).var()
        shares = np.minimum(shares / residuals.var(), 1 - 1e-12)
        freedom = np.maximum(residuals.count() / tau - k, 1)
        is_clear = fdtrc(k - 2, freedom, shares / (1 - shares) * freedom / (k - 2)) < _LEVEL
        if (count := (is_clear & (shares - (k - 2) / (freedom + k) > _SHARE)).sum()) >= 2:
            remarks.append(
                f"The covariate {label!r} is fitted as a straight line, but the means of {count} "
                f"variables at its {k} values lie far from one, which brings false edges. If it "
                "numbers groups, make it a category, as read_table's `categorical` does."
            )
    return remarks
