"""From rows, or a covariance, even one given by mistake, to all that a fit knows of its data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from cobcd._core.checks import Array
from cobcd._core.missing_codes import describe_missing_codes
from cobcd._linalg import as_dense

from . import series
from .intake import Intake, Rows
from .labels import listed
from .lack_of_fit import remarks_on_lines
from .sample import Centring, CovarianceMethod, Sample

#: With fewer samples' worth, a series has told next to nothing.
_FEW_SAMPLES = 15


@dataclass(frozen=True)
class Data:
    #: The variables' labels, or else their positions.
    names: list[Any]
    #: None if a covariance was given.
    rows: Rows | None
    cov_method: CovarianceMethod
    sample: Sample
    #: What the user should be told.
    remarks: list[str]
    #: How many rows of a series are worth one sample.
    tau: float = 1.0
    is_resample: bool = False
    #: What a warning begins with, if these are one group of the rows.
    prefix: str = ""

    @property
    def n_samples(self) -> float:
        """The effective n, which allows for missing values, levels, covariates and a series."""
        return max(self.sample.n_samples / self.tau, min(self.sample.n_samples, 2))

    def centring(self, precision: Array) -> Centring:
        """Return that of the model with this precision, in the solver's units."""
        if self.rows is None or self.is_resample:  # which never sees new rows
            return Centring(self.sample.location)
        return self.cov_method.centring(self.rows, self.sample, precision)


def read(
    rows: Rows,
    intake: Intake,
    cov_method: CovarianceMethod,
    n_samples: float | None,
    prefix: str = "",
    has_subjects: bool = False,
) -> Data:
    """Read what was passed as samples. If it seems not to be, `n_samples` settles the matter."""
    refuse_missing(rows.values, names := intake.names, cov_method)
    if rows.design.shape[1] and cov_method.correlation == "polychoric":
        raise ValueError(
            'correlation="polychoric" needs the items\' levels, which regressing out covariates '
            'would blur. Pass correlation="spearman" with them.'
        )
    X, remarks = rows.values, []
    is_symmetric = not sparse.issparse(X) and _looks_like_a_covariance(X)
    contradicts = n_samples is not None and n_samples != rows.n
    if n_samples is not None and (is_symmetric or (contradicts and X.shape[0] == X.shape[1])):
        data = read_covariance(rows, names, cov_method)
        data.remarks.append(
            'X is taken for a covariance, as n_samples is given. Pass covariance="precomputed".'
        )
        return data
    if is_symmetric:
        remarks.append(
            "X is square and symmetric, but is being fitted as samples. If it is a covariance or "
            'correlation matrix, pass covariance="precomputed" to GraphicalLasso, or with '
            "n_samples to GraphicalLassoIC."
        )
    elif contradicts:
        remarks.append(
            f'n_samples is ignored without covariance="precomputed": X has {rows.n} rows.'
        )
    sample = cov_method.sample(rows, names, is_part=False)
    remarks += sample.association.remarks if sample.association else []
    if not sparse.issparse(X) and (found := describe_missing_codes(X, names)[1]):
        remarks.append(
            f'{found} If it is one, replace it by NaN and pass missing="em" or "pairwise".'
        )
    numeric = np.flatnonzero(np.equal(rows.n_levels, 0))
    labels = [intake.covariates[j].label for j in numeric]
    if labels and (found := describe_missing_codes(rows.design[:, numeric], labels)[1]):
        remarks.append(f"{found} If it is one, drop those rows: a covariate must be complete.")
    tau = series.rows_per_sample(rows) if cov_method.rows == "series" else 1.0
    data = Data(names, rows, cov_method, sample, remarks, tau, prefix=prefix)
    remarks += remarks_on_lines(rows, [covariate.label for covariate in intake.covariates], tau)
    if cov_method.rows == "independent":
        remarks += [] if is_symmetric or has_subjects else series.remarks_on_order(rows)
    elif data.n_samples < _FEW_SAMPLES < sample.n_samples:
        remarks.append(
            f"The series change so slowly that {rows.n} rows are worth about {data.n_samples:.0f}. "
            "If they drift, as prices do, fit their differences."
        )
    return data


def read_resample(rows: Rows, whole: Data) -> Data:
    """Read rows that were drawn from checked data. Their fit gives no advice."""
    names = list(range(rows.values.shape[1]))
    sample = whole.cov_method.sample(rows, names)
    return Data(names, rows, whole.cov_method, sample, [], whole.tau, is_resample=True)


def read_covariance(rows: Rows, names: list[Any], cov_method: CovarianceMethod) -> Data:
    S = as_dense(rows.values)
    if (is_missing := np.isnan(S)).any():
        raise ValueError(
            _describe_missing(is_missing, names, "A covariance needs a number for every pair.")
        )
    needs_samples = {
        f"correlation={cov_method.correlation!r}": cov_method.is_ranked,
        "covariates": rows.design.shape[1],
        'rows="series"': cov_method.rows == "series",
    }
    if options := [option for option, is_set in needs_samples.items() if is_set]:
        raise ValueError(f"{options[0]} needs samples, not a covariance.")
    return Data(names, None, cov_method, cov_method.scaled(np.zeros(S.shape[1]), S, names), [])


def refuse_missing(X: Any, names: list[Any], cov_method: CovarianceMethod) -> None:
    """Raise if X has missing values that this method cannot take."""
    if cov_method.missing != "error" and not cov_method.is_wide:
        return
    if not np.isnan(X.data if sparse.issparse(X) else X).any():
        return
    is_missing = np.isnan(X.sum(axis=0))[None] if sparse.issparse(X) else np.isnan(X)
    remedy = 'Fill them in, or pass missing="em" or "pairwise" without sparse_output.'
    if not cov_method.is_wide:
        remedy = (
            f"Dropping those rows would leave {(~is_missing.any(axis=1)).sum()} of {len(X)}. "
            'Pass missing="em" to use all that was observed, or missing="pairwise" to take each '
            "correlation from the rows that have its pair."
        )
    raise ValueError(_describe_missing(is_missing, names, remedy))


def _describe_missing(is_missing: np.ndarray, names: list[Any], remedy: str) -> str:
    columns = np.flatnonzero(is_missing.any(axis=0))
    where = f"column{'s' * (len(columns) > 1)} {listed(columns, names)}"
    return f"X has missing values (NaN) in {where}. {remedy}"


def _looks_like_a_covariance(X: Array) -> bool:
    if X.shape[0] != X.shape[1] or len(X) < 2 or X.diagonal().min() <= 0:
        return False
    deviations = np.sqrt(X.diagonal())
    return bool((np.abs(X - X.T) <= 0.011 * np.outer(deviations, deviations)).all())
