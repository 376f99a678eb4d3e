"""The tables of docs/results.md."""

import shutil
from pathlib import Path

import pandas as pd

from cobcd._views.results import Results
from cobcd._views.study import study_table

from .study_figures import NAMES, sparsity_of
from .tables import DOCS, publish

#: A setting keeps the quality if it and all larger ones are this close to 100 iterations.
F1_MARGIN, NMSE_MARGIN = 0.01, 0.05


def publish_study(results: Results, folder: Path) -> None:
    table = study_table(results).assign(sparsity=lambda t: t["dataset"].map(sparsity_of))
    means = table.groupby(["sparsity", "method", "family", "inner_iter"]).mean(numeric_only=True)
    publish("results.md", "savings", _savings(means))
    publish("results.md", "quality", _quality(means))
    shutil.copyfile(folder / "overview.png", DOCS / "study.png")


def _savings(means: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (sparsity, method, family), group in means.groupby(level=[0, 1, 2]):
        if family == "l1":
            continue
        runs = group.droplevel([0, 1, 2])
        full = runs.iloc[-1]
        keeps = (runs["best_f1"] >= full["best_f1"] - F1_MARGIN) & (
            runs["best_nmse"] <= full["best_nmse"] * (1 + NMSE_MARGIN)
        )
        enough = keeps[::-1].cummin()[::-1].idxmax()
        cheap = runs.loc[enough]
        rows.append(
            {
                "sparsity": sparsity,
                "method": NAMES[method],
                "penalty": family,
                "best F1 at 1 / 10 / 100": " / ".join(
                    f"{runs['best_f1'][i]:.3f}" for i in (1, 10, 100)
                ),
                "enough": f"{enough:g}",
                "nominal gain": f"{full['nominal_iterations'] / cheap['nominal_iterations']:.0f}×",
                "iterations that ran": _gain(full["iterations"], cheap["iterations"]),
                "ms": _gain(1000 * full["seconds"], 1000 * cheap["seconds"]),
            }
        )
    return pd.DataFrame(rows).sort_values("sparsity", ascending=False, kind="stable")


def _gain(before: float, after: float) -> str:
    return f"{before:.0f} → {after:.0f} ({before / after:.1f}×)"


def _quality(means: pd.DataFrame) -> pd.DataFrame:
    runs = means.xs("pglasso", level="method").groupby(level=[0, 1]).head(1).reset_index()
    columns = {
        "best_f1": "best F1",
        "selected_f1": "F1, held-out choice",
        "best_nmse": "best NMSE",
        "selected_nmse": "NMSE, held-out choice",
        "best_f1_reg": "reg of the best F1",
        "selected_reg": "reg chosen",
    }
    figures = runs[list(columns)].map("{:.3g}".format).rename(columns=columns)
    table = pd.concat([runs["sparsity"], runs["family"].rename("penalty"), figures], axis=1)
    return table.sort_values("sparsity", ascending=False, kind="stable")
