"""How well the tests of edges and of groups hold, and what they cost: for the docs."""

import argparse
import itertools
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import cobcd

from . import group_tests
from .designs import ESTIMATORS, Design, paired, subjects_of
from .sections import in_parallel, run_sections
from .tables import show
from .timing import fastest, figure
from .truths import KINDS, TRUTHS, draw, precision

PAGE, Q = "inference.md", 0.1
#: For each kind of data, the values of d and n. The dense truth has only 25 variables.
_USUAL = [(25, n) for n in (13, 50, 125, 500)]
_SIZES = dict.fromkeys(KINDS, [(25, 125), (25, 500)]) | {
    "Gaussian": [*_USUAL, (100, 50), (100, 200)],
    "heavy-tailed": [*_USUAL, (100, 50), (100, 200)],
    "five-point": _USUAL,
}
_DOUBTS = "Too few samples|too sparse|few levels|cut back"
_CHAIN = np.eye(8) - 0.4 * (np.eye(8, k=1) + np.eye(8, k=-1))
_WEAKER = np.where(np.add.outer(range(8), range(8)) == 1, -0.18, _CHAIN)
_DESIGNS: dict[str, Callable[[int], Design]] = {
    "10 + 10 subjects, own strengths": partial(subjects_of, "own strengths", _CHAIN, (10, 10), 100),
    "10 + 10 subjects, own means": partial(subjects_of, "own means", _CHAIN, (10, 10), 100),
    "10 + 15 + 30 unequal subjects, own strengths": partial(
        subjects_of, "own strengths", _CHAIN, (10, 15, 30), 60, spread=0.7
    ),
    "250 pairs": partial(paired, [_CHAIN] * 2, 250),
    "100 subjects at three times, a fifth missing": partial(paired, [_CHAIN] * 3, 100, dropout=0.2),
    "250 pairs; one edge falls from 0.4 to 0.18": partial(paired, [_CHAIN, _WEAKER], 250),
}


def recommended(**options: Any) -> Any:
    return cobcd.GraphicalLassoCV(penalty="sqrt", standardize=True, **options)


def _scored(model: Any, X: np.ndarray, Theta: np.ndarray) -> dict[str, Any]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = cobcd.edge_tests(model, X)
    scale = np.sqrt(Theta.diagonal())
    truth = -(Theta / scale / scale[:, None])[table["source"], table["target"]]
    is_edge, is_found = truth != 0, table["q_value"] <= Q
    return {
        "false": (is_found & ~is_edge).sum() / max(is_found.sum(), 1),
        "power": is_found[is_edge].mean(),
        "coverage": ((table["lower"] <= truth) & (truth <= table["upper"]))[is_edge].mean(),
        "warned": pd.Series([str(w.message) for w in caught], dtype=str)
        .str.contains(_DOUBTS)
        .any(),
    }


def _one_draw(kind: str, truth: str, d: int, n: int, seed: int) -> dict[str, Any]:
    Theta = precision(truth, d, seed)
    X, row = draw(kind, Theta, n, seed), {"data": kind, "truth": truth, "d": d, "n": n}
    try:
        return row | _scored(recommended(**KINDS[kind]), X, Theta)
    except ValueError:  # 13 rows of five-point items can leave a pair without a correlation
        return row | {"warned": True}


def edge_tables(options: argparse.Namespace) -> None:
    tasks = [
        (kind, truth, d, n, seed)
        for kind, truth in itertools.product(KINDS, TRUTHS)
        for (d, n), seed in itertools.product(_SIZES[kind], range(options.draws))
        if truth != "dense" or d == 25
    ]
    draws = pd.DataFrame(in_parallel(_one_draw, tasks, options.jobs))
    means = draws.groupby(["data", "d", "n", "truth"], sort=False).mean()
    rows = []
    for (kind, d, n), own in means.groupby(["data", "d", "n"], sort=False):
        cells = own.droplevel([0, 1, 2]).apply(_cell, axis=1)
        rows.append({"data": kind, "n × d": f"{n} × {d}", **cells})
    show(PAGE, "edges", pd.DataFrame(rows)[["data", "n × d", *TRUTHS]], options.publish)


def _crossed_draw(estimator: str, truth: str, n: int, seed: int) -> dict[str, Any]:
    Theta = precision(truth, 30, seed)
    scores = _scored(ESTIMATORS[estimator], draw("Gaussian", Theta, n, seed), Theta)
    return {"estimator": estimator, "setting": f"{truth}, n = {n}", "false": scores["false"]}


def estimator_table(options: argparse.Namespace) -> None:
    """Cross the estimators with the truths. A cell's draws are few, so its error is shown."""
    truths = ["noise", "sparse", "blocks", "hubs", "one hub", "collinear"]
    tasks = [*itertools.product(ESTIMATORS, truths, (60, 300), range(2 * options.draws))]
    draws = pd.DataFrame(in_parallel(_crossed_draw, tasks, options.jobs))
    cells, rows = draws.groupby(["estimator", "setting"], sort=False)["false"], []
    for estimator, own in cells.agg(["mean", "sem"]).groupby("estimator", sort=False):
        worst = own.loc[place := own["mean"].idxmax()]
        rows.append(
            {"estimator": estimator, "mean": f"{own['mean'].mean():.2f}"}
            | {"worst cell": f"{worst['mean']:.2f} ± {2 * worst['sem']:.2f}", "which is": place[1]}
        )
    show(PAGE, "estimators", pd.DataFrame(rows), options.publish)


def _design_draw(name: str, seed: int) -> dict[str, Any]:
    X, groups, subjects = _DESIGNS[name](seed)
    with warnings.catch_warnings(action="ignore"):
        return {"design": name} | {
            label: cobcd.compare_groups(recommended(), X, groups, ids).p_value <= 0.05
            for label, ids in {"with `subjects`": subjects, "without": None}.items()
        }


def design_table(options: argparse.Namespace) -> None:
    tasks = [*itertools.product(_DESIGNS, range(10 * options.draws))]
    draws = pd.DataFrame(in_parallel(_design_draw, tasks, options.jobs))
    shares = draws.groupby("design", sort=False).mean().map("{:.1%}".format)
    show(PAGE, "subjects", shares.reset_index(), options.publish)


def _cell(means: pd.Series) -> str:
    text = " / ".join(f"{means[name]:.2f}" for name in ("false", "coverage", "power"))
    return text + " †" * bool(means["warned"] >= 0.5)


def group_table(options: argparse.Namespace) -> None:
    tasks = [(case, seed) for case in group_tests.CASES for seed in range(case.n_draws)]
    draws = pd.DataFrame(in_parallel(group_tests.one_draw, tasks, options.jobs))
    show(PAGE, "groups", group_tests.summary(draws), options.publish)


def time_table(options: argparse.Namespace) -> None:
    rows = []
    for kind, d, n in [("Gaussian", 25, 500), ("Gaussian", 1000, 1000), ("five-point", 25, 500)]:
        X, model = draw(kind, precision("sparse", d, 0), n, 0), recommended(**KINDS[kind])
        rows.append({"data": f"{kind}, {n} × {d}", **_times(model, X)})
    show(PAGE, "time", pd.DataFrame(rows), options.publish)


def _times(model: Any, X: np.ndarray) -> dict[str, str]:
    halves = np.arange(len(X)) % 2
    calls = {
        "the fit": lambda: model.fit(X),
        "`edge_tests`": lambda: cobcd.edge_tests(model, X),
        "the fits of two halves": lambda: [model.fit(X[halves == k]) for k in (0, 1)],
        "`compare_groups`": lambda: cobcd.compare_groups(model, X, halves),
    }
    with warnings.catch_warnings(action="ignore"):
        return {f"{name}, s": figure(fastest(call, 1)[0]) for name, call in calls.items()}


def main() -> None:
    sections = {"edges": edge_tables, "estimators": estimator_table, "groups": group_table}
    sections |= {"subjects": design_table, "time": time_table}
    run_sections(sections, __doc__, PAGE, n_draws=20)


if __name__ == "__main__":
    main()
