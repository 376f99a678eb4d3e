"""The quality of the final estimates along the regularisation path."""

from collections import Counter
from typing import Any

import pandas as pd

from ..results import Results
from ..results.runs import FAILURES
from .view import METRICS as QUALITIES
from .view import Curve, Figure, View, curves_figure, solver_curve

METRICS = {**QUALITIES, "edges": "n_edges"}


class Path(View):
    menus = ("dataset", "penalty", "metric")

    def choices(self, results: Results) -> list[list[str]]:
        return [results.datasets, results.families, results.measured(METRICS)]

    def figure(self, results: Results, *choice: Any) -> Figure:
        dataset, family, metric = choice
        points, y = results.of_family(dataset, family), METRICS[metric]
        finals = results.path_finals.query("dataset == @dataset and family == @family")
        if finals["reg"].nunique() > 1:
            title, against = f"{family} along the path", "reg"
            data = _along_reg(results, finals[finals["reg"] > 0], y)
        else:  # that would be a lone dot, so show the graphs that each run passed through
            title = f"{family} along each run (for a path over reg, run configs/path.yml)"
            against, x = ("seconds", "time") if y == "n_edges" else ("edges", "n_edges")
            first = points[(points["idx_rep"] == points["idx_rep"].min()) & (points[x] > 0)]
            data = [solver_curve(results, s, own[x], own[y]) for s, own in results.by_solver(first)]
        return curves_figure(f"{title}\n{dataset}", against, metric, data)


def paths_in(results: Results) -> dict[str, tuple[str, str]]:
    """Name each dataset and family that was run at several values of reg."""
    n_regs = results.path_finals.groupby(["dataset", "family"])["reg"].nunique()
    return {
        f"{results.short_names[dataset]}: {family}": (dataset, family)
        for dataset in results.datasets
        for family in results.families
        if n_regs.get((dataset, family), 0) > 1
    }


def _along_reg(results: Results, finals: pd.DataFrame, y: str) -> list[Curve]:
    """Return each solver's median over the draws, and their range."""
    n_posed, has_draws = (
        len(finals.drop_duplicates(["reg", "idx_rep"])),
        finals["idx_rep"].nunique() > 1,
    )
    finals = finals[~finals["ending"].isin(FAILURES)]
    n_ended = Counter(finals["solver"])
    n_short = Counter(finals.loc[finals["ending"] != "converged", "solver"])
    table = finals.groupby(["solver", "reg"], as_index=False)[y].agg(["median", "min", "max"])
    numbers, solvers, data = table.iloc[:, 1:].to_numpy(float), table["solver"].to_numpy(), []
    for solver in results.roster.index:
        regs, medians, low, high = numbers[solvers == solver].T
        misses = {"no result": n_posed - n_ended[solver], "not converged": n_short[solver]}
        note = ", ".join(
            what + f" in {count} of {n_posed}" * (count < n_posed)
            for what, count in misses.items()
            if count
        )
        band = {"y_low": low, "y_high": high} if has_draws else {}
        data.append(solver_curve(results, solver, regs, medians, note=note, **band))
    return data
