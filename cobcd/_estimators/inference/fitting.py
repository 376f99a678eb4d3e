"""The fit on which the tests rest.

They hold only near the truth. A dense fit follows the noise, and a sparse one lets indirect links
pass for direct ones. So the tests make their own, by cross-validation with `sqrt`, and take from
the user's estimator only what it says of the data.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline

from ..base import BaseGraphicalLasso
from ..data.sample import Sample, rescaled
from ..diagnosis import diagnose
from ..fixed import GraphicalLasso
from ..selectors.cross_validation import GraphicalLassoCV
from ..selectors.folds import whole_subject_folds
from ..settings import Prepared, tell
from .pairs import is_forbidden

#: Of `weights`, only the infinite ones count. `assume_centered` would save one row, and give false
#: edges wherever it is wrong.
_TAKEN = {"correlation", "missing", "covariates", "rows", "forbidden", "weights"}
_TAKEN |= {"n_jobs", "max_time", "verbose"}


class Fit(NamedTuple):
    #: In the solver's units.
    Theta: Array
    partial: Array
    #: Fits a part of the rows in the same way, in that part's units.
    again: Callable[[Sample], Array]


def model_for_tests(estimator: Any, what: str, has_subjects: bool) -> GraphicalLassoCV:
    """Return the unfitted model, or say why these data cannot be tested."""
    if not isinstance(estimator, BaseGraphicalLasso):
        raise ValueError(
            f"estimator must be an instance of one of cobcd's for one graph, got {estimator!r}."
        )
    if estimator.sparse_output:
        raise ValueError(
            f"{what} gives a row for every pair, and needs d × d arrays, which sparse_output never "
            "forms. Pass sparse_output=False, on fewer variables if need be."
        )
    if getattr(estimator, "covariance", None) or getattr(estimator, "n_samples", None):
        raise ValueError(f"A covariance does not tell its own variance: {what} needs the samples.")
    if has_subjects and estimator.rows == "series":
        raise ValueError(
            'subjects cannot be combined with rows="series", which takes all rows for one series. '
            "Leave that out: subjects allows for any dependence among one subject's rows."
        )
    taken: dict[str, Any] = {name: x for name, x in vars(estimator).items() if name in _TAKEN}
    return GraphicalLassoCV(penalty="sqrt", standardize=True, **taken)


def fit_for_tests(model: GraphicalLassoCV, prepared: Prepared, subjects: np.ndarray | None) -> Fit:
    """Warn of the data, but not of a choice of alpha that nobody made."""
    intake, data, plan = prepared
    forbidden = is_forbidden(plan, d := len(data.names))
    plan = replace(plan, weights=np.where(forbidden, np.inf, 1.0) if forbidden.any() else None)
    tell(data, diagnose(data, plan, plan.problem(data.sample)).remarks)
    silent: Any = Prepared(intake, replace(data, is_resample=True), plan)
    folds = None if subjects is None else whole_subject_folds(subjects)
    fitted: BaseGraphicalLasso
    try:
        fitted = replace(model, cv=folds).fit(silent)
        alpha = fitted.alpha_
    except ValueError as error:
        # About the alpha at which `sqrt` drops the correlations that chance gives.
        alpha = (math.log(d + 1) / data.n_samples) ** 0.75
        fitted = GraphicalLasso(alpha, penalty="sqrt").fit(silent)
        tell(data, [f"The tests may not hold, since cross-validation failed: {error}"])
    if not fitted.converged_:
        remark = "The fit behind the tests did not converge, so they may not hold."
        tell(data, [remark + " Raise max_time." * bool(model.max_time)], ConvergenceWarning)
    Theta = rescaled(fitted.precision_, data.sample.scale)
    warm = replace(plan, init=Theta)

    def again(part: Sample) -> Array:
        return warm.solution(part, warm.problem(part, alpha), Deadline()).result.precision

    return Fit(Theta, fitted.partial_correlation_, again)
