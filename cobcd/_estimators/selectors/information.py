"""Choose alpha by an information criterion."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from tqdm.auto import tqdm

from cobcd._core.checks import Array, check_choice, check_number
from cobcd._glasso import Result, Solution

from ..base import BaseGraphicalLasso
from ..diagnosis import diagnose
from ..settings import prepare, tell
from .choice import best_position, count_edges, most_edges, remarks_on_choice, weakest_correlation
from .likelihood import own_likelihood
from .scoring import Failure, ScoredPath, scored

#: A path ends once the criterion has risen this many times in a row, at a mean degree above 4.
_PATIENCE = 5
#: So many of the best alphas are solved to `tol`.
_FINALISTS = 2
_TOO_DENSE = "The graph has too many edges to be judged on so few samples."


class _Row(NamedTuple):
    criterion: float = math.nan
    log_likelihood: float = math.nan
    n_edges: float = math.nan


_Scored = tuple[_Row, Result]


@dataclass(kw_only=True, eq=False, repr=False)
class GraphicalLassoIC(BaseGraphicalLasso):
    """`GraphicalLasso` with the alpha of least -2 · log-likelihood + k log n + 4γk log d.

    Here k counts the edges. n is the effective number of samples, which missing values, ordinal
    levels, covariates and a series all lower.

    It also takes the parameters of `GraphicalLasso`.

    Parameters
    ----------
    alphas : int or array-like
        The values to try, or the size of a grid that suits the penalty.
    criterion : {"ebic", "bic"}
        BIC is EBIC with γ = 0.
    gamma : float
        EBIC's γ.
    n_samples : float, optional
        The n behind a precomputed covariance.
    refit : bool
        Score each graph by its unpenalised fit, and return that fit. Shrinkage then no longer
        counts against an edge, which matters with l1, mcp and scad when samples are few.
    verbose : bool
        Show a progress bar.

    Attributes
    ----------
    alpha_ : float
    n_samples_ : float
        The n of the criterion.
    ic_results_ : dict of arrays
        "alphas" (decreasing), "criterion", "log_likelihood" and "n_edges", which are NaN
        where the solver failed. With fewer than 3d samples, a default grid ends once the graph
        is too dense to be judged or the criterion keeps rising. A non-convex fit that cannot win is
        left rough, and its row may be off by a few edges.

    References
    ----------
    Foygel and Drton, "Extended Bayesian information criteria for Gaussian graphical models",
    NeurIPS, 2010.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> model = GraphicalLassoIC(penalty="log", standardize=True).fit(load_wine().data)
    >>> bool(0 < len(model.edges()) < 40)
    True
    """

    alphas: int | ArrayLike = 30
    criterion: str = "ebic"
    gamma: float = 0.5
    covariance: str | None = None
    n_samples: float | None = None
    refit: bool = False

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Fit samples of shape (n, d), or a covariance of shape (d, d)."""
        is_extended = check_choice("criterion", self.criterion, ["ebic", "bic"]) == "ebic"
        gamma = check_number("gamma", self.gamma) * is_extended
        _, data, plan = prepared = prepare(self, X)
        sample, n = data.sample, data.n_samples
        if data.rows is None:
            n = check_number("n_samples", self.n_samples, above=1)
        problem = plan.problem(sample)
        is_shrunken = problem.is_convex and not self.refit
        if is_shrunken and sample.association is not None:
            # Shrinkage damps the noise of ordinal levels: allowing for all of it empties the graph.
            n /= max(sample.association.efficiency**0.5, 2 / math.pi)  # a balanced binary item's
        normals, remarks = diagnose(data, plan, problem, n)
        tell(data, remarks)
        likelihood, weakest = own_likelihood(sample, normals), weakest_correlation(n, problem.d)
        edge_cost = math.log(n) + 4 * gamma * math.log(problem.d)
        # Shrinkage keeps l1's criterion sound on dense graphs too.
        edge_limit = math.inf if is_shrunken else most_edges(n, problem.d)

        def measure(fit: Solution) -> _Scored | Failure:
            if (n_edges := count_edges(fit.iterate)) > edge_limit:
                return Failure(_TOO_DENSE)
            if self.refit:
                fit = plan.refit(sample, problem, fit)
                if not fit.result.converged:
                    return Failure(fit.result.message)
            total = n * likelihood(fit)
            return _Row(edge_cost * n_edges - 2 * total, total, n_edges), fit.result

        rough, grid = plan.for_scores(sample, problem), plan.grid(problem, self.alphas, weakest)
        path = ScoredPath(sample, rough, measure, problem)
        path.solver.expect(grid[-1], n_kept=2)  # the best fit so far, and the last
        may_end_early = isinstance(self.alphas, Integral) and (normals is not None or weakest > 0)
        table = self._descend(path, grid, may_end_early)
        if rough.options != plan.options:
            table.finish(ScoredPath(sample, plan, measure, problem))
        rows, failures, leader = table.rows, table.failures, table.leader

        alphas, columns = np.array(list(rows)), np.array(list(rows.values())).T
        results = {"alphas": alphas, **dict(zip(_Row._fields, columns, strict=True))}
        criteria, _, edges = columns
        best = best_position(-criteria, failures)
        remedy = self._remedy(gamma) if edges[best] == 0 and np.nanmax(edges) > 0 else None
        tell(data, remarks_on_choice(alphas, -criteria, best, failures, remedy))
        assert leader is not None
        self._keep(prepared, leader, alpha_=leader.alpha, n_samples_=n, ic_results_=results)
        return self

    def _descend(self, path: ScoredPath[_Scored], grid: Array, may_end_early: bool) -> "_Table":
        """Score the alphas from sparse to dense, for as long as that may pay."""
        table, d = _Table(), path.solver.problem.d
        with scored([path], grid) as outcomes:
            for alpha, (outcome,) in tqdm(outcomes, total=len(grid), disable=not self.verbose):
                if isinstance(outcome, Failure):
                    ends = may_end_early and table.leader is not None
                    if not (ends and table.is_past_the_optimum()):
                        table.add(alpha, outcome)
                else:
                    table.add(alpha, outcome)
                    is_dense = table.rows[alpha].n_edges > 2 * d
                    ends = may_end_early and is_dense and table.is_past_the_optimum(_PATIENCE)
                if ends:
                    break
        return table

    def _remedy(self, gamma: float) -> str:
        remedies = ['criterion="bic"'] * (gamma > 0) + ["more samples or fewer variables"]
        if not self.refit:
            remedies.insert(0, "refit=True")
        return f"What can help: {'; '.join(remedies)}."


class _Table:
    """The rows from sparse to dense, the failures, and the fit of least criterion."""

    def __init__(self) -> None:
        self.rows: dict[float, _Row] = {}
        self.failures: dict[float, str] = {}
        self.leader: Result | None = None

    def add(self, alpha: float, outcome: _Scored | Failure) -> None:
        if isinstance(outcome, Failure):
            self.rows[alpha], self.failures[alpha] = _Row(), outcome.message
            return
        self.rows[alpha], fit = outcome
        if self.leader is None or self._rank(alpha) < self._rank(self.leader.alpha):
            self.leader = fit

    def finish(self, path: ScoredPath[_Scored]) -> None:
        """Solve the best alphas anew on this path, until no rough score is among the best."""
        rough, self.leader = set(self.rows) - set(self.failures), None
        while rough:  # each turn takes some
            ranking = sorted(set(self.rows) - set(self.failures), key=self._rank)
            if not (due := sorted(rough.intersection(ranking[:_FINALISTS]), reverse=True)):
                return
            rough.difference_update(due)
            with scored([path], np.array(due)) as outcomes:
                for alpha, (outcome,) in outcomes:
                    self.add(alpha, outcome)

    def is_past_the_optimum(self, n_rises: int = 1) -> bool:
        criteria = np.array([row.criterion for row in self.rows.values()])
        return len(criteria) > n_rises and bool((np.diff(criteria[-n_rises - 1 :]) > 0).all())

    def _rank(self, alpha: float) -> tuple[float, float]:
        return self.rows[alpha].criterion, -alpha
