"""What the joint estimators share: both ends of a fit, and the fitted model's methods."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from cobcd._core.advice import advise
from cobcd._core.checks import Array
from cobcd._core.penalties import PenaltyLike, can_reweight, get_penalty, is_linear
from cobcd._glasso import JointSolution

from ..base import BaseGraphicalLasso
from ..diagnosis import diagnose
from ..graph.panels import draw_networks
from ..groups import Groups, column_labels, members_of, naming, prepare_groups, titles_of
from ..settings import Settings, keep, tell
from .solving import JointPlan, by_group
from .stacking import stacked

#: Groups' deviations are in other units from these ratios on: of most columns, and of any one.
_ALL_UNITS, _ONE_UNIT = 1.5, 3.0


@dataclass(kw_only=True, eq=False, repr=False)
class BaseJoint(Settings):
    penalty: PenaltyLike = "sqrt"

    def edges(self) -> pd.DataFrame:
        """Return every group's edges, strongest first.

        Returns
        -------
        DataFrame
            source, target, and the partial correlations under each group's label, 0 where it lacks
            the edge. An edge that is absent from one fit is no proof of a difference: for that, use
            `cobcd.compare_groups`.
        """
        check_is_fitted(self, "precisions_")
        rows, cols = np.nonzero(np.triu(self.precisions_.any(axis=0), 1))
        partial, ends = self.partial_correlations_[:, rows, cols], ["source", "target"]
        labels = pd.Index(self._names, tupleize_cols=False)
        columns = zip(column_labels(self._labels, ends), partial, strict=True)
        table = pd.DataFrame({"source": labels[rows], "target": labels[cols], **dict(columns)})
        return table.iloc[np.argsort(-np.abs(partial).max(axis=0))].reset_index(drop=True)

    def nodes(self) -> pd.DataFrame:
        """Return the table of `GraphicalLasso.nodes` for each group, indexed by group and node."""
        check_is_fitted(self, "precisions_")
        tables = [model.nodes() for model in self._models]
        table = pd.concat(tables, keys=range(len(tables)), names=["group"])
        labels = pd.Index(self._labels, tupleize_cols=False)  # as keys, tuples would be levels
        return table.set_axis(table.index.set_levels([labels, *table.index.levels[1:]]))

    def plot_network(self) -> Any:
        """Draw all groups on one layout and scale. Return matplotlib's axes, one for each."""
        check_is_fitted(self, "precisions_")
        titles = [titles_of(self._labels)[k] for k in self._order]
        return draw_networks(list(self.partial_correlations_[self._order]), titles, self._names)

    def score(self, X: Any, y: Any = None) -> float:
        """Return the mean log-likelihood of the rows, each in its group, given as to `fit`."""
        check_is_fitted(self, "precisions_")
        X, y = stacked(X, y, self.covariates)
        rows = self._models[0]._new_rows(X)
        models, total = dict(zip(self._labels, self._models, strict=True)), 0.0
        for label, members in zip(*members_of(y, X, rows.n), strict=True):
            if label not in models:
                raise ValueError(f"The fit has not seen the group {label!r}.")
            total += len(members) * models[label]._score(rows.take(members))
        return total / rows.n

    def _begin(self, X: Any, y: Any) -> tuple[Groups, JointPlan, list[Array | None]]:
        """Return the groups, how to solve them, and the normals of each one's linear relations."""
        penalty = get_penalty(self.penalty, 1.0)
        if self.sparse_output:
            raise ValueError("sparse_output is for one graph: a joint fit needs d × d arrays.")
        if self.search or not can_reweight(penalty):
            raise ValueError(
                'search=True and "l0" add and drop the edges of one graph, and cannot weigh them '
                "in the others. A joint fit only reweights."
            )
        groups, normals = prepare_groups(self, *stacked(X, y, self.covariates)), []
        if is_linear(penalty) and len(groups.labels) > 1:
            advise('With l1 the groups do not interact: each is fitted alone. Pass penalty="sqrt".')
        for label, data in zip(groups.labels, groups.data, strict=True):
            with naming(label):
                found = diagnose(data, groups.plan, groups.plan.problem(data.sample))
            tell(data, found.remarks)
            normals.append(found.normals)
        if not (self.standardize or is_linear(penalty)) and (remark := _on_units(groups)):
            advise(remark)
        n_samples = np.array([data.n_samples for data in groups.data])
        samples = [data.sample for data in groups.data]
        return groups, JointPlan(groups.plan, samples, n_samples), normals

    def _keep(self, groups: Groups, solution: JointSolution, **selection: Any) -> None:
        result = solution.result
        if not result.converged:
            tell(groups.data[solution.worst], [result.message], ConvergenceWarning)
        models = [BaseGraphicalLasso() for _ in groups.labels]
        for model, prepared, own in zip(models, groups.prepared(), by_group(solution), strict=True):
            model._keep(prepared, replace(own.result, message="converged"))
        stacks = {}
        for name in ("location", "precision", "covariance", "partial_correlation"):
            stacks[f"{name}s_"] = stack = np.array([getattr(m, f"{name}_") for m in models])
            for model, view in zip(models, stack, strict=True):  # and not a second copy
                setattr(model, f"{name}_", view)
        keep(
            self, groups.intake, _models=models, _names=groups.intake.names, **stacks, **selection,
            _labels=groups.labels, _order=groups.order,
            groups_=pd.Index(groups.labels, tupleize_cols=False).to_numpy(), n_iter_=result.n_iter,
            stationarity_=result.stationarity, converged_=result.converged, history_=result.history,
        )  # fmt: skip


def _on_units(groups: Groups) -> str:
    """The penalty adds up the groups' entries, so the group in the smallest units decides it."""
    logs = 0.5 * np.log([data.sample.ridged().diagonal() for data in groups.data])
    chance = 4 * np.array([[(2 * data.n_samples) ** -0.5] for data in groups.data])
    for sizes, margin, least, what in (
        (np.median(logs - logs.mean(axis=0), axis=1, keepdims=True), chance / 2, _ALL_UNITS, None),
        (logs, chance, _ONE_UNIT, groups.intake.names),
    ):
        excess = (sizes - margin).max(axis=0) - (sizes + margin).min(axis=0)
        if excess[j := int(excess.argmax())] > np.log(least):
            high, low = (groups.labels[k] for k in (sizes[:, j].argmax(), sizes[:, j].argmin()))
            return (
                f"{f'Column {what[j]!r} varies' if what else 'The columns vary'} "
                f"{np.exp(np.ptp(sizes[:, j])):.3g} times as much in group {high!r} as in {low!r}. "
                "One group's units then change all the graphs. Set standardize=True."
            )
    return ""
