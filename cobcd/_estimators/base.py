"""What the estimators share: their settings, both ends of a fit, and the fitted model's methods."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.covariance import EmpiricalCovariance
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from .._core.advice import advise
from .._core.checks import Array, check_choice
from .._core.containers import Table, as_table
from .._core.frames import columns_in_order, matrix_in_order
from .._core.penalties import PenaltyLike
from .._glasso import Init, Options, Result
from .data.intake import Rows, intake_of
from .data.read import Data, Resample, read, read_covariance, read_resample, refuse_missing
from .data.sample import CovarianceMethod
from .gaussian import distances_and_logdets, in_data_units, log_determinant, mean_log_density
from .graph.edges import as_matrix, as_networkx, edge_table, partial_correlations
from .graph.network import draw_network
from .graph.support import draw_support
from .plan import Plan
from .weights import edge_weights

_TILE_ENTRIES = 2**22

Fit = TypeVar("Fit", bound=Callable[..., Any])


# scikit-learn reads an estimator's parameters from its __init__, which the dataclass writes.
@dataclass(kw_only=True, eq=False, repr=False)
class BaseGraphicalLasso(EmpiricalCovariance):
    penalty: PenaltyLike = "l1"
    eps: float | None = None
    penalize_diagonal: bool = False
    weights: Any = None
    forbidden: Any = None
    ridge: float = 0.0
    standardize: bool = False
    assume_centered: bool = False
    method: str = "auto"
    inner_iter: int | str | None = "auto"
    init: Init = "auto"
    tol: float = 1e-6
    max_iter: int | None = None
    max_time: float | None = None
    verbose: bool | int = False
    sparse_output: bool = False
    correlation: str = "pearson"
    missing: str = "error"
    search: bool = False
    covariates: Any = None
    rows: str = "independent"
    accelerate: bool = False

    store_precision = True

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing != "error"
        tags.input_tags.sparse = True
        return tags

    def edges(self) -> pd.DataFrame:
        """Return the edges, strongest first: source, target, partial_correlation, precision."""
        check_is_fitted(self, "precision_")
        return edge_table(self.precision_, self._intake.names)

    def to_networkx(self) -> Any:
        """Return a `networkx.Graph` with a node for every variable, isolated or not.

        An edge has `partial_correlation`, `precision`, and for networkx's algorithms, which take no
        negative numbers, `weight` = |partial correlation| and `distance` = 1 / weight.
        """
        check_is_fitted(self, "precision_")
        return as_networkx(self.precision_, self._intake.names)

    def plot_support(self, ax: Any = None) -> Any:
        """Draw the edges' partial correlations on matplotlib axes, and return those."""
        check_is_fitted(self, "precision_")
        return draw_support(self.precision_, self._intake.names, ax)

    def plot_network(
        self,
        ax: Any = None,
        edges: pd.DataFrame | None = None,
        positions: Mapping[Any, ArrayLike] | None = None,
        scale: float | None = None,
    ) -> Any:
        """Draw the variables as named nodes, and the edges by their sign and strength.

        Parameters
        ----------
        ax : matplotlib axes, optional
            By default a new figure, of a size that suits the number of nodes.
        edges : DataFrame, optional
            The edges to draw, such as some rows of `edges()` or of `cobcd.edge_stability`.
            A row whose partial correlation is 0 is no edge.
        positions : dict, optional
            The place (x, y) of each variable, by its name, as networkx's layouts give it.
        scale : float, optional
            The partial correlation that is drawn widest; by default the strongest. With the same
            `positions` and `scale`, two networks can be compared.

        Returns
        -------
        matplotlib axes
        """
        check_is_fitted(self, "precision_")
        names = self._intake.names
        strengths = (
            partial_correlations(self.precision_) if edges is None else as_matrix(edges, names)
        )
        return draw_network(strengths, names, ax, positions, scale)

    def score(self, X_test: ArrayLike, y: Any = None) -> float:
        """Return the mean Gaussian log-likelihood of the samples.

        An incomplete row counts by the variables that it has. With a rank correlation, the
        likelihood is that of the samples' normal scores, and cannot be compared with Pearson's.
        """
        check_is_fitted(self, "precision_")
        rows, logdet = self._new_rows(X_test), log_determinant(self.precision_, self.covariance_)
        scores, counts = zip(
            *((mean_log_density(Z, self.precision_, logdet), len(Z)) for Z in self._centred(rows)),
            strict=True,
        )
        return float(np.average(scores, weights=counts))

    def mahalanobis(self, X: ArrayLike) -> Array:
        """Return the squared Mahalanobis distance of each sample, in the sense of `score`."""
        check_is_fitted(self, "precision_")
        parts = self._centred(self._new_rows(X))
        return np.concatenate([distances_and_logdets(Z, self.precision_)[0] for Z in parts])

    def error_norm(self, comp_cov: ArrayLike, *args: Any, **kwargs: Any) -> float:
        """Return scikit-learn's distance between `covariance_` and another covariance."""
        if not isinstance(self.covariance_, np.ndarray):
            raise ValueError("error_norm needs a dense covariance_: fit with sparse_output=False.")
        return super().error_norm(comp_cov, *args, **kwargs)

    def _new_rows(self, X: ArrayLike) -> Rows:
        table, intake = as_table("X", X), self._intake
        if not hasattr(self, "feature_names_in_"):  # scikit-learn checks only strings
            table = table._replace(cells=columns_in_order(table.cells, _labels(intake.labels)))
        self._check_columns(table, reset=False)
        rows = intake.rows(table, self.sparse_output, estimator=self)
        refuse_missing(rows.values, intake.names, self._cov_method())
        return rows

    def _centred(self, rows: Rows) -> Iterator[Array]:
        """Yield the centred rows: sparse ones, a tile at a time."""
        step = 1 + _TILE_ENTRIES // rows.values.shape[1] if sparse.issparse(rows.values) else rows.n
        return (self._centring(rows.take(slice(top, top + step))) for top in range(0, rows.n, step))

    def _check_columns(self, table: Table, reset: bool) -> None:
        """Have scikit-learn note or compare their number, and their labels if all are strings."""
        cells, labels, _ = table
        if labels is None and not sparse.issparse(cells) and np.asarray(cells).ndim != 2:
            check_array(cells)  # for its refusal
        elif labels is not None and not all(isinstance(label, str) for label in labels):
            cells = np.empty((0, len(labels)))
        elif labels is not None and not isinstance(cells, pd.DataFrame):
            cells = pd.DataFrame(np.empty((0, len(labels))), columns=labels)
        validate_data(self, cells, skip_check_array=True, reset=reset)

    def _cov_method(self) -> CovarianceMethod:
        return CovarianceMethod(
            self.standardize, self.ridge, self.assume_centered, self.correlation, self.missing,
            self.rows, self.sparse_output,
        )  # fmt: skip

    def _plan(self, names: list[Any]) -> Plan:
        if isinstance(self.forbidden, Iterator):  # a later fit reads it again
            self.forbidden = list(self.forbidden)
        return Plan(
            self.penalty,
            # scikit-learn's own `eps` guards its Cholesky factors, and may be 0.
            None if self.penalty == "l1" else self.eps,
            self.penalize_diagonal,
            edge_weights(self.weights, self.forbidden, names, self.sparse_output),
            matrix_in_order(self.init, _labels(names)),
            Options(
                self.method, self.inner_iter, self.tol, self.max_iter, search=self.search,
                accelerate=self.accelerate,
            ),
            self.max_time,
        )  # fmt: skip

    def _begin(
        self, X: Any, covariance: str | None = None, n_samples: float | None = None
    ) -> tuple[Data, Plan]:
        cov_method = self._cov_method()
        if isinstance(X, Resample):
            data = read_resample(X, cov_method)
            return data, self._plan(data.names)
        rows = self._take_in(X, fewest=2 if covariance is None else 1)
        if covariance is None:
            data = read(rows, self._intake, cov_method, n_samples)
        else:
            check_choice("covariance", covariance, ["precomputed"])
            data = read_covariance(rows, self._intake.names, cov_method)
        tell(data, data.remarks)
        return data, self._plan(data.names)

    def _take_in(self, X: ArrayLike, fewest: int = 2) -> Rows:
        table = as_table("X", X)
        if not np.size(table.cells) and not sparse.issparse(table.cells):
            check_array(np.asarray(table.cells), estimator=self)  # for its refusal
        self._check_columns(table, reset=True)
        if isinstance(self.covariates, Iterator):  # a later fit reads it again
            self.covariates = list(self.covariates)
        self._intake = intake_of(table, self.n_features_in_, self.covariates)
        return self._intake.rows(
            table, self.sparse_output, ensure_min_samples=fewest, estimator=self
        )

    def _keep(self, data: Data, result: Result) -> None:
        if not data.is_resample:
            self._centring = data.centring(result.precision)
            self.location_ = self._centring.location
        self.precision_, self.covariance_ = in_data_units(
            result, data.sample.scale, data.cov_method.is_wide
        )
        self.partial_correlation_ = partial_correlations(self.precision_)
        self.n_iter_ = result.n_iter
        self.stationarity_ = result.stationarity
        self.converged_ = result.converged
        if result.message != "converged":
            tell(data, [result.message], ConvergenceWarning)


def all_or_nothing(fit: Fit) -> Fit:
    """Have a fit that fails leave the last one whole, and not its matrix under the new labels."""

    @wraps(fit)
    def guarded(self: BaseGraphicalLasso, *arguments: Any, **options: Any) -> Any:
        before = dict(vars(self))
        try:
            return fit(self, *arguments, **options)
        except BaseException:  # Ctrl-C too
            settings = self.get_params(deep=False)  # an iterator among them has been read
            self.__dict__ = before | settings
            raise

    return cast(Fit, guarded)


def tell(data: Data, remarks: list[str], category: type[Warning] = UserWarning) -> None:
    if not data.is_resample:
        for remark in remarks:
            advise(remark, category)


def _labels(names: list[Any]) -> list[Any] | None:
    return None if names == list(range(len(names))) else names
