"""`cobcd.compare_groups`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cobcd._core.advice import advise
from cobcd._core.checks import Array, check_share

from ..base import BaseGraphicalLasso
from ..graph.edges import as_matrix
from ..graph.panels import draw_networks
from ..groups import Groups, column_labels, naming, prepare_groups, titles_of
from ..selectors.cross_validation import GraphicalLassoCV
from ..settings import tell
from .desparsified import Estimates, desparsify
from .differences import of_independent_groups, of_subjects
from .fitting import model_for_tests
from .one_network import one_network
from .pairs import is_forbidden, pair_table
from .subjects import check_subjects, jackknife, subject_codes
from .validity import remarks_on_fit, remarks_on_unequal_levels, seldom_together

_COLUMNS = ["source", "target", "p_value", "q_value"]
#: The variance of a z of which little but its sign is known.
_UNKNOWN = 1.0


@dataclass(frozen=True, eq=False)
class GroupComparison:
    """The result of `cobcd.compare_groups`.

    Attributes
    ----------
    p_value : float
        Of the hypothesis that the groups have one network.
    edges : DataFrame
        A row for each pair, the clearest difference first: source, target, a column of
        de-sparsified partial correlations under each group's label, p_value and q_value.
    groups : list
        The sorted labels.
    """

    p_value: float
    edges: pd.DataFrame = field(repr=False)
    groups: list[Any]
    _names: list[Any] = field(repr=False)
    _fitted: list[Array] = field(repr=False)
    _order: list[int] | None = field(default=None, repr=False)

    def plot(self, q: float = 0.1) -> Any:
        """Draw the tests' fit to each group, and the pairs that differ at this q-value.

        All have one layout and one scale. Return an array of matplotlib axes, one for each.
        """
        found = self.edges[self.edges["q_value"] <= check_share("q", q)]
        order = self._order or range(len(self.groups))
        titles, values = [titles_of(self.groups)[k] for k in order], found.iloc[:, 2:-2].to_numpy()
        sizes, meaning = np.ptp(values, axis=1), "largest less least"
        if len(order) == 2:
            sizes, meaning = (
                values[:, order[1]] - values[:, order[0]],
                "{1} less {0}".format(*titles),
            )
        differences = as_matrix(found.assign(partial_correlation=sizes), self._names)
        titles.append(f"differences at q ≤ {q:g}, {meaning}")
        return draw_networks([*(self._fitted[k] for k in order), differences], titles, self._names)


def compare_groups(
    estimator: BaseGraphicalLasso,
    X: ArrayLike,
    groups: ArrayLike,
    subjects: ArrayLike | None = None,
) -> GroupComparison:
    """Test whether groups of rows have one network, and find the pairs in which they differ.

    It compares partial correlations. Each group is centred and standardised by itself, whatever
    the estimator says, so other means or units are no difference.

    Parameters
    ----------
    estimator : one of cobcd's estimators
        It says what the data are, as for `edge_tests`.
    X : array-like of shape (n, d)
        The samples. Without `subjects`, those of different groups must be independent.
    groups : array-like of shape (n,)
        Each row's group, with two labels or more.
    subjects : array-like of shape (n,), optional
        Each row's subject. A subject may have many rows, and may be in several groups, as before
        and after a treatment. So a label means one subject in all groups.

    Returns
    -------
    GroupComparison

    References
    ----------
    Cochran, "The combination of estimates from different experiments", Biometrics, 1954.

    Simes, "An improved Bonferroni procedure for multiple tests of significance", Biometrika, 1986.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from cobcd import GraphicalLassoCV
    >>> X, cultivar = load_wine(as_frame=True, return_X_y=True)
    >>> result = compare_groups(GraphicalLassoCV(penalty="sqrt"), X, cultivar)
    >>> result.p_value < 0.05, list(result.edges)
    (True, ['source', 'target', 0, 1, 2, 'p_value', 'q_value'])
    """
    model = model_for_tests(estimator, "compare_groups", subjects is not None)
    # To cut back the correlations of items that are rare in one group would make a difference.
    parts = prepare_groups(model, X, groups, subjects is not None, tempers=False)
    if len(parts.labels) < 2:
        raise ValueError(f"groups must have two labels or more, but has only {parts.labels[0]!r}.")
    names, codes = parts.intake.names, subject_codes(subjects, X, sum(map(len, parts.members)))
    forbidden, upper = is_forbidden(parts.plan, len(names)), np.triu_indices(len(names), 1)
    every = _estimates(model, parts, codes)
    partial, fitted = np.array([(one.partial, one.fitted) for one in every]).swapaxes(0, 1)
    partial[:, forbidden] = 0.0
    z, variance = np.arctanh(partial[:, *upper]), np.array([one.variance[upper] for one in every])
    if variance.size:  # a small group with heavy tails shows them in only some of its pairs
        variance = np.maximum(variance, variance.mean(axis=1, keepdims=True))
    variance[np.array([seldom_together(data)[upper] for data in parts.data])] = _UNKNOWN
    if codes is None:
        differences = of_independent_groups(z, variance)
    else:
        resampled = jackknife(parts.data, every, [codes[rows] for rows in parts.members])
        differences = of_subjects(z, variance, resampled)
        variance = np.einsum("pkk->kp", resampled.covariances(variance))
    for data, one, own_variance in zip(parts.data, every, variance, strict=True):
        one.variance[upper] = own_variance
        tell(data, remarks_on_fit(data, one, forbidden))
    for remark in remarks_on_unequal_levels(parts.data, z, variance):
        advise(remark)

    p_values = np.full(forbidden.shape, np.nan)
    p_values[upper] = np.where(forbidden[upper], np.nan, differences.p_values)
    columns = dict(zip(column_labels(parts.labels, _COLUMNS), partial, strict=True))
    table = pair_table(names, columns, p_values)
    least_q = float(np.fmin.reduce(table["q_value"].to_numpy(), initial=1.0))
    network = np.average(fitted, axis=0, weights=[data.n_samples for data in parts.data])
    clarity = np.abs((z / variance).sum(axis=0)) / np.sqrt((1 / variance).sum(axis=0))
    p_value = one_network(least_q, differences, clarity, network, len(every))
    return GroupComparison(p_value, table, parts.labels, names, list(fitted), parts.order)


def _estimates(model: GraphicalLassoCV, parts: Groups, codes: np.ndarray | None) -> list[Estimates]:
    every = []
    for label, rows, prepared in zip(parts.labels, parts.members, parts.prepared(), strict=True):
        with naming(label):
            if (own := None if codes is None else codes[rows]) is not None:
                tell(prepared.data, check_subjects(own))
            every.append(desparsify(model, prepared, own))
    return every
