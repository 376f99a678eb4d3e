"""Compare the ways to choose a graph, and write their tables in the docs."""

import argparse
import itertools
import re
import time
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn import covariance
from threadpoolctl import threadpool_limits

import cobcd
from benchmark_utils.graphs import graph_precision
from benchmark_utils.metrics import recovery
from benchmark_utils.samples import simulate

from .intervals import plus_minus
from .sections import in_parallel
from .tables import published_table, show

N_SCALES, N_ITEMS = 5, 5


class Table(NamedTuple):
    graphs: list[str]
    d: int
    #: The mean degree of its random graphs.
    degree: float
    sample_sizes: list[int]
    #: A pattern for its rows.
    rows: str = ""


_SPARSE = ["chain", "grid", "erdos-renyi", "hubs"]
TABLES = {
    "selectors": Table(_SPARSE, 40, 3, [12, 40, 120, 400]),
    "selectors at 100": Table(
        _SPARSE, 100, 1.5, [40, 120, 400], "^(CV|EBIC|EBIC, refit|StARS) (l1|log|sqrt)$"
    ),
    "dense-selectors": Table(["questionnaire"], N_SCALES * N_ITEMS, 0, [250, 2500]),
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


def _one_draw(table: Table, graph: str, n: int, seed: int, only: str) -> list[dict[str, Any]]:
    if graph == "questionnaire":
        truth = questionnaire(seed)
    else:
        truth = graph_precision(graph, table.d, density=table.degree / table.d, seed=seed)
    X, is_edge = simulate(truth, n, seed)["X"], np.triu(truth, 1) != 0
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    rows = []
    for (selector, penalty), model in _selectors().items():
        if not all(re.search(pattern, f"{selector} {penalty}") for pattern in (only, table.rows)):
            continue
        start = time.process_time()
        with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
            try:
                Theta = model.fit(X).precision_
            except (ValueError, FloatingPointError):  # a selector that fails finds no edge
                Theta = np.eye(len(truth))
        seconds = time.process_time() - start
        labels = {"selector": selector, "penalty": penalty, "n": n, "seed": seed}
        found = {"f1": recovery(Theta, truth)["f1_edges"], "kept": (Theta[is_edge] != 0).mean()}
        n_edges = np.count_nonzero(np.triu(Theta, 1))
        rows.append(labels | found | {"seconds": seconds, "edges": n_edges / is_edge.sum()})
    return rows


def _summary(fits: pd.DataFrame, table: Table) -> pd.DataFrame:
    rows, is_dense = [], table.graphs != _SPARSE
    for (selector, penalty), own in fits.groupby(["selector", "penalty"]):
        row = {"selector": selector, "penalty": penalty}
        for n, (f1, kept) in own.groupby("n")[["f1", "kept"]].mean().iterrows():
            row[f"n = {n}" if is_dense else f"n = {n / table.d:g}d"] = f"{f1:.2f}"
            if is_dense:
                row[f"kept at {n}"] = f"{100 * kept:.0f} %"
        row["mean F1"] = plus_minus(own.groupby("seed")["f1"].mean())
        row["edges found / true"] = f"{np.median(own['edges']):.1f}"
        rows.append(row | {"median CPU seconds": f"{np.median(own['seconds']):.2f}"})
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--publish", action="store_true", help="also update the docs")
    parser.add_argument("--only", default="", help="a pattern for the rows to run; others are kept")
    parser.add_argument("--tables", nargs="+", choices=list(TABLES), default=list(TABLES))
    options = parser.parse_args()
    for name in options.tables:
        setup = TABLES[name]
        cases = setup.graphs, setup.sample_sizes, range(options.seeds), [options.only]
        draws = list(itertools.product([setup], *cases))
        done = in_parallel(_one_draw, draws, options.jobs)
        fits = pd.DataFrame([row for rows in done for row in rows])
        table = _summary(fits, setup)
        if options.only:
            table = pd.concat([table, published_table("selectors.md", name)])
            table = table.drop_duplicates(["selector", "penalty"])
        show("selectors.md", name, table.sort_values("mean F1", ascending=False), options.publish)


if __name__ == "__main__":
    main()
