"""The quality of the final estimates along the regularisation path."""

from typing import Any

from .results import Results, last_points
from .view import METRICS, Figure, View, curve, solver_style

_METRICS = {**METRICS, "edges": "n_edges"}


class Path(View):
    menus = ("dataset", "penalty", "metric")

    def choices(self, results: Results) -> list[list[str]]:
        return [results.datasets, results.families, results.measured(_METRICS)]

    def figure(self, results: Results, *choice: Any) -> Figure:
        dataset, family, metric = choice
        finals = last_points(results.of_family(dataset, family))
        data = []
        for solver, own in results.curves(finals[finals["reg"] > 0]):
            medians = own.groupby("reg")[_METRICS[metric]].median()
            data += curve(solver, medians.index, medians, **solver_style(results, solver))
        hint = " (one value of reg: configs/path.yml runs more)" * (finals["reg"].nunique() == 1)
        return {
            "title": f"{family} along the path{hint}\n{dataset}",
            "xlabel": "reg",
            "ylabel": metric,
            "scale": "loglog" if metric == "NMSE" else "semilog-x",
            "data": data,
        }
