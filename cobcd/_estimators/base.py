"""What the estimators of one graph share: the end of a fit, and the fitted model's methods."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.covariance import EmpiricalCovariance
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from .._core.checks import Array
from .._core.containers import as_table
from .._core.frames import columns_in_order
from .._glasso import Result
from .data.intake import Intake, Rows
from .data.labels import given_labels
from .data.read import refuse_missing
from .data.sample import Centring, CovarianceMethod
from .gaussian import distances_and_logdets, in_data_units, log_determinant, mean_log_density
from .graph.edges import as_matrix, as_networkx, edge_table, partial_correlations
from .graph.network import draw_network
from .graph.nodes import node_table
from .graph.support import draw_support
from .settings import Prepared, Settings, check_columns, keep, tell

_TILE_ENTRIES = 2**22


class Record(NamedTuple):
    """What a fit leaves beside its public attributes: how to name columns and read new rows."""

    intake: Intake
    cov_method: CovarianceMethod
    centring: Centring


@dataclass(kw_only=True, eq=False, repr=False)
class BaseGraphicalLasso(Settings, EmpiricalCovariance):
    store_precision = True

    def edges(self) -> pd.DataFrame:
        """Return the edges, strongest first: source, target, partial_correlation, precision."""
        check_is_fitted(self, "precision_")
        return edge_table(self.precision_, self._record.intake.names)

    def nodes(self) -> pd.DataFrame:
        """Return a row for each variable, indexed by its label.

        Returns
        -------
        DataFrame
            degree, its number of edges; strength, the sum of their partial correlations' sizes;
            expected_influence, that sum with their signs; and predictability, the share of its
            variance that its neighbours explain in the fitted model. Shrinkage lowers the last
            three, above all with l1.
        """
        check_is_fitted(self, "precision_")
        return node_table(self.precision_, self.covariance_, self._record.intake.names)

    def to_networkx(self) -> Any:
        """Return a `networkx.Graph` with a node for every variable, isolated or not.

        An edge has `partial_correlation`, `precision`, and for networkx's algorithms, which take no
        negative numbers, `weight` = |partial correlation| and `distance` = 1 / weight.
        """
        check_is_fitted(self, "precision_")
        return as_networkx(self.precision_, self._record.intake.names)

    def plot_support(self, ax: Any = None) -> Any:
        """Draw the edges' partial correlations on matplotlib axes, and return those."""
        check_is_fitted(self, "precision_")
        return draw_support(self.precision_, self._record.intake.names, ax)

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
            The edges to draw, such as some rows of `edges()`, `edge_tests` or `edge_stability`.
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
        names = self._record.intake.names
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
        return self._score(self._new_rows(X_test))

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

    def _score(self, rows: Rows) -> float:
        logdet = log_determinant(self.precision_, self.covariance_)
        parts = [
            (mean_log_density(Z, self.precision_, logdet), len(Z)) for Z in self._centred(rows)
        ]
        scores, counts = zip(*parts, strict=True)
        return float(np.average(scores, weights=counts))

    def _new_rows(self, X: ArrayLike) -> Rows:
        table, (intake, cov_method, _) = as_table("X", X), self._record
        if not hasattr(self, "feature_names_in_"):  # scikit-learn checks only strings
            table = table._replace(cells=columns_in_order(table.cells, given_labels(intake.labels)))
        check_columns(self, table, reset=False)
        rows = intake.rows(table, cov_method.is_wide, estimator=self)
        refuse_missing(rows.values, intake.names, cov_method)
        return rows

    def _centred(self, rows: Rows) -> Iterator[Array]:
        """Yield the centred rows: sparse ones, a tile at a time."""
        step = 1 + _TILE_ENTRIES // rows.values.shape[1] if sparse.issparse(rows.values) else rows.n
        for top in range(0, rows.n, step):
            yield self._record.centring(rows.take(slice(top, top + step)))

    def _keep(self, prepared: Prepared, result: Result, **selection: Any) -> None:
        """End a fit. `selection` holds a selector's own attributes."""
        intake, data, _ = prepared
        if result.message != "converged":
            tell(data, [result.message], ConvergenceWarning)
        centring = data.centring(result.precision)
        precision, covariance = in_data_units(result, data.sample.scale, data.cov_method.is_wide)
        keep(
            self, intake, _record=Record(intake, data.cov_method, centring),
            location_=centring.location, precision_=precision, covariance_=covariance,
            partial_correlation_=partial_correlations(precision), n_iter_=result.n_iter,
            stationarity_=result.stationarity, converged_=result.converged, **selection,
        )  # fmt: skip
