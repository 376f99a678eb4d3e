"""Choose alpha by an information criterion."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from tqdm.auto import tqdm

from .._core.checks import check_choice, check_count, check_number
from .._glasso import PathSolver, Result, make_grid
from .base import BaseGraphicalLasso
from .selection import best_position, log_likelihood, warn_about_grid


@dataclass(kw_only=True, eq=False, repr=False)
class GraphicalLassoIC(BaseGraphicalLasso):
    """`GraphicalLasso` with the alpha of least -2 · log-likelihood + k log n + 4γk log d.

    Here k counts the edges.

    Parameters
    ----------
    alphas : int or array-like
        The values to try, or the size of a grid that suits the penalty.
    criterion : {"ebic", "bic"}
        BIC is EBIC with γ = 0.
    gamma : float
        EBIC's γ.
    n_samples : int, optional
        The n behind a precomputed covariance.
    verbose : bool
        Show a progress bar.

    The other parameters are those of `GraphicalLasso`.

    Attributes
    ----------
    alpha_ : float
    ic_results_ : dict of arrays
        "alphas" (decreasing), "criterion", "log_likelihood" and "n_edges", which are NaN
        where the solver failed.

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
    n_samples: int | None = None

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Fit samples of shape (n, d), or a covariance of shape (d, d)."""
        is_extended = check_choice("criterion", self.criterion, ["ebic", "bic"]) == "ebic"
        gamma = check_number("gamma", self.gamma) * is_extended
        data, sample = self._read(X, self.covariance)
        n = len(data) if self.covariance is None else check_count("n_samples", self.n_samples, 2)
        problem = self._problem(sample)
        alphas = np.unique(make_grid(problem, self.alphas))[::-1]
        edge_cost = math.log(n) + 4 * gamma * math.log(problem.d)

        rows: dict[float, tuple[float, float, float]] = {}
        failures: list[Result] = []
        leader, lowest = None, (math.inf, 0.0)
        solved = PathSolver(problem, self.init, self._options(), self.max_time).solve(alphas)
        for result, iterate in tqdm(solved, total=len(alphas), disable=not self.verbose):
            if not result.converged:
                failures = [result]
                continue
            fit = n * (log_likelihood(sample.S, result, iterate) - np.log(sample.scale).sum())
            n_edges = len(iterate.entries.values) - problem.d
            rows[result.alpha] = (edge_cost * n_edges - 2 * fit, fit, n_edges)
            if (rank := (rows[result.alpha][0], -result.alpha)) < lowest:
                leader, lowest = result, rank

        criteria, fits, edges = np.array([rows.get(alpha, (np.nan,) * 3) for alpha in alphas]).T
        self.ic_results_ = {
            "alphas": alphas,
            "criterion": criteria,
            "log_likelihood": fits,
            "n_edges": edges,
        }
        best = best_position(-criteria, failures)
        warn_about_grid(alphas, -criteria, best, failures)
        assert leader is not None
        self.alpha_ = leader.alpha
        self._keep(sample, leader)
        return self
