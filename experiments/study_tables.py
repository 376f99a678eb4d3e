"""The study's tables in docs/results.md. A draw counts once, as its mean over the penalties."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cobcd._views.ladder import METHOD_NAMES
from cobcd._views.results import Results
from cobcd._views.study import study_table

from .intervals import gain, plus_minus
from .study_figures import short_name
from .tables import DOCS, publish

TARGET = 1e-4
#: A setting keeps the quality if it and all larger ones are this close to 100 iterations.
F1_MARGIN, NMSE_MARGIN = 0.01, 0.05
_BASELINES = {"full": 0.0, "inexact": 0.1}
_COSTS = ["iterations", "seconds"]


def publish_study(protocol: Results, gains: Results, folder: Path) -> None:
    table = study_table(protocol)
    publish("results.md", "gains", gains_table(gains))
    publish("results.md", "acceleration", acceleration_table(gains))
    publish("results.md", "savings", savings_table(table, protocol.datasets))
    publish("results.md", "quality", _quality(table, protocol.datasets))
    shutil.copyfile(folder / "overview.png", DOCS / "study.png")


def gains_table(results: Results) -> pd.DataFrame:
    """Compare the costs of one stationarity. A run that was cut off counts as far as it got."""
    finals = results.finals.rename(columns={"time": "seconds"})
    rows = []
    for row, runs in _by_problem_and_method(finals, results.datasets):
        ours = runs[runs["variant"] == "cobcd"]
        others = runs[runs["variant"] == "reweighted"]
        sides = [ours, *(others[others["inner_rtol"] == rtol] for rtol in _BASELINES.values())]
        cut_off = " / ".join(str((side["stationarity"] > TARGET).sum()) for side in sides)
        rows.append(row | _gains(ours, others) | {f"cut off, of {len(ours)}": cut_off})
    return pd.DataFrame(rows)


def acceleration_table(results: Results) -> pd.DataFrame:
    """Compare accelerated CO-BCD with plain, in cost and in the point at which it ends."""
    finals, rows = results.finals.rename(columns={"time": "seconds"}), []
    for row, runs in _by_problem_and_method(finals, results.datasets):
        plain, fast = (runs[runs["variant"] == variant] for variant in ("cobcd", "accelerated"))
        if fast.empty:
            continue
        ratios = _log_costs(plain) - _log_costs(fast)
        row |= {f"fewer {cost}": gain(ratios[cost]) for cost in _COSTS}
        for label, column in {"Ψ": "value", "F1": "f1_edges", "NMSE": "nmse"}.items():
            ours, theirs = (side.groupby("idx_rep")[column].mean() for side in (fast, plain))
            row[f"change of {label}"] = plus_minus(ours - theirs)
        rows.append(row)
    return pd.DataFrame(rows)


def savings_table(table: pd.DataFrame, datasets: list[str]) -> pd.DataFrame:
    """Compare the least count of iterations that keeps the quality with both baselines."""
    rows = []
    for row, runs in _by_problem_and_method(table[table["family"] != "l1"], datasets):
        counted = runs[runs["inner_rtol"] == 0]
        enough = {family: _enough(own) for family, own in counted.groupby("family")}
        f1 = counted.groupby(["inner_iter", "idx_rep"])["best_f1"].mean()
        row |= {f"F1 gained from {n} to 100": plus_minus(f1[100] - f1[n]) for n in (1, 10)}
        row["enough: " + " / ".join(enough)] = " / ".join(f"{n:g}" for n in enough.values())
        ours = counted[counted["inner_iter"] == counted["family"].map(enough)]
        rows.append(row | _gains(ours, runs[runs["inner_iter"] == 100]))
    return pd.DataFrame(rows)


def _by_problem_and_method(
    table: pd.DataFrame, datasets: list[str]
) -> Iterator[tuple[dict[str, str], pd.DataFrame]]:
    for dataset in datasets:
        for method, runs in table[table["dataset"] == dataset].groupby("method"):
            yield {"problem": short_name(dataset), "method": METHOD_NAMES[method]}, runs


def _enough(runs: pd.DataFrame) -> float:
    means = runs.groupby("inner_iter")[["best_f1", "best_nmse"]].mean()
    full = means.iloc[-1]
    keeps = (means["best_f1"] >= full["best_f1"] - F1_MARGIN) & (
        means["best_nmse"] <= full["best_nmse"] * (1 + NMSE_MARGIN)
    )
    return keeps[::-1].cummin()[::-1].idxmax()


def _log_costs(runs: pd.DataFrame) -> pd.DataFrame:
    return np.log(runs.set_index("idx_rep")[_COSTS]).groupby("idx_rep").mean()


def _gains(ours: pd.DataFrame, baselines: pd.DataFrame) -> dict[str, str]:
    cells: dict[str, str] = {}
    for name, rtol in _BASELINES.items():
        ratios = _log_costs(baselines[baselines["inner_rtol"] == rtol]) - _log_costs(ours)
        cells |= {f"over {name}: {cost}": gain(ratios[cost]) for cost in _COSTS}
    return cells


def _quality(table: pd.DataFrame, datasets: list[str]) -> pd.DataFrame:
    columns = {
        "best_f1": "best F1",
        "selected_f1": "F1, held-out choice",
        "best_nmse": "best NMSE",
        "selected_nmse": "NMSE, held-out choice",
    }
    rows = []
    chosen = table.query("method == 'pglasso' and (inner_iter == 1 or family == 'l1')")
    for row, runs in _by_problem_and_method(chosen, datasets):
        for family, own in runs.groupby("family"):
            figures = {label: plus_minus(own[column]) for column, label in columns.items()}
            rows.append({"problem": row["problem"], "penalty": family, **figures})
    return pd.DataFrame(rows)
