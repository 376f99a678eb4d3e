"""Record how runs ended. benchopt leaves no row for one that failed, as for one that skipped."""

import json
from collections import defaultdict
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from benchopt import parallel_backends, runner


def _recording(*arguments: Any, **options: Any) -> Iterator[Any]:
    points: dict[tuple[str, str], list[Any]] = defaultdict(list)
    failed = defaultdict(set)
    for outcome in parallel_backends.parallel_run(*arguments, **options):
        curve, (dataset, objective, solver), status = outcome[:3]
        points[dataset, objective] += curve
        for row in curve:
            row["run_status"] = status
        if status in runner.FAILURE_STATUS:
            failed[dataset, objective].add(solver)
        yield outcome
    versions = _versions()
    for problem, rows in points.items():
        for row in rows:
            row["failed_solvers"] = json.dumps(sorted(failed[problem]))
            row |= versions


def _versions() -> dict[str, str]:
    """benchopt itself records those of NumPy and SciPy."""
    names = ("cobcd", "numba", "benchopt")
    return {f"version-{name}": import_module(name).__version__ for name in names}


def record_failures() -> None:
    runner.parallel_run = _recording
