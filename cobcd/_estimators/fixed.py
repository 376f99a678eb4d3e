"""The estimator for a given alpha."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

from numpy.typing import ArrayLike

from .._core.loop import Deadline
from .._glasso import AnyProblem, Init, is_safe_start
from .base import BaseGraphicalLasso
from .data.sample import Sample, rescaled
from .diagnosis import diagnose
from .settings import prepare, tell


@dataclass(eq=False, repr=False)
class GraphicalLasso(BaseGraphicalLasso):
    """A sparse precision matrix, with a convex or a non-convex penalty.

    Parameters
    ----------
    alpha : float
        The strength of the penalty.
    covariance : "precomputed", optional
        If given, `fit` takes a covariance matrix in place of samples.
    forbidden : list of pairs or boolean array of shape (d, d), optional
        Edges that must be absent, by column label; by position if no label is a number. A table
        with `source` and `target`, such as some rows of `edges()`, lists pairs too.
    ridge : float
        Added to the diagonal of the covariance, or of the correlation with `standardize`.
    standardize : bool
        Solve on correlations and scale back. Advised with the non-convex penalties, whose
        effect depends on the units of the data.
    assume_centered : bool
        Take the mean to be zero.
    correlation : {"pearson", "spearman", "kendall", "polychoric"}
        The rank correlations, as 2 sin(πρ/6) and sin(πτ/2), are blind to skew and resist
        outliers. "polychoric" is for ordinal and binary items: columns of up to 7 levels. With
        all three, the model is that of normal variables behind the data, and has no units.
    missing : {"error", "pairwise", "em"}
        What to do with NaN. "em" maximises the penalised likelihood of what was observed.
        "pairwise" takes each correlation from the rows that have both of its variables. If they,
        or the rank correlations, come out indefinite, they are repaired, and a warning says so.
    covariates : list, optional
        Columns of X, by label or position, that are regressed out of the others and are no nodes.
        Text and pandas' categories count as groups. For an AnnData, columns of `obs` will do.
    rows : {"independent", "series"}
        With "series", the selectors and `edge_stability` allow for rows that follow one another.
    search : bool
        Look for the lowest minimum, not the nearest, as in `cobcd.solve`.
    accelerate : bool
        Speed up a `method` other than "auto", as in `cobcd.solve`.
    warm_start : bool
        Start from the last fit, unless that would trap a non-convex run: the zeros of log
        and sqrt, or a Θ that was running off.
    verbose : bool
        Print how the run ended, and with `sparse_output` show its progress.
    sparse_output : bool
        Form no d × d array, as with `cobcd.Samples`. `precision_` and `partial_correlation_` are
        then SciPy sparse arrays, and `covariance_` is an operator to multiply by.
    penalty, eps, penalize_diagonal, weights, method, inner_iter, init, tol, max_iter, max_time
        As in `cobcd.solve`. A DataFrame of weights is aligned by its labels, and a dict is keyed
        by pairs of labels.
    mode, enet_tol
        scikit-learn's arguments, accepted and ignored.

    Attributes
    ----------
    precision_, covariance_, partial_correlation_ : ndarray of shape (d, d)
    location_ : ndarray of shape (d,)
    n_iter_, stationarity_, converged_
        As in `cobcd.Result`.

    References
    ----------
    Lauga, "A block-coordinate descent framework for non-convex composite optimization.
    Application to sparse precision matrix estimation", arXiv:2601.21467, 2026.

    Friedman, Hastie and Tibshirani, "Sparse inverse covariance estimation with the graphical
    lasso", Biostatistics, 2008.

    Städler and Bühlmann, "Missing values: sparse inverse covariance estimation and an extension to
    sparse regression", Statistics and Computing, 2012.

    Liu, Han, Yuan, Lafferty and Wasserman, "High-dimensional semiparametric Gaussian copula
    graphical models", Annals of Statistics, 2012.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> X = load_wine(as_frame=True).data
    >>> model = GraphicalLasso(0.2, penalty="mcp", standardize=True).fit(X)
    >>> model.edges().loc[0, ["source", "target"]].tolist()
    ['total_phenols', 'flavanoids']
    """

    alpha: float = 0.01
    _: KW_ONLY
    covariance: str | None = None
    warm_start: bool = False
    mode: str = "cd"
    enet_tol: float = 1e-4

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Fit samples of shape (n, d), or a covariance of shape (d, d)."""
        deadline = Deadline(self.max_time)
        _, data, plan = prepared = prepare(self, X)
        problem = plan.problem(data.sample, self.alpha)
        if not problem.is_convex:  # l1 has a minimum whatever the data
            tell(data, diagnose(data, plan, problem).remarks)
        plan = replace(plan, init=self._start(problem, data.sample, plan.init))
        shows_bar = bool(self.verbose and data.cov_method.is_wide)
        result = plan.solve(data.sample, problem, deadline, shows_bar)
        if self.verbose:
            print(f"[GraphicalLasso] {result.n_iter} iterations: {result.message}")
        self._keep(prepared, result)
        return self

    def _start(self, problem: AnyProblem, sample: Sample, init: Init) -> Init:
        is_warm = self.warm_start and hasattr(self, "precision_")
        if not is_warm or self.precision_.shape != problem.S.shape:
            return init
        start = rescaled(self.precision_, sample.scale)
        return start if is_safe_start(problem, start) else init
