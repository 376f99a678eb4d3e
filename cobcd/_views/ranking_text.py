"""`cobcd rank`."""

import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from . import VIEWS
from .best_points import FOLDER, improvements, keep_point
from .results import Results, read_results
from .standings import runs_on
from .text import aligned, printable
from .verdict import verdict


def print_ranking(
    files: Sequence[Path], subset: str, stationarity: float | None, updates_best: bool
) -> None:
    """Print the table, one solver a line. All else goes to stderr, so that it can be piped."""
    results = Results(pd.concat(map(read_results, files), ignore_index=True), printable)
    if runs_on(results, subset).empty:
        raise ValueError(f"These results hold no {subset} problem.")
    title, table, remarks = _ranking(results, subset, stationarity)
    print(title, file=sys.stderr, flush=True)
    print(table, flush=True)
    print(remarks, file=sys.stderr)
    if updates_best:
        _update_best(results)


def ranking_lines(results: Results) -> list[str]:
    return list(_ranking(results, "all", None))


def _ranking(results: Results, subset: str, stationarity: float | None) -> tuple[str, str, str]:
    figure = VIEWS["leaderboard"].figure(results, subset)
    if stationarity is not None or not figure["data"]:  # the files of older releases hold no Ψ∅
        target = results.targets[0] if stationarity is None else f"{stationarity:g}"
        figure = VIEWS["stationarity"].figure(results, subset, target)
    lines = aligned([figure["columns"], *figure["data"]], [1])
    return figure["title"], "\n".join(lines), verdict(results, subset)


def _update_best(results: Results) -> None:
    if not Path("objective.py").is_file():
        raise ValueError("Run --update-best in the benchmark's folder, which holds objective.py.")
    kept = [point for point in improvements(results) if keep_point(point, Path(FOLDER))]
    for point in kept:
        print(f"Wrote {FOLDER}/{point['key']}.json: {point['problem']}", file=sys.stderr)
    if not kept:
        print(f"No run beats the points in {FOLDER}/.", file=sys.stderr)
