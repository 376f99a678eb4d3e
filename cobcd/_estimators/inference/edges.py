"""`cobcd.edge_tests`."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import norm
from scipy.stats import t as student

from cobcd._core.checks import check_share

from ..base import BaseGraphicalLasso
from ..settings import prepare, tell
from .desparsified import desparsify
from .fitting import model_for_tests
from .pairs import is_forbidden, pair_table
from .subjects import check_subjects, jackknife, subject_codes
from .validity import remarks_on_fit, remarks_on_levels


def edge_tests(
    estimator: BaseGraphicalLasso,
    X: ArrayLike,
    confidence: float = 0.95,
    subjects: ArrayLike | None = None,
) -> pd.DataFrame:
    """Test every pair for an edge, and give an interval for its partial correlation.

    Parameters
    ----------
    estimator : one of cobcd's estimators
        It says what the data are: its `correlation`, `missing`, `covariates`, `rows` and forbidden
        pairs count. Its penalty and alpha do not, since the tests make a fit that suits them.
    X : array-like of shape (n, d)
        The samples.
    confidence : float
        The level of each interval.
    subjects : array-like of shape (n,), optional
        Each row's subject, where a subject has several rows. About ten subjects are needed.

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
    model = model_for_tests(estimator, "edge_tests", subjects is not None)
    level, prepared = check_share("confidence", confidence), prepare(model, X, subjects is not None)
    _, data, plan = prepared
    assert data.rows is not None
    if (codes := subject_codes(subjects, X, data.rows.n)) is not None:
        tell(data, check_subjects(codes))
    estimates, forbidden = desparsify(model, prepared, codes), is_forbidden(plan, len(data.names))
    statistic = norm
    if codes is not None:
        resampled = jackknife([data], [estimates], [codes])
        upper = np.triu_indices(len(forbidden), 1)
        estimates.variance[upper] = resampled.covariances(estimates.variance[upper][None])[:, 0, 0]
        statistic = student(resampled.degrees)
    tell(data, remarks_on_fit(data, estimates, forbidden))
    tell(data, remarks_on_levels(data, estimates))
    partial = np.where(forbidden, 0.0, estimates.partial)
    z, errors = np.arctanh(partial), np.sqrt(np.where(forbidden, np.nan, estimates.variance))
    margin = statistic.ppf(0.5 + 0.5 * level) * errors
    columns = {
        "partial_correlation": partial,
        "lower": np.tanh(z - margin),
        "upper": np.tanh(z + margin),
    }
    return pair_table(data.names, columns, 2 * statistic.sf(np.abs(z) / errors))
