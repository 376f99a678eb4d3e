"""Each problem's runs, curves and graphs, and the table of all solvers on all problems."""

import json
import math
from typing import Any

import pandas as pd

from ...questions.convergence import AXES, MAIN_METRICS, METRICS
from ...questions.request import Request
from ...questions.run_cells import NUMBERS, run_cells
from ...questions.speed import stationary_runs
from ...questions.text import NONE, show, show_gap, show_ms
from ...results import Problem, Results
from ...results.packed_support import unpack_support
from ...results.runs import FAILURES, runs_on
from ...results.ties import typical
from .panels import Panel, figures_panel

#: The page holds single draws of a problem up to these numbers of draws and of runs in all.
_MOST_DRAWS, _MOST_RUNS = 5, 2000


def problems(results: Results) -> dict[str, Any]:
    target, shown, listed = results.targets[0], results.shown_problems(), []
    runs, speeds = runs_on(results), stationary_runs(results, "all", float(target))
    n_draws = min(max(_MOST_RUNS // (len(shown) * len(results.roster)), 1), _MOST_DRAWS)
    for problem in shown:
        own, points = problem.rows_of(runs), results.points_of(problem)
        n_alike = sum(other[:2] == problem[:2] for other in results.named_problems.values())
        title = f"{problem.family}, reg={problem.reg:.10g}" if n_alike > 1 else problem.family
        draws = {
            str(k): _draw(results, problem, k, rows, points[points["idx_rep"] == k])
            for k, rows in list(own.groupby("idx_rep"))[:n_draws]
        }
        has_draws = own["idx_rep"].nunique() > 1
        listed.append(
            {
                "name": results.name_of(problem),
                "dataset": problem.dataset,
                "heading": [results.short_names[problem.dataset], title],
                "draws": draws,
                "curves": _curves(results, problem, ["all", *draws] if has_draws else [*draws]),
                "cells": _cells(own, problem.rows_of(speeds), target),
                "skips": {
                    solver: _why_skipped(results, problem, solver)
                    for solver in own.loc[own["ending"] == "skipped", "solver"]
                },
            }
        )
    return {"problems": listed, "run_columns": [*NUMBERS, "gap", "ended"]}


def _why_skipped(results: Results, problem: Problem, solver: str) -> str:
    if reason := results.skip_reasons.get((problem, solver)):
        return f"Its reason: {reason.rstrip('.')}."
    return "It declined this problem, or was not run on it. These results do not say which."


def _draw(
    results: Results, problem: Problem, draw: int, runs: pd.DataFrame, points: pd.DataFrame
) -> dict[str, Any]:
    rows = {}
    for run in runs.to_dict("records"):
        *numbers, ending = run_cells(run)
        rows[run["solver"]] = [*numbers, show_gap(run["gap"]), ending]
    supports = {
        solver: json.loads(text) | {"point": None}
        for solver, own in results.by_solver(points)
        if unpack_support(text := own["support"].iloc[-1]) is not None
    }
    command = Request("support", results.name_of(problem), draw=draw).arguments()
    return {"rows": rows, "supports": supports, "command": command}


def _curves(results: Results, problem: Problem, draws: list[str]) -> Panel:
    name, points = results.name_of(problem), results.points_of(problem)
    columns = {metric: METRICS[metric].replace("least", "stationarity") for metric in MAIN_METRICS}
    requests = {
        (draw, metric, against): Request(
            "convergence", name, metric, against, draw=int(draw) if draw != draws[0] else None
        )
        for draw in draws
        for metric, column in columns.items()
        for against in AXES
        if points[column].notna().any()
    }
    return figures_panel(results, ("draw", "metric", "against"), requests)


def _cells(runs: pd.DataFrame, speeds: pd.DataFrame, target: str) -> dict[str, dict[str, Any]]:
    """Return for each measure each solver's text, and its distance from the best, from 0 to 1."""
    times, gaps, f1s = {}, {}, {}
    seconds = speeds.groupby("solver")["time"].agg(typical)
    means = runs[~runs["ending"].isin(FAILURES)].groupby("solver")[["gap", "f1_edges"]].mean()
    for solver, own in speeds.groupby("solver"):
        own = own if (own["outcome"] == "skipped").all() else own[own["outcome"] != "skipped"]
        if len(missed := own.loc[own["outcome"] != "solved", "outcome"]):
            times[solver] = [missed.iloc[0], None]
        else:
            behind = math.log10(seconds[solver] / seconds.min()) / 2.5
            times[solver] = [show_ms(seconds[solver]), round(min(behind, 1), 2)]
        gap, f1 = means.reindex([solver]).iloc[0]
        absence = ["skipped" if (own["ending"] == "skipped").all() else "failed", None]
        absence = [NONE, None] if solver in means.index and absence[0] == "failed" else absence
        behind = 1 + math.log10(min(max(gap, 1e-4), 1)) / 4
        gaps[solver] = absence if math.isnan(gap) else [show_gap(gap), round(behind, 2)]
        behind = min(3 * (means["f1_edges"].max() - f1), 1)
        f1s[solver] = absence if math.isnan(f1) else [show(f1, ".2f"), round(behind, 2)]
    cells = {f"ms to stationarity {target}": times}
    for name, column, found in (("final gap", "gap", gaps), ("F1", "f1_edges", f1s)):
        if means[column].notna().any():
            cells[name] = found
    return cells
