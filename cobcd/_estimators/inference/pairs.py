"""A table with a row for each pair of variables, and its q-values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from cobcd._core.checks import Array

from ..plan import Plan


def is_forbidden(plan: Plan, d: int) -> np.ndarray:
    if not isinstance(plan.weights, Mapping):
        return np.zeros((d, d), bool) if plan.weights is None else np.isinf(plan.weights)
    mask = np.zeros((d, d), bool)
    for (i, j), weight in plan.weights.items():
        mask[i, j] = mask[j, i] = weight == np.inf
    return mask


def pair_table(names: list[Any], columns: dict[Any, Array], p_values: Array) -> pd.DataFrame:
    """List the upper triangles, the least p-value first. A pair whose p-value is NaN is no test."""
    rows, cols = np.triu_indices(len(names), 1)
    p = p_values[rows, cols]
    order = np.argsort(p, kind="stable")
    rows, cols, p = rows[order], cols[order], p[order]
    q, is_tested = p.copy(), ~np.isnan(p)
    if is_tested.any():
        q[is_tested] = false_discovery_control(p[is_tested])
    labels = pd.Index(names, tupleize_cols=False)
    values = {name: matrix[rows, cols] for name, matrix in columns.items()}
    return pd.DataFrame(
        {"source": labels[rows], "target": labels[cols], **values, "p_value": p, "q_value": q}
    )
