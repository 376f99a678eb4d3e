"""The parameters that all estimators share, and what they make of X before anything is solved."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, validate_data

from .._core.advice import advise
from .._core.checks import check_choice, check_switches
from .._core.containers import Table, as_table
from .._core.frames import matrix_in_order
from .._core.penalties import PenaltyLike
from .._glasso import Init, Options
from .data.intake import Intake, intake_of
from .data.labels import given_labels
from .data.read import Data, read, read_covariance
from .data.sample import CovarianceMethod
from .plan import Plan
from .weights import edge_weights


# scikit-learn reads an estimator's parameters from its __init__, which the dataclass writes.
@dataclass(kw_only=True, eq=False, repr=False)
class Settings(BaseEstimator):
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

    def __setattr__(self, name: str, value: Any) -> None:
        # An iterator could serve only one fit, and could not be cloned.
        super().__setattr__(name, list(value) if isinstance(value, Iterator) else value)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing != "error"
        tags.input_tags.sparse = True
        return tags


class Prepared(NamedTuple):
    """X as an estimator has checked and summarised it. Its `fit` takes this in place of X."""

    intake: Intake
    data: Data
    plan: Plan


def prepare(settings: Settings, X: Any, has_subjects: bool = False) -> Prepared:
    """Take in X, and warn of what is odd about it. The estimator is not changed."""
    if isinstance(X, Prepared):
        return X
    cov_method, table = covariance_method(settings), as_table("X", X)
    covariance = getattr(settings, "covariance", None)
    intake = intake_for(settings, table)
    fewest = 2 if covariance is None else 1
    rows = intake.rows(table, settings.sparse_output, ensure_min_samples=fewest, estimator=settings)
    if covariance is None:
        data = read(
            rows, intake, cov_method, getattr(settings, "n_samples", None), "", has_subjects
        )
    else:
        check_choice("covariance", covariance, ["precomputed"])
        data = read_covariance(rows, intake.names, cov_method)
    tell(data, data.remarks)
    return Prepared(intake, data, plan_for(settings, intake))


def covariance_method(settings: Settings) -> CovarianceMethod:
    names = "standardize", "assume_centered", "sparse_output", "refit", "warm_start"
    check_switches(**{name: getattr(settings, name, None) for name in names})
    return CovarianceMethod(
        settings.standardize, settings.ridge, settings.assume_centered, settings.correlation,
        settings.missing, settings.rows, settings.sparse_output,
    )  # fmt: skip


def intake_for(settings: Settings, table: Table) -> Intake:
    if not np.size(table.cells) and not sparse.issparse(table.cells):
        check_array(np.asarray(table.cells), estimator=settings)  # for its refusal
    blank = type(settings)()
    check_columns(blank, table, reset=True)
    return intake_of(table, blank.n_features_in_, settings.covariates)


def plan_for(settings: Settings, intake: Intake) -> Plan:
    return Plan(
        settings.penalty,
        # scikit-learn's own `eps` guards its Cholesky factors, and may be 0.
        None if settings.penalty == "l1" else settings.eps,
        settings.penalize_diagonal,
        edge_weights(settings.weights, settings.forbidden, intake, settings.sparse_output),
        matrix_in_order("init", settings.init, given_labels(intake.names)),
        Options(
            settings.method, settings.inner_iter, settings.tol, settings.max_iter,
            search=settings.search, accelerate=settings.accelerate,
        ),
        settings.max_time,
    )  # fmt: skip


def check_columns(estimator: Settings, table: Table, reset: bool) -> None:
    """Have scikit-learn note or compare their number, and their labels if all are strings."""
    cells, labels, _ = table
    if labels is None and not sparse.issparse(cells) and np.asarray(cells).ndim != 2:
        check_array(cells)  # for its refusal
    elif labels is not None and not all(isinstance(label, str) for label in labels):
        cells = np.empty((0, len(labels)))
    elif labels is not None and not isinstance(cells, pd.DataFrame):
        cells = pd.DataFrame(np.empty((0, len(labels))), columns=labels)
    validate_data(estimator, cells, skip_check_array=True, reset=reset)


def keep(estimator: Settings, intake: Intake, **fitted: Any) -> None:
    """Replace all that the last fit left in one assignment, so a fit that fails changes nothing."""
    fitted["n_features_in_"] = len(intake.labels)
    if all(isinstance(label, str) for label in intake.labels):
        fitted["feature_names_in_"] = np.array(intake.labels, object)
    rest = {name: value for name, value in vars(estimator).items() if not name.endswith("_")}
    estimator.__dict__ = rest | fitted


def tell(data: Data, remarks: list[str], category: type[Warning] = UserWarning) -> None:
    if not data.is_resample:
        for remark in remarks:
            advise(data.prefix + remark, category)
