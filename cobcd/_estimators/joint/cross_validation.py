"""Choose the joint alpha by held-out likelihood."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import PredefinedSplit

from cobcd._core.advice import advise
from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._glasso import NoMinimumError

from ..groups import Groups, naming
from ..plan import Plan
from ..selectors.choice import weakest_correlation
from ..selectors.cross_validation import FOLD_TOL, choose_alpha, usable
from ..selectors.folds import Splits, split_rows
from ..selectors.held_out import held_out_likelihood
from ..selectors.scoring import Failure
from .base import BaseJoint
from .solving import JointPlan, by_group


class _Fold:
    """One fold of every group, for `scored`."""

    is_unordered = True

    def __init__(
        self, groups: Groups, plan: Plan, splits: Splits, normals: list[Array | None]
    ) -> None:
        """`splits` holds each group's training and held-out rows."""
        samples, self._measures = [], []
        parts = zip(groups.labels, groups.data, splits, normals, strict=True)
        for label, data, (train, test), own_normals in parts:
            assert data.rows is not None
            with naming(label):
                if len(train) < 2 or not len(test):
                    raise ValueError("A fold leaves it no rows to train on, or none to test on.")
                seen, unseen = data.rows.take(train), data.rows.take(test)
                samples.append(sample := data.cov_method.sample(seen, data.names))
                self._measures.append(held_out_likelihood(data, seen, unseen, sample, own_normals))
        counts = [s.n_samples / data.tau for s, data in zip(samples, groups.data, strict=True)]
        self._plan, self.n_graphs = JointPlan(plan, samples, np.array(counts)), len(samples)
        self.problem = plan.problem(samples[0])

    def jobs(self, alphas: Array, within: Deadline) -> list[Callable[[], float | Failure]]:
        return [partial(self._score, alpha, within) for alpha in alphas.tolist()]

    def _score(self, alpha: float, within: Deadline) -> float | Failure:
        try:
            solution = self._plan.solve(alpha, within)
        except NoMinimumError as error:
            return Failure(str(error))
        if not solution.result.converged:
            return Failure(solution.result.message)
        fits = zip(self._measures, by_group(solution), strict=True)
        return float(np.average([measure(fit) for measure, fit in fits], 0, self._plan.n_samples))


@dataclass(kw_only=True, eq=False, repr=False)
class JointGraphicalLassoCV(BaseJoint):
    """`JointGraphicalLasso` with alpha chosen by cross-validated likelihood.

    It also takes the parameters of `JointGraphicalLasso`, and has its attributes.

    Parameters
    ----------
    alphas, n_refinements, n_jobs, verbose
        As in `GraphicalLassoCV`.
    cv : int, splitter or iterable, optional
        5 folds by default. They are drawn within each group. An iterable, or a `PredefinedSplit`,
        lists rows of all of X.

    Attributes
    ----------
    alpha_ : float
    cv_results_ : dict of arrays
        As in `GraphicalLassoCV`. A score is the mean over the rows of all groups.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> X, cultivar = load_wine(return_X_y=True)
    >>> JointGraphicalLassoCV(standardize=True).fit(X, cultivar).groups_.tolist()
    [0, 1, 2]
    """

    alphas: int | ArrayLike = 4
    n_refinements: int = 4
    cv: Any = None
    n_jobs: int | None = None

    def fit(self, X: Any, y: Any = None, groups: ArrayLike | None = None) -> Self:
        """Fit rows X with their groups y, or a list of tables. `groups` goes to the splitter."""
        parts, joint, normals = self._begin(X, y)
        largest = parts.plan.problem(joint.samples[int(joint.n_samples.argmax())])
        # If any group needs EM, all folds get its finer tolerance.
        strictest = max(joint.samples, key=lambda sample: sample.incomplete is not None)
        rough = parts.plan.for_scores(strictest, largest, FOLD_TOL)
        makers = [partial(_Fold, parts, rough, own, normals) for own in self._splits(parts, groups)]
        folds, remarks = usable(makers)

        # The groups' evidence adds up, so the grid goes as low as all their rows call for.
        n = joint.n_samples.sum()
        weakest = weakest_correlation(joint.n_samples.max(), largest.d)
        weakest *= (joint.n_samples.max() / n) ** 0.5 * (not largest.is_convex)
        choice = choose_alpha(self, folds, parts.plan.grid(largest, self.alphas, weakest), largest)
        solution = joint.solve(choice.alpha)
        is_empty = largest.d > 1 and all(iterate.is_diagonal for iterate in solution.iterates)
        for remark in remarks + choice.remarks(is_empty):
            advise(remark)
        self._keep(parts, solution, alpha_=choice.alpha, cv_results_=choice.results)
        return self

    def _splits(self, parts: Groups, units: ArrayLike | None) -> list[Splits]:
        """Return, for each fold, each group's split of its own rows."""
        is_adapted = self.cv is None or isinstance(self.cv, Integral)
        # A predefined split lists rows of all of X, as an iterable does.
        listed = self.cv.split() if isinstance(self.cv, PredefinedSplit) else self.cv
        if not (is_adapted or hasattr(listed, "split")):
            rows = np.arange(sum(map(len, parts.members)))
            return [
                [(_among(own, rows[train]), _among(own, rows[test])) for own in parts.members]
                for train, test in listed
            ]
        by_label = []
        for label, data, own in zip(parts.labels, parts.data, parts.members, strict=True):
            with naming(label):
                own_units = None if units is None else np.asarray(units)[own]
                by_label.append(split_rows(self.cv, data, np.zeros(len(own), int), own_units))
        if len(set(map(len, by_label))) > 1:
            raise ValueError("cv must make equally many folds in every group.")
        return [list(fold) for fold in zip(*by_label, strict=True)]


def _among(members: np.ndarray, rows: ArrayLike) -> np.ndarray:
    return np.flatnonzero(np.isin(members, rows))
