"""Compare the ways to choose a graph, and write their tables in docs/results.md."""

import argparse
import itertools
import re
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn import covariance
from tqdm import tqdm

import cobcd
from benchmark_utils.graphs import graph_precision
from benchmark_utils.metrics import recovery
from benchmark_utils.samples import simulate

from .intervals import plus_minus
from .tables import published_table, show

D = 40
N_SCALES, N_ITEMS = 5, 5
#: Each table's graphs, and its numbers of samples.
TABLES: dict[str, tuple[list[str], list[int]]] = {
    "selectors": (["chain", "grid", "erdos-renyi", "hubs"], [12, 40, 120, 400]),
    "dense-selectors": (["questionnaire"], [250, 2500]),
}


def questionnaire(seed: int) -> np.ndarray:
    """Return a precision with many weak edges: all within a scale, and a third of the others."""
    rng, scales = np.random.default_rng(seed), np.repeat(range(N_SCALES), N_ITEMS)
    shape = (len(scales),) * 2
    between = rng.uniform(0.03, 0.12, shape) * rng.choice([-1, 0, 1], shape, p=[0.13, 0.67, 0.2])
    edges = np.triu(np.where(scales == scales[:, None], rng.uniform(0.08, 0.25, shape), between), 1)
    edges += edges.T
    return max(1, np.linalg.eigvalsh(edges)[-1] + 0.1) * np.eye(len(edges)) - edges


def _selectors() -> dict[tuple[str, str], Any]:
    selectors = {}
    for penalty in ("l1", "log", "sqrt", "mcp", "scad", "atan"):
        shared: dict[str, Any] = {"penalty": penalty, "standardize": True}
        selectors["EBIC", penalty] = cobcd.GraphicalLassoIC(**shared)
        selectors["EBIC, refit", penalty] = cobcd.GraphicalLassoIC(refit=True, **shared)
        selectors["CV", penalty] = cobcd.GraphicalLassoCV(**shared)
        if penalty in ("l1", "sqrt", "mcp"):
            selectors["StARS", penalty] = cobcd.GraphicalLassoStARS(**shared)
    for penalty in ("log", "sqrt", "l0"):
        shared = {"penalty": penalty, "standardize": True, "search": True}
        label = penalty if penalty == "l0" else f"{penalty}, search"
        selectors["EBIC", label] = cobcd.GraphicalLassoIC(**shared)
        selectors["CV", label] = cobcd.GraphicalLassoCV(**shared)
    return selectors | {("scikit-learn's CV", "l1"): covariance.GraphicalLassoCV()}


def _one_draw(graph: str, n: int, seed: int, only: str) -> list[dict[str, Any]]:
    is_dense = graph == "questionnaire"
    truth = questionnaire(seed) if is_dense else graph_precision(graph, D, density=3 / D, seed=seed)
    X, is_edge = simulate(truth, n, seed)["X"], np.triu(truth, 1) != 0
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    rows = []
    for (selector, penalty), model in _selectors().items():
        if not re.search(only, f"{selector} {penalty}"):
            continue
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            try:
                Theta = model.fit(X).precision_
            except (ValueError, FloatingPointError):  # a selector that fails finds no edge
                Theta = np.eye(len(truth))
        seconds = time.perf_counter() - start
        labels = {"selector": selector, "penalty": penalty, "n": n, "seed": seed}
        found = {"f1": recovery(Theta, truth)["f1_edges"], "kept": (Theta[is_edge] != 0).mean()}
        rows.append(labels | found | {"seconds": seconds})
    return rows


def _summary(fits: pd.DataFrame, is_dense: bool) -> pd.DataFrame:
    rows = []
    for (selector, penalty), own in fits.groupby(["selector", "penalty"]):
        row = {"selector": selector, "penalty": penalty}
        for n, (f1, kept) in own.groupby("n")[["f1", "kept"]].mean().iterrows():
            row[f"n = {n}" if is_dense else f"n = {n / D:g}d"] = f"{f1:.2f}"
            if is_dense:
                row[f"kept at {n}"] = f"{100 * kept:.0f} %"
        row["mean F1"] = plus_minus(own.groupby("seed")["f1"].mean())
        rows.append(row | {"median seconds": f"{np.median(own['seconds']):.2f}"})
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--publish", action="store_true", help="also update docs/results.md")
    parser.add_argument("--only", default="", help="a pattern for the rows to run; others are kept")
    parser.add_argument("--tables", nargs="+", choices=list(TABLES), default=list(TABLES))
    options = parser.parse_args()
    for name in options.tables:
        draws = list(itertools.product(*TABLES[name], range(options.seeds), [options.only]))
        done = Parallel(options.jobs, return_as="generator")(delayed(_one_draw)(*d) for d in draws)
        fits = pd.DataFrame([row for rows in tqdm(done, total=len(draws)) for row in rows])
        table = _summary(fits, is_dense=name == "dense-selectors")
        if options.only:
            table = pd.concat([table, published_table("results.md", name)])
            table = table.drop_duplicates(["selector", "penalty"])
        show("results.md", name, table.sort_values("mean F1", ascending=False), options.publish)


if __name__ == "__main__":
    main()
