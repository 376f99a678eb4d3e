"""The study's tables in docs/measurements. A draw counts once, as its mean over the penalties."""

import itertools
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cobcd._views.questions.gain import Gain, gains
from cobcd._views.questions.study import study_table
from cobcd._views.questions.text import NONE
from cobcd._views.results import Results
from cobcd._views.results.ladder import METHOD_NAMES, RUNGS
from cobcd._views.results.runs import count_problems

from .intervals import gain, plus_minus
from .tables import DOCS, publish, show

TARGET = 1e-4
_PAGE = "paper-tables.md"
#: A setting keeps the quality if it and all larger ones are this close to 100 iterations.
F1_MARGIN, NMSE_MARGIN = 0.01, 0.05
_BASELINES = {"warm": 0.0, "inexact": 0.1}
_COSTS = ["iterations", "seconds"]


def short_name(dataset: str) -> str:
    if found := re.search(r"sparsity=([\d.]+)", dataset):
        return f"sparsity {found[1]}"
    if found := re.search(r"graph=([\w-]+),n_features=(\d+),n_samples=(\d+)", dataset):
        return f"{found[1]} {found[3]} × {found[2]}"
    return dataset


def show_budgets(results: Results, check: pd.DataFrame | None, folder: Path, to_docs: bool) -> None:
    table, datasets = study_table(results), results.datasets
    is_ours = table["protocol"] == table["method"]
    show(_PAGE, "budgets", budgets_table(table[~is_ours], datasets), to_docs)
    if check is not None:
        show(_PAGE, "skggm", check, to_docs)
    show(_PAGE, "savings", savings_table(table[is_ours], datasets), to_docs)
    show(_PAGE, "quality", _quality(table[is_ours], datasets), to_docs)
    if to_docs:
        for diagonal in ("penalised", "free"):
            shutil.copyfile(folder / f"overview_{diagonal}.png", DOCS / f"study_{diagonal}.png")


def show_ladder(results: Results, to_docs: bool) -> None:
    show(_PAGE, "ladder", ladder_table(results), to_docs)
    show(_PAGE, "acceleration", acceleration_table(results), to_docs)
    if to_docs:
        publish("paper.md", "ladder", _brief_ladder(results))


def ladder_table(results: Results) -> pd.DataFrame:
    """Return each gain in seconds and in iterations, with a column for each method."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    found = sorted(gains(results, TARGET), key=_place_on_ladder)
    for dataset, one in itertools.product(results.datasets, found):
        seconds, iterations = (_log_ratios(cost, dataset) for cost in (one.seconds, one.iterations))
        n_runs = count_problems(results.finals[results.finals["dataset"] == dataset])
        cell = f"{_over_draws(seconds)}; {_over_draws(iterations)}" if len(seconds) else NONE
        cell += f", on {len(seconds)} of {n_runs}" * (len(seconds) < n_runs)
        label = f"**{one.label}**" if one.is_whole else one.label
        row = rows.setdefault((dataset, label), {"problem": short_name(dataset), "gain": label})
        row[one.method] = cell
    return pd.DataFrame(rows.values())


def _brief_ladder(results: Results) -> pd.DataFrame:
    """Return CO-BCD's gains in seconds on the paper's main problem."""
    rows: dict[str, dict[str, str]] = {}
    for one in sorted(gains(results, TARGET), key=_place_on_ladder, reverse=True):
        if one.rungs[0] == "CO-BCD":
            row = rows.setdefault(one.label, {"CO-BCD over": f"{one.rungs[1]} solves"})
            row[one.method] = _over_draws(_log_ratios(one.seconds, results.datasets[0]))
    return pd.DataFrame(rows.values())


def _place_on_ladder(one: Gain) -> tuple[bool, int, int]:
    higher, lower = map([*RUNGS].index, one.rungs)
    return one.is_whole, higher, -lower


def _log_ratios(costs: pd.DataFrame, dataset: str) -> pd.Series:
    own = costs[costs.index.get_level_values("dataset") == dataset]
    return np.log(own.iloc[:, 0] / own.iloc[:, 1])


def _over_draws(log_ratios: pd.Series) -> str:
    return gain(log_ratios.groupby("idx_rep").mean())


def budgets_table(table: pd.DataFrame, datasets: list[str]) -> pd.DataFrame:
    """Return the quality against the budget, and the least budget that keeps it."""
    rows = []
    for row, runs in _by_problem_and_method(table[table["family"] != "l1"], datasets):
        row["method"] += ", restarted" * ("restarted" in runs["protocol"].iloc[0])
        means = runs.groupby("inner_iter")[["best_f1", "best_nmse"]].mean().loc[[1, 10, 100]]
        for name, column in {"F1": "best_f1", "NMSE": "best_nmse"}.items():
            row[f"{name} at 1 / 10 / 100"] = " / ".join(f"{x:.3f}" for x in means[column])
        families = dict(list(runs.groupby("family")))
        for name, margin in {"F1": np.inf, "both": NMSE_MARGIN}.items():
            enough = (f"{_enough(own, margin):g}" for own in families.values())
            row[f"enough for {name}: " + " / ".join(families)] = " / ".join(enough)
        full = runs[runs["inner_iter"] == 100]
        row["iterations that ran, of 20 × 100"] = f"{full['iterations'].mean():.0f}"
        rows.append(row)
    return pd.DataFrame(rows)


def acceleration_table(results: Results) -> pd.DataFrame:
    """Compare the points at which accelerated and plain CO-BCD end."""
    finals, rows = results.finals, []
    for row, runs in _by_problem_and_method(finals, results.datasets):
        plain, fast = (runs[runs["variant"] == variant] for variant in ("cobcd", "accelerated"))
        if fast.empty:
            continue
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
        shown = sorted({1, 10} & set(counted["inner_iter"]))
        row |= {f"F1 gained from {n} to 100": plus_minus(f1[100] - f1[n]) for n in shown}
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


def _enough(runs: pd.DataFrame, nmse_margin: float = NMSE_MARGIN) -> float:
    means = runs.groupby("inner_iter")[["best_f1", "best_nmse"]].mean()
    full = means.iloc[-1]
    keeps = (means["best_f1"] >= full["best_f1"] - F1_MARGIN) & (
        means["best_nmse"] <= full["best_nmse"] * (1 + nmse_margin)
    )
    return keeps[::-1].cummin()[::-1].idxmax()


def _log_costs(runs: pd.DataFrame) -> pd.DataFrame:
    return np.log(runs.set_index("idx_rep")[_COSTS]).groupby("idx_rep").mean()


def _gains(ours: pd.DataFrame, baselines: pd.DataFrame) -> dict[str, str]:
    cells: dict[str, str] = {}
    for name, rtol in _BASELINES.items():
        if len(theirs := baselines[baselines["inner_rtol"] == rtol]):
            ratios = _log_costs(theirs) - _log_costs(ours)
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
