"""The paper's panels: the best quality over reg, against what a run costs."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..results import Results
from ..results.labels import WITH_DIAGONAL
from ..results.ladder import METHOD_NAMES
from .styles import penalty_styles
from .view import Figure, View, curve, curves_figure, rounded

METRICS = {
    "best F1": "best_f1",
    "best NMSE": "best_nmse",
    "F1 at the best held-out loss": "selected_f1",
    "NMSE at the best held-out loss": "selected_nmse",
}
AXES = {
    "iterations per reweighting": "inner_iter",
    "nominal iterations": "nominal_iterations",
    "iterations that ran": "iterations",
    "seconds": "seconds",
}
_SETTING = ["dataset", "method", "protocol", "family", "inner_iter"]


@lru_cache(maxsize=1)
def study_table(results: Results) -> pd.DataFrame:
    """Return a row for each solver, penalty and repetition. Costs are means over reg."""
    finals = results.finals[results.finals["variant"].isin(["cobcd", "reweighted", "restarted"])]
    # A protocol names a method with what the paper may do differently. Each gets its own panels.
    restart = np.where(finals["variant"] == "restarted", " restarted", "")
    diagonal = np.where(finals["family"].str.contains(WITH_DIAGONAL), ", diagonal penalised", "")
    finals = finals.assign(
        protocol=finals["method"] + restart + diagonal,
        family=finals["family"].str.replace(WITH_DIAGONAL, ""),
    )
    keys = [*_SETTING, "inner_rtol", "solver", "idx_rep"]

    def at_best(column: str, ascending: bool) -> pd.DataFrame:
        ranked = finals.sort_values(column, ascending=ascending, kind="stable")
        return ranked.drop_duplicates(keys).set_index(keys)

    by_f1, by_nmse = at_best("f1", False), at_best("nmse", True)
    by_loss, runs = at_best("test_nll", True), finals.groupby(keys)
    table = pd.DataFrame(
        {
            "best_f1": by_f1["f1"],
            "best_f1_reg": by_f1["reg"],
            "best_nmse": by_nmse["nmse"],
            "best_nmse_reg": by_nmse["reg"],
            "selected_f1": by_loss["f1"].where(by_loss["test_nll"].notna()),
            "selected_nmse": by_loss["nmse"].where(by_loss["test_nll"].notna()),
            "selected_reg": by_loss["reg"],
            "iterations": runs["iterations"].mean(),
            "seconds": runs["time"].mean(),
            "max_reweights": runs["max_reweights"].max(),
        }
    ).reset_index()
    table["nominal_iterations"] = table["inner_iter"] * table.pop("max_reweights")
    return table.sort_values(keys, ignore_index=True)


def studies_in(results: Results) -> dict[str, tuple[str, dict[str, set[str]]]]:
    """Name each dataset, with a free or a penalised diagonal. Give its protocols' solvers."""
    found: dict[str, tuple[str, dict[str, set[str]]]] = {}
    table, order = study_table(results).query("inner_rtol == 0"), [*METHOD_NAMES]
    for dataset in results.datasets:
        protocols = list(table[table["dataset"] == dataset].groupby(["method", "protocol"]))
        protocols.sort(key=lambda own: [*order, own[0][0]].index(own[0][0]))
        for (_, protocol), rows in protocols:
            if rows["inner_iter"].nunique() > 1:
                diagonal = "penalised" if "diagonal" in protocol else "free"
                name = f"{results.short_names[dataset]}: diagonal {diagonal}"
                found.setdefault(name, (dataset, {}))[1][protocol] = {*rows["solver"]}
    return found


class Study(View):
    menus = ("dataset", "method", "metric", "against")

    def choices(self, results: Results) -> list[list[str]]:
        n_settings = study_table(results).groupby("protocol")["inner_iter"].nunique()
        methods = list(n_settings.index[n_settings > 1]) or ["none"]  # one would be a lone dot
        return [results.datasets, methods, list(METRICS), list(AXES)]

    def figure(self, results: Results, *choice: Any) -> Figure:
        dataset, method, metric, against = choice
        table = study_table(results).query("dataset == @dataset and protocol == @method")
        table = table[table["inner_rtol"] == 0]  # the others have no fixed count of iterations
        x, y = AXES[against], METRICS[metric]
        data, styles = [], penalty_styles(sorted({*study_table(results)["family"]}))
        for family, rows in table[table["family"] != "l1"].groupby("family"):
            settings = rows.dropna(subset=[x, y]).groupby("inner_iter")
            fields: dict[str, Any] = {
                "solvers": settings["solver"].first().tolist(),
                **styles[family],
            }
            if rows["idx_rep"].nunique() > 1:
                fields |= {"y_low": settings[y].min(), "y_high": settings[y].max()}
            data.append(curve(family, settings[x].mean(), settings[y].mean(), **fields))
        if data and np.isfinite(level := table.loc[table["family"] == "l1", y].mean()):
            fields = styles["l1"] | {"dash": "dash", "level": rounded([level])[0]}
            data.append(curve("l1", [], [], **fields))
        title = f"{method}: quality against the cost of a run\n{dataset}"
        if method == "none":
            title = f"The study needs several values of inner_iter: run `make study`\n{dataset}"
        if "F1" in metric:
            title += ". As in the paper, and unlike in the other views, F1 counts the diagonal"
            metric = metric.replace("F1", "F1 with diagonal")
        return curves_figure(title, against, metric, data)
