"""`cobcd rank`."""

import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from . import VIEWS
from .best_points import FOLDER, improvements, keep_point
from .results import Results, read_results
from .standings import runs_on
from .verdict import verdict


def print_ranking(
    files: Sequence[Path], subset: str, stationarity: float | None, updates_best: bool
) -> None:
    """Print the table, one solver a line. All else goes to stderr, so that it can be piped."""
    results = Results(pd.concat(map(read_results, files), ignore_index=True), _printable)
    if runs_on(results, subset).empty:
        raise ValueError(f"These results hold no {subset} problem.")
    figure = VIEWS["leaderboard"].figure(results, subset)
    if stationarity is not None or not figure["data"]:  # the files of older releases hold no Ψ∅
        target = results.targets[0] if stationarity is None else f"{stationarity:g}"
        figure = VIEWS["stationarity"].figure(results, subset, target)
    print(figure["title"], file=sys.stderr, flush=True)
    rows = [list(map(str, row)) for row in (figure["columns"], *figure["data"])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for rank, solver, *cells in rows:
        padded = (cell.rjust(width) for cell, width in zip(cells, widths[2:], strict=True))
        print(rank.rjust(widths[0]), solver.ljust(widths[1]), *padded, sep="  ", flush=True)
    print(verdict(results, subset), file=sys.stderr)
    if updates_best:
        _update_best(results)


def _update_best(results: Results) -> None:
    if not Path("objective.py").is_file():
        raise ValueError("Run --update-best in the benchmark's folder, which holds objective.py.")
    kept = [point for point in improvements(results) if keep_point(point, Path(FOLDER))]
    for point in kept:
        print(f"Wrote {FOLDER}/{point['key']}.json: {point['problem']}", file=sys.stderr)
    if not kept:
        print(f"No run beats the points in {FOLDER}/.", file=sys.stderr)


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name)
