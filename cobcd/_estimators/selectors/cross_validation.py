"""Choose alpha by held-out likelihood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import orth
from tqdm.auto import tqdm

from cobcd._core.checks import Array, check_count
from cobcd._glasso import AnyProblem

from ..base import BaseGraphicalLasso
from ..data.read import Data
from ..diagnosis import diagnose
from ..plan import Plan
from ..settings import prepare, tell
from .choice import best_position, has_no_edges, remarks_on_choice, weakest_correlation
from .folds import Splits, split_rows
from .held_out import held_out_likelihood
from .refining import search_grids
from .resampling import RowSubset
from .scoring import Scorable, ScoredPath

#: A fold's l1 score needs no more; the final fit is solved to `tol`.
FOLD_TOL = 3e-4

Fold = TypeVar("Fold")


@dataclass(kw_only=True, eq=False, repr=False)
class GraphicalLassoCV(BaseGraphicalLasso):
    """`GraphicalLasso` with alpha chosen by cross-validated likelihood.

    It also takes the parameters of `GraphicalLasso`.

    Parameters
    ----------
    alphas : int or array-like
        The values to try, or the size of a grid that suits the penalty.
    n_refinements : int
        The number of such grids, each around the best value so far. Unused with given values.
    cv : int, splitter or iterable, optional
        As in scikit-learn; 5 folds by default.
    n_jobs : int, optional
        How many fits are made at once, in threads. By default as many as BLAS may use, if they pay.
    verbose : bool
        Show a progress bar.

    Attributes
    ----------
    alpha_ : float
    cv_results_ : dict of arrays
        "alphas" (decreasing), "mean_test_score", "std_test_score" and "split{k}_test_score":
        mean log-likelihoods, which are NaN where the solver failed.

    References
    ----------
    Friedman, Hastie and Tibshirani, "Sparse inverse covariance estimation with the graphical
    lasso", Biostatistics, 2008.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> model = GraphicalLassoCV(penalty="mcp", standardize=True).fit(load_diabetes().data)
    >>> bool(model.alpha_ in model.cv_results_["alphas"])
    True
    """

    alphas: int | ArrayLike = 4
    n_refinements: int = 4
    cv: Any = None
    n_jobs: int | None = None
    mode: str = "cd"
    enet_tol: float = 1e-4

    # With metadata routing on, ask for the groups, as scikit-learn's class does for its splitter.
    __metadata_request__fit = {"groups": True}

    def fit(self, X: ArrayLike, y: Any = None, groups: ArrayLike | None = None) -> Self:
        """Fit samples of shape (n, d). `groups` goes to the splitter."""
        _, data, plan = prepared = prepare(self, X)
        problem = plan.problem(data.sample)
        normals, remarks = diagnose(data, plan, problem)
        tell(data, remarks)
        splits = split_rows(self.cv, data, y, groups)
        rough = plan.for_scores(data.sample, problem, FOLD_TOL)
        folds, remarks = _folds(data, rough, splits, normals)
        tell(data, remarks)

        # l1's grid is scikit-learn's.
        weakest = 0.0 if problem.is_convex else weakest_correlation(data.n_samples, problem.d)
        # On very wide data a grid ends at the noise, which is strongest in the smallest fold.
        noisiest = max(problem, *(f.problem for f in folds), key=lambda p: p.noise_level())
        choice = choose_alpha(self, folds, plan.grid(noisiest, self.alphas, weakest), problem)
        result = plan.solve(data.sample, problem.with_alpha(choice.alpha))
        tell(data, choice.remarks(has_no_edges(result)))
        self._keep(prepared, result, alpha_=choice.alpha, cv_results_=choice.results)
        return self


class Choice(NamedTuple):
    alpha: float
    results: dict[str, Array]
    #: Takes whether the chosen graph is empty, and returns what the user should be told.
    remarks: Callable[[bool], list[str]]


def choose_alpha(
    settings: Any, folds: Sequence[Scorable[float]], grid: Array, problem: AnyProblem
) -> Choice:
    """Score the grid and its refinements, as `alphas`, `n_refinements` and `n_jobs` ask."""
    n_grids = 1
    if is_default_grid := isinstance(settings.alphas, Integral):
        check_count("alphas", settings.alphas, minimum=2)
        n_grids = check_count("n_refinements", settings.n_refinements)
    with tqdm(total=n_grids * len(grid) * len(folds), disable=not settings.verbose) as bar:
        scores = search_grids(folds, grid, n_grids, problem, settings.n_jobs, bar.update)
        bar.total = bar.n
    alphas, table = scores.table()
    means = table.mean(axis=1)
    results = {
        "alphas": alphas,
        **{f"split{k}_test_score": column for k, column in enumerate(table.T)},
        "mean_test_score": means,
        "std_test_score": table.std(axis=1),
    }
    best, failures = best_position(means, scores.failures), scores.failures
    if is_default_grid and not np.isnan(means[: best + 2]).any():
        failures = {}  # the search went too far, and came back

    def remarks(is_empty: bool) -> list[str]:
        is_telling = is_empty and (is_default_grid or best < len(alphas) - 1)
        remedy = "More samples or fewer variables can help." if is_telling else None
        return remarks_on_choice(alphas, means, best, failures, remedy)

    return Choice(float(alphas[best]), results, remarks)


def usable(makers: Sequence[Callable[[], Fold]]) -> tuple[list[Fold], list[str]]:
    """Return the folds that can be made, and a remark on the others."""
    folds, errors = [], []
    for make in makers:
        try:
            folds.append(make())
        except ValueError as error:
            errors.append(str(error))
    if not folds:
        raise ValueError(" ".join(["No fold can be used.", *errors[:1]]))
    return folds, [f"{len(errors)} folds were left out. In one: {error}" for error in errors[:1]]


def _folds(
    data: Data, plan: Plan, splits: Splits, normals: Array | None
) -> tuple[list[ScoredPath[float]], list[str]]:
    def fold(train: np.ndarray, test: np.ndarray) -> ScoredPath[float]:
        assert data.rows is not None
        seen, unseen = data.rows.take(train), data.rows.take(test)
        own_plan, own_normals, names = plan, normals, data.names
        if sparse.issparse(seen.values):  # every fold lacks some rare variables, and does without
            part = RowSubset(data.rows, plan, train)
            seen, own_plan, names = part.rows, part.plan, [names[j] for j in part.kept]
            unseen = unseen._replace(values=unseen.values[:, part.kept])
            own_normals = None if normals is None else orth(normals[part.kept])
        sample = data.cov_method.sample(seen, names)
        measure = held_out_likelihood(data, seen, unseen, sample, own_normals)
        return ScoredPath(sample, own_plan, measure)

    return usable([partial(fold, *split) for split in splits])
