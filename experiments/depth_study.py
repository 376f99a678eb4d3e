"""Whether a lower Ψ is a better graph, with alpha tuned for each: for the docs."""

import argparse
import itertools
import warnings
from typing import Any

import numpy as np
import pandas as pd

import cobcd
from benchmark_utils.graphs import graph_precision, paper_precision
from benchmark_utils.metrics import recovery
from benchmark_utils.samples import hold_out, simulate
from cobcd._glasso import make_grid, make_problem

from .intervals import mean_and_margin
from .sections import in_parallel
from .tables import show

#: The graph, d and n.
DATA = [("the paper's", 75, 1000), ("chain", 100, 60), ("erdos-renyi", 100, 300)]
PENALTIES = ["log", "sqrt", "atan", "mcp", "l0"]
_DRAWS, _ALPHAS = 10, 50
#: A path ends at this many times the true edges, well past its best scores.
_TOO_DENSE = 4


def _best_scores(data: dict[str, Any], penalty: str, search: bool) -> dict[str, float]:
    S, truth, scores = data["S"], data["Theta_true"], []
    for alpha in make_grid(make_problem(S, 1.0, penalty), _ALPHAS, search=search):
        with warnings.catch_warnings(action="ignore"):
            result = cobcd.solve(S, alpha, penalty, tol=1e-4, search=search)
        n_found, n_true = (int(np.count_nonzero(np.triu(M, 1))) for M in (result.precision, truth))
        if not result.converged or n_found > min(_TOO_DENSE * n_true, len(S) ** 2 / 4):
            break
        scores.append(recovery(result.precision, truth))
    return {"F1": max(s["f1_edges"] for s in scores), "NMSE": min(s["nmse"] for s in scores)}


def _one_draw(graph: str, d: int, n: int, seed: int) -> list[dict[str, Any]]:
    is_papers = graph == "the paper's"
    truth = paper_precision(d, 0.9, seed) if is_papers else graph_precision(graph, d, 4 / d, seed)
    data = hold_out(simulate(truth, n, seed)["X"], 0, seed, Theta_true=truth)
    return [
        {"data": f"{graph}, {n} × {d}", "penalty": penalty, "search": search, "seed": seed}
        | _best_scores(data, penalty, search)
        for penalty, search in itertools.product(PENALTIES, (False, True))
        if search or penalty != "l0"
    ]


def _summary(draws: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (data, penalty), own in draws.groupby(["data", "penalty"], sort=False):
        row = {"samples": data, "penalty": penalty}
        for metric, digits in (("F1", 3), ("NMSE", 4)):
            scores = own.pivot(index="seed", columns="search", values=metric)
            plain, change = None, None
            if False in scores:
                mean, margin = mean_and_margin(scores[True] - scores[False])
                plain = f"{scores[False].mean():.{digits}f}"
                change = f"{mean:+.{digits}f} ± {margin:.{digits}f}"
            row[f"{metric}, plain"] = plain
            row[f"{metric}, search"] = f"{scores[True].mean():.{digits}f}"
            row[f"change of {metric}"] = change
        rows.append(row)
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--publish", action="store_true", help="also update the docs")
    options = parser.parse_args()
    tasks = [(*data, seed) for data in DATA for seed in range(_DRAWS)]
    draws = pd.DataFrame([row for rows in in_parallel(_one_draw, tasks, 2) for row in rows])
    show("search.md", "graphs", _summary(draws), options.publish)


if __name__ == "__main__":
    main()
