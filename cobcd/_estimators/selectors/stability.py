"""`cobcd.edge_stability`."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import check_cv
from tqdm.auto import tqdm

from cobcd._core.advice import advise
from cobcd._core.checks import Array, check_count, check_share

from ..base import BaseGraphicalLasso
from ..data import series
from ..data.intake import Intake
from ..data.read import Data, read_resample
from ..graph.edges import upper_edges
from ..plan import Plan
from ..settings import Prepared, prepare
from .cross_validation import GraphicalLassoCV
from .folds import Splits, split_rows
from .resampling import RowSubset, generator, spread
from .scoring import affordable_workers

#: The edges whose intervals are found at once.
_BATCH = 20_000


def edge_stability(
    estimator: BaseGraphicalLasso,
    X: ArrayLike,
    n_resamples: int = 200,
    *,
    confidence: float = 0.95,
    groups: ArrayLike | None = None,
    random_state: Any = 0,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> pd.DataFrame:
    """Refit on bootstrap resamples of the rows, and tell how often each edge is chosen.

    Parameters
    ----------
    estimator : one of cobcd's estimators
        It is not changed. A selector chooses its alpha anew in each resample.
    X : array-like of shape (n, d)
        The samples.
    n_resamples : int
    confidence : float
        The share of the resamples' partial correlations that an interval spans.
    groups : array-like of shape (n,), optional
        Rows that belong together, such as one person's visits, are drawn together. Without
        them, an estimator with `rows="series"` has blocks of consecutive rows drawn.
    random_state : int, generator or None
        The seed of the resamples.
    n_jobs : int, optional
        How many are fitted at once, by joblib. The result does not depend on it. By default,
        work of over some seconds goes to as many processes as BLAS may use threads.
    verbose : bool
        Show a progress bar.

    Returns
    -------
    DataFrame
        A row for each edge of any fit, the most frequent first: source, target,
        partial_correlation (in the fit of all of X, or 0), frequency, and lower and upper. These
        are quantiles over the resamples, in which an absent edge counts as 0. They show how the
        penalised estimate varies, and are no test of whether an edge exists.

    References
    ----------
    Epskamp, Borsboom and Fried, "Estimating psychological networks and their accuracy: a tutorial
    paper", Behavior Research Methods, 2018.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from cobcd import GraphicalLasso
    >>> model = GraphicalLasso(0.3, standardize=True)
    >>> table = edge_stability(model, load_wine(as_frame=True).data, n_resamples=20)
    >>> table.loc[0, ["source", "target", "frequency"]].tolist()
    ['total_phenols', 'flavanoids', np.float64(1.0)]
    """
    if not isinstance(estimator, BaseGraphicalLasso):
        raise ValueError(f"estimator must be an instance of one of cobcd's, got {estimator!r}.")
    if getattr(estimator, "covariance", None) or getattr(estimator, "n_samples", None):
        raise ValueError("A covariance cannot be resampled: edge_stability needs the samples.")
    check_count("n_resamples", n_resamples, minimum=2)
    check_share("confidence", confidence)
    whole = clone(estimator).set_params(verbose=False)
    _, data, plan = prepared = prepare(whole, X)
    assert data.rows is not None
    n, splits = data.rows.n, None
    is_in_blocks = whole.rows == "series" and groups is None
    members = series.blocks(n, data.tau) if is_in_blocks else _members(groups, n)
    if isinstance(whole, GraphicalLassoCV):
        splitter = check_cv(whole.cv, classifier=False)
        takes_groups = splitter.get_metadata_routing().consumes("split", ["groups"])
        splits = split_rows(whole.cv, data, None, groups if takes_groups else None)
        whole.set_params(cv=splits)
    whole.fit(prepared)

    rng = generator(random_state)
    copy = clone(whole).set_params(weights=None, forbidden=None, init="auto")  # the plan has them
    if hasattr(copy, "n_jobs"):
        copy.set_params(n_jobs=1)
    if hasattr(copy, "random_state"):  # StARS, whose own seed may be None or a generator
        copy.set_params(random_state=int(rng.integers(2**31)))
    draws = (rng.integers(len(members), size=len(members)) for _ in range(n_resamples))
    tasks = (
        (copy, plan, data, np.concatenate([members[i] for i in drawn]), splits) for drawn in draws
    )
    with tqdm(total=n_resamples, disable=not verbose, unit=" resamples") as bar:
        n_workers = affordable_workers(len(data.names), whole.sparse_output)
        outcomes = spread(_refit, tasks, n_resamples, n_jobs, n_workers, bar)
    failures = [outcome for outcome in outcomes if isinstance(outcome, str)]
    if len(failures) > n_resamples - 2:
        raise ValueError(f"The resamples could not be fitted. In one: {failures[0]}")
    if failures:
        advise(
            f"{len(failures)} of {n_resamples} resamples failed and were left out. "
            f"In one: {failures[0]}"
        )
    fits = [fit for fit in outcomes if not isinstance(fit, str)]
    return _table(whole.precision_, data.names, fits, confidence)


def _members(groups: ArrayLike | None, n: int) -> list[np.ndarray]:
    """Return the rows of each unit that is drawn."""
    if groups is None:
        return list(np.arange(n)[:, None])
    labels = np.asarray(groups)
    if labels.shape != (n,) or pd.isna(labels).any() or len(pd.unique(labels)) < 2:
        raise ValueError(f"groups must label each of the {n} rows, with 2 labels or more.")
    return list(pd.Series(labels).groupby(labels, sort=False).indices.values())


def _refit(
    copy: BaseGraphicalLasso, plan: Plan, whole: Data, rows: np.ndarray, splits: Splits | None
) -> tuple[np.ndarray, Array] | str:
    """Return a resample's edges and their partial correlations, or why it failed."""
    assert whole.rows is not None
    part, model = RowSubset(whole.rows, plan, rows), clone(copy)
    if splits is not None:
        # A row's copies stay on its side of a split, or the model would be tested on its own rows.
        sides = [[np.flatnonzero(np.isin(rows, side)) for side in split] for split in splits]
        model.set_params(cv=[pair for pair in sides if min(map(len, pair))])
    try:
        data = read_resample(part.rows, whole)
        model.fit(Prepared(Intake(data.names, []), data, part.plan))
    except ValueError as error:
        return str(error)
    if not model.converged_:
        return "the fit did not converge. `ridge` or a larger alpha can help."
    sources, targets, _, partial = upper_edges(model.precision_)
    return part.edge_numbers(sources, targets), partial


def _table(
    Theta: Any, names: list[Any], fits: list[tuple[np.ndarray, Array]], confidence: float
) -> pd.DataFrame:
    d, (rows, cols, _, partial) = len(names), upper_edges(Theta)
    own = rows.astype(np.int64) * d + cols
    drawn, values = map(np.concatenate, zip(*fits, strict=True))
    edges = np.union1d(own, drawn)
    resamples = np.repeat(range(len(fits)), [len(fit[0]) for fit in fits])
    by_edge = sparse.csr_array(
        (values, (edges.searchsorted(drawn), resamples)), (len(edges), len(fits))
    )
    estimates, bounds = np.zeros(len(edges)), np.zeros((2, len(edges)))
    estimates[edges.searchsorted(own)] = partial
    levels = 0.5 + 0.5 * confidence * np.array([-1, 1])
    for first in range(0, len(edges), _BATCH):
        batch = slice(first, first + _BATCH)
        bounds[:, batch] = np.quantile(by_edge[batch].toarray(), levels, axis=1)
    labels = pd.Index(names, tupleize_cols=False)
    table = pd.DataFrame(
        {
            "source": labels[edges // d],
            "target": labels[edges % d],
            "partial_correlation": estimates,
            "frequency": np.diff(by_edge.indptr) / len(fits),
            "lower": bounds[0],
            "upper": bounds[1],
        }
    )
    order = ["frequency", "partial_correlation"]
    return table.sort_values(order, key=abs, ascending=False, ignore_index=True)
