"""`cobcd.compare_groups`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc
from sklearn.base import clone

from cobcd._core.checks import Array, check_share

from ..base import BaseGraphicalLasso
from ..graph.edges import as_matrix
from ..graph.panels import draw_networks
from ..groups import column_labels, naming, prepare_groups
from ..settings import tell
from .desparsified import copy_for_tests, desparsify
from .one_network import one_network
from .pairs import is_forbidden, pair_table
from .validity import remarks_on_fit

_COLUMNS = ["source", "target", "p_value", "q_value"]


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

    def plot(self, q: float = 0.1) -> Any:
        """Draw each group's fitted network, and the pairs that differ at this q-value.

        All have one layout and one scale. Return an array of matplotlib axes, one for each.
        """
        found = self.edges[self.edges["q_value"] <= check_share("q", q)]
        values = found[column_labels(self.groups, _COLUMNS)].to_numpy()
        sizes, meaning = np.ptp(values, axis=1), "largest less least"
        if len(self.groups) == 2:
            sizes, meaning = values[:, 1] - values[:, 0], "{1} less {0}".format(*self.groups)
        differences = as_matrix(found.assign(partial_correlation=sizes), self._names)
        titles = [*map(str, self.groups), f"differences at q ≤ {q:g}, {meaning}"]
        return draw_networks([*self._fitted, differences], titles, self._names)


def compare_groups(
    estimator: BaseGraphicalLasso, X: ArrayLike, groups: ArrayLike
) -> GroupComparison:
    """Test whether groups of rows have one network, and find the pairs in which they differ.

    It compares partial correlations. Each group is centred and standardised by itself, whatever
    the estimator's `standardize`, so other means or units are no difference.

    Parameters
    ----------
    estimator : one of cobcd's estimators
        A copy is fitted to each group. Use a concave penalty, as for `edge_tests`.
    X : array-like of shape (n, d)
        The samples. Those of different groups must be independent.
    groups : array-like of shape (n,)
        Each row's group, with two labels or more.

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
    model = copy_for_tests(estimator, "compare_groups").set_params(standardize=True)
    parts = prepare_groups(model, X, groups)
    if len(parts.labels) < 2:
        raise ValueError(f"groups must have two labels or more, but has only {parts.labels[0]!r}.")
    names, every = parts.intake.names, []
    forbidden = is_forbidden(parts.plan, len(names))
    for label, prepared in zip(parts.labels, parts.prepared(), strict=True):
        with naming(label):
            every.append(desparsify(own := clone(model), prepared))
        tell(prepared.data, remarks_on_fit(own, prepared.data, every[-1], forbidden))
    partial, variance, fitted, _ = map(np.array, zip(*every, strict=True))
    partial[:, forbidden] = 0.0
    if len(names) > 1:  # a small group with heavy tails shows them in only some of its pairs
        typical = variance[:, *np.triu_indices(len(names), 1)].mean(axis=1)
        variance = np.maximum(variance, typical[:, None, None])
    # Cochran's Q on Fisher's z, which for two groups is the squared difference over its variance.
    z = np.arctanh(partial)
    mean, weight = np.average(z, axis=0, weights=1 / variance, returned=True)
    Q = ((z - mean) ** 2 / variance).sum(axis=0)
    columns = dict(zip(column_labels(parts.labels, _COLUMNS), partial, strict=True))
    table = pair_table(names, columns, np.where(forbidden, np.nan, chdtrc(len(every) - 1, Q)))
    least_q = float(np.fmin.reduce(table["q_value"].to_numpy(), initial=1.0))
    network = np.average(fitted, axis=0, weights=[data.n_samples for data in parts.data])
    p_value = one_network(least_q, Q, np.abs(mean) * weight**0.5, network, len(every))
    return GroupComparison(p_value, table, parts.labels, names, list(fitted))
