"""The time to a stationarity against a parameter of the dataset, and the power that it grows by."""

import math
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..results import Problem, Results
from ..results.kinds import EMPTY_GRAPH
from ..results.labels import settings_in
from .speed import stationary_runs
from .text import listed
from .view import Curve, Figure, curves_figure, rounded, solver_curve

SIZE = "n_features"
_AXES = {SIZE: "variables d", "n_samples": "samples n"}


class Series(NamedTuple):
    """Problems that differ in one parameter of their dataset, and in any that move with it."""

    #: The datasets' name, with the parameters that they share.
    dataset: str
    #: One of `Results.problems`.
    entry: str
    against: str
    problems: dict[float, Problem]
    #: The other parameters that differ.
    others: list[str]


@lru_cache(maxsize=2)
def series_in(results: Results) -> dict[str, dict[str, Series]]:
    """Return for each parameter that varies its series, by name. The size comes first."""
    found: dict[str, dict[str, Series]] = defaultdict(dict)
    settings = {dataset: settings_in(dataset) for dataset in results.datasets}
    names = {name for own in settings.values() for name in own}
    for entry in results.problems:
        problems = [results.problem_at(dataset, entry)[1] for dataset in results.datasets]
        problems = [problem for problem in problems if not math.isnan(problem.reg)]
        for against in names:
            for alike in _groups(problems, settings, against):
                series = _series(alike, settings, entry, against)
                found[against][f"{series.dataset}: {entry}"] = series
    return {name: found[name] for name in sorted(found, key=lambda name: (name != SIZE, name))}


def _number(text: str | None) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return math.nan


def _groups(
    problems: list[Problem], settings: dict[str, dict[str, str]], against: str
) -> list[list[Problem]]:
    """Group those that agree in all else. Failing that, let other numbers move along."""
    of_a_kind = defaultdict(list)
    for problem in problems:
        own = settings[problem.dataset]
        if math.isfinite(_number(own.get(against))):
            words = [item for item in own.items() if math.isnan(_number(item[1]))]
            of_a_kind[problem.dataset.partition("[")[0], *words].append(problem)
    groups = []
    for kind in of_a_kind.values():
        equal = defaultdict(list)
        for problem in kind:
            equal[*(settings[problem.dataset] | {against: ""}).items()].append(problem)
        strict = [alike for alike in equal.values() if len(alike) > 1]
        n_values = len({settings[problem.dataset][against] for problem in kind})
        groups += strict or [kind] * (n_values == len(kind) > 1)
    return groups


def _series(
    problems: list[Problem], settings: dict[str, dict[str, str]], entry: str, against: str
) -> Series:
    own = [settings[problem.dataset] for problem in problems]
    shared = {key: x for key, x in own[0].items() if all(other.get(key) == x for other in own)}
    name = problems[0].dataset.partition("[")[0]
    name += f"[{','.join(f'{key}={x}' for key, x in shared.items())}]" * bool(shared)
    values = sorted(zip((float(one[against]) for one in own), problems, strict=True))
    others = [key for key in own[0] if key not in (*shared, against)]
    others += ["reg"] * (len({problem.reg for problem in problems}) > 1)
    return Series(name, entry, against, dict(values), others)


def scaling_figure(results: Results, series: Series, target: str) -> Figure:
    runs = stationary_runs(results, "all", float(target))
    runs = pd.concat(p.rows_of(runs).assign(x=x) for x, p in series.problems.items())
    is_log = min(series.problems) > 0
    data = [
        _curve(results, solver, own, is_log)
        for solver, own in results.by_solver(runs)
        if results.roster.at[solver, "method"] != EMPTY_GRAPH
    ]
    notes = [f"{series.dataset}: {series.entry}"]
    notes += [f"With it changes {listed(series.others, 9)}"] if series.others else []
    notes += ["The median over the draws, and their range"] * (runs["idx_rep"].nunique() > 1)
    notes += ["A slope p means that the time grows as the p-th power"] * is_log
    notes += ["An arrow stands where a run stopped short"] * any("missed" in one for one in data)
    title = f"Time against {series.against}\n{'. '.join(notes)}"
    labels = _AXES.get(series.against, series.against), f"seconds to stationarity {target}"
    figure = curves_figure(title, *labels, data, "loglog" if is_log else "semilog-y")
    return figure | {"xticks": [*series.problems]}


def _curve(results: Results, solver: str, runs: pd.DataFrame, is_log: bool) -> Curve:
    """A miss counts as slowest. Where the median is one, there is no point, and none is fitted."""
    made = runs[runs["outcome"] != "skipped"]
    medians = made["time"].fillna(np.inf).groupby(made["x"]).median()
    solved, times = medians[np.isfinite(medians) & (medians > 0)], made.groupby("x")["time"]
    fields = {}
    if runs["idx_rep"].nunique() > 1:
        fields = {"y_low": times.min()[solved.index], "y_high": times.max()[solved.index]}
    notes = []
    if is_log and len(solved) > 1:
        (slope,) = rounded(np.polyfit(np.log(solved.index), np.log(solved), 1)[:1], 3)
        fields["slope"] = slope
        notes.append(f"slope {slope:.2f}")
    for outcome, own in runs[runs["outcome"] != "solved"].groupby("outcome"):
        places = " at " + ", ".join(f"{x:g}" for x in own["x"].unique())
        notes.append(outcome + places * (len(own) < len(runs)))
    short = made[made["outcome"] != "solved"].groupby("x")["end"].median()
    if len(short := short[short > 0]):
        fields["missed"] = {"x": rounded(short.index), "y": rounded(short)}
    return solver_curve(results, solver, solved.index, solved, note="; ".join(notes), **fields)
