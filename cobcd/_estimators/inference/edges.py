"""`cobcd.edge_tests`."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from cobcd._core.checks import check_share

from ..base import BaseGraphicalLasso
from ..settings import prepare, tell
from .desparsified import copy_for_tests, desparsify
from .pairs import is_forbidden, pair_table
from .validity import remarks_on_fit, remarks_on_levels


def edge_tests(
    estimator: BaseGraphicalLasso, X: ArrayLike, confidence: float = 0.95
) -> pd.DataFrame:
    """Test every pair for an edge, and give an interval for its partial correlation.

    Parameters
    ----------
    estimator : one of cobcd's estimators
        A copy is fitted to X. Use a concave penalty, as in
        ``GraphicalLassoCV(penalty="sqrt", standardize=True)``.
    X : array-like of shape (n, d)
        The samples.
    confidence : float
        The level of each interval.

    Returns
    -------
    DataFrame
        A row for each pair, the surest edge first: source, target, the de-sparsified
        partial_correlation, lower, upper, p_value, and Benjamini and Hochberg's q_value. Among the
        rows with a q-value up to 0.1, a tenth are expected to be no edges. A forbidden pair is not
        tested: it has a partial correlation of 0, and NaN for the rest.

    References
    ----------
    Janková and van de Geer, "Confidence intervals for high-dimensional inverse covariance
    estimation", Electronic Journal of Statistics, 2015.

    Benjamini and Hochberg, "Controlling the false discovery rate: a practical and powerful
    approach to multiple testing", JRSS B, 1995.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from cobcd import GraphicalLassoCV
    >>> X = load_iris(as_frame=True).data[:50]
    >>> table = edge_tests(GraphicalLassoCV(penalty="sqrt", standardize=True), X)
    >>> table.loc[table["q_value"] < 0.01, ["source", "target"]].to_numpy().tolist()
    [['sepal length (cm)', 'sepal width (cm)']]
    """
    model, level = copy_for_tests(estimator, "edge_tests"), check_share("confidence", confidence)
    _, data, plan = prepared = prepare(model, X)
    estimates, forbidden = desparsify(model, prepared), is_forbidden(plan, len(data.names))
    tell(data, remarks_on_fit(model, data, estimates, forbidden))
    tell(data, remarks_on_levels(data, estimates))
    partial = np.where(forbidden, 0.0, estimates.partial)
    z, errors = np.arctanh(partial), np.sqrt(np.where(forbidden, np.nan, estimates.variance))
    margin = ndtri(0.5 + 0.5 * level) * errors
    columns = {
        "partial_correlation": partial,
        "lower": np.tanh(z - margin),
        "upper": np.tanh(z + margin),
    }
    return pair_table(data.names, columns, 2 * ndtr(-np.abs(z) / errors))
