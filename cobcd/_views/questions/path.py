"""The quality of the final estimates along the regularisation path."""

from typing import Any

from ..results import Results
from .view import METRICS, Figure, View, curve, log_x_figure, solver_style

_METRICS = {**METRICS, "edges": "n_edges"}


class Path(View):
    menus = ("dataset", "penalty", "metric")

    def choices(self, results: Results) -> list[list[str]]:
        return [results.datasets, results.families, results.measured(_METRICS)]

    def figure(self, results: Results, *choice: Any) -> Figure:
        dataset, family, metric = choice
        points, y, data = results.of_family(dataset, family), _METRICS[metric], []
        finals = results.path_finals.query("dataset == @dataset and family == @family")
        if finals["reg"].nunique() > 1:
            title, against = f"{family} along the path", "reg"
            for solver, own in results.curves(finals[finals["reg"] > 0]):
                medians = own.groupby("reg")[y].median()
                data += curve(solver, medians.index, medians, **solver_style(results, solver))
        else:  # that would be a lone dot, so show the graphs that each run passed through
            title = f"{family} along each run (for a path over reg, run configs/path.yml)"
            against, x = ("seconds", "time") if y == "n_edges" else ("edges", "n_edges")
            first = points[(points["idx_rep"] == points["idx_rep"].min()) & (points[x] > 0)]
            for solver, own in results.curves(first):
                data += curve(solver, own[x], own[y], **solver_style(results, solver))
        return log_x_figure(f"{title}\n{dataset}", against, metric, data)
