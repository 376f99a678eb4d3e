"""Each problem's runs, curves and graphs, and the table of all solvers on all problems."""

import json
import math
from typing import Any

import pandas as pd

from ...questions.speed import stationary_runs
from ...questions.text import show, show_gap, show_ms
from ...results import RUN, Results
from ...results.labels import short_dataset_labels
from ...results.packed_support import unpack_support
from ...results.runs import FAILURES, runs_on
from ...results.ties import typical
from ..outcome import NUMBERS, run_cells

#: The page holds the curves of so many draws of a problem.
_MOST_DRAWS = 5
_SERIES = {"seconds": "time", "iterations": "iterations", "stationarity": "stationarity"}
_SERIES |= {"gap": "gap", "Ψ": "value", "F1": "f1_edges", "NMSE": "nmse"}
_SERIES |= {"held-out loss": "test_nll", "edges": "n_edges"}


def problems(results: Results) -> dict[str, Any]:
    target, short, listed = results.targets[0], short_dataset_labels(results.datasets), []
    runs = runs_on(results)
    speeds = stationary_runs(results, "all", float(target))
    for dataset in results.datasets:
        for problem in results.problems:
            title, family, reg = results.reg_of(dataset, problem)
            is_own = (runs[["dataset", "family", "reg"]] == [dataset, family, reg]).all(axis=1)
            if not is_own.any():
                continue
            is_alike = (runs["dataset"] == dataset) & (runs["family"] == family)
            has_namesakes = runs.loc[is_alike, "reg"].nunique() > 1
            points = results.of_problem(dataset, problem)[1]
            draws = list(runs[is_own].groupby("idx_rep"))[:_MOST_DRAWS]
            listed.append(
                {
                    "name": f"{short[dataset]}: {title}",
                    "dataset": dataset,
                    "heading": [short[dataset], title if has_namesakes else family],
                    "draws": [
                        _draw(results, own, points[points["idx_rep"] == k]) for k, own in draws
                    ],
                    "cells": _cells(runs[is_own], speeds[is_own], target),
                }
            )
    return {"problems": listed, "run_columns": [*NUMBERS, "gap", "ended"]}


def _draw(results: Results, runs: pd.DataFrame, points: pd.DataFrame) -> dict[str, Any]:
    rows = {}
    for run in runs.to_dict("records"):
        *numbers, ending = run_cells(run)
        rows[run["solver"]] = [*numbers, show_gap(run["gap"]), ending]
    curves, supports = {}, {}
    for solver, own in results.curves(points):
        if unpack_support(own["support"].iloc[-1]) is not None:
            supports[solver] = json.loads(own["support"].iloc[-1]) | {"point": None}
        curves[solver] = _curve(own)
    return {"rows": rows, "curves": curves, "supports": supports}


def _curve(points: pd.DataFrame) -> dict[str, list[float | None]]:
    # The start comes before any iteration, and would stretch the axes by its huge residual.
    is_start = (points["iterations"] == 0) | points["is_untimed"]
    points = points[~is_start | ~points.duplicated(RUN, keep="last")]
    return {
        name: [_rounded(value, 10 if name == "Ψ" else 4) for value in points[column]]
        for name, column in _SERIES.items()
        if points[column].map(math.isfinite).any()
    }


def _rounded(value: float, digits: int) -> float | None:
    return float(f"{value:.{digits}g}") if math.isfinite(value) else None


def _cells(runs: pd.DataFrame, speeds: pd.DataFrame, target: str) -> dict[str, dict[str, Any]]:
    """Return for each measure each solver's text, and its distance from the best, from 0 to 1."""
    times, gaps, f1s = {}, {}, {}
    seconds = speeds.groupby("solver")["time"].agg(typical)
    means = runs[~runs["ending"].isin(FAILURES)].groupby("solver")[["gap", "f1_edges"]].mean()
    for solver, own in speeds.groupby("solver"):
        if len(missed := own.loc[own["outcome"] != "solved", "outcome"]):
            times[solver] = [missed.iloc[0], None]
        else:
            behind = math.log10(seconds[solver] / seconds.min()) / 2.5
            times[solver] = [show_ms(seconds[solver]), round(min(behind, 1), 2)]
        gap, f1 = means.reindex([solver]).iloc[0]
        absence = ["skipped" if (own["ending"] == "skipped").all() else "failed", None]
        behind = 1 + math.log10(min(max(gap, 1e-4), 1)) / 4
        gaps[solver] = absence if math.isnan(gap) else [show_gap(gap), round(behind, 2)]
        behind = min(3 * (means["f1_edges"].max() - f1), 1)
        f1s[solver] = absence if math.isnan(f1) else [show(f1, ".2f"), round(behind, 2)]
    cells = {f"ms to stationarity {target}": times}
    for name, column, found in (("final gap", "gap", gaps), ("F1", "f1_edges", f1s)):
        if means[column].notna().any():
            cells[name] = found
    return cells
