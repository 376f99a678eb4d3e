"""How well the tests of edges and of groups hold, and what they cost: for docs/inference.md."""

import argparse
import itertools
import math
import warnings
from typing import Any

import numpy as np
import pandas as pd

import cobcd

from . import group_tests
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
        # The table is sorted by p-value. So this is the power where just Q of the found are false.
        "at the same error": _power_at_error(is_edge),
    }


def _power_at_error(is_edge: np.ndarray) -> float:
    n_true = np.cumsum(is_edge)
    allowed = 1 - n_true / np.arange(1, len(is_edge) + 1) <= Q
    return float(n_true[allowed].max(initial=0) / is_edge.sum())


def _one_draw(kind: str, truth: str, d: int, n: int, seed: int) -> dict[str, Any]:
    Theta = precision(truth, d, seed)
    X, row = draw(kind, Theta, n, seed), {"data": kind, "truth": truth, "d": d, "n": n}
    try:
        row |= _scored(recommended(**KINDS[kind]), X, Theta)
    except ValueError:  # 13 rows of five-point items can leave a pair without a correlation
        return row | {"warned": True}
    if not KINDS[kind]:
        l1 = cobcd.GraphicalLasso(math.sqrt(math.log(d) / n), standardize=True)
        row |= {f"l1: {name}": value for name, value in _scored(l1, X, Theta).items()}
    return row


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

    both, rows = means.dropna().query("warned < 0.5"), []
    for name, prefix in {"CV with `sqrt`": "", "`l1` at α = √(log d / n)": "l1: "}.items():
        false, coverage = both[f"{prefix}false"], both[f"{prefix}coverage"]
        rows.append(
            {
                "fit": name,
                "false discoveries: mean, worst": f"{false.mean():.2f}, {false.max():.2f}",
                "coverage: mean, worst": f"{coverage.mean():.2f}, {coverage.min():.2f}",
                "power": f"{both[f'{prefix}power'].mean():.3f}",
                "power at the same error": f"{both[f'{prefix}at the same error'].mean():.3f}",
            }
        )
    show(PAGE, "fits", pd.DataFrame(rows), options.publish)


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
    sections = {"edges": edge_tables, "groups": group_table, "time": time_table}
    run_sections(sections, __doc__, PAGE, n_draws=20)


if __name__ == "__main__":
    main()
