"""How near the search comes to the lowest known Ψ, and what it costs: for the docs."""

import argparse
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

import cobcd
from cobcd._glasso import warm_up, warm_up_search
from cobcd.benchmark import Scorer

from .long_search import finished_run, long_search
from .sections import in_parallel
from .tables import show
from .timing import fastest, figure
from .workloads import Workload, available

SMALL = [
    Workload("simulated", 75, "log", 5e-4),
    Workload("simulated", 75, "sqrt", 8e-3),
    Workload("simulated", 75, "mcp", 0.04),
    Workload("simulated", 75, "l0", 4e-3),
    Workload("simulated", 200, "atan", 4e-3),
    Workload("short chain", 100, "atan", 0.14),
    Workload("grid", 100, "exp", 0.01),
    Workload("scale-free", 150, "log", 5e-4),
    Workload("breast-cancer", 30, "sqrt", 0.03),
    Workload("breast-cancer", 30, "mcp", 0.2),
    Workload("breast-cancer", 30, "l0", 0.03),
    Workload("fmri", 31, "exp", 0.03),
    Workload("khan", 100, "log", 0.008),
    Workload("khan", 100, "mcp", 0.45),
    Workload("nci60", 120, "sqrt", 0.2),
    Workload("nci60", 120, "l0", 0.15),
    Workload("pbmc", 150, "atan", 0.02),
    Workload("pbmc", 200, "log", 0.001),
]
LARGE = [
    Workload("erdos-renyi", 1000, "log", 3e-3),
    Workload("chain", 1000, "l0", 0.02),
    Workload("khan", 1000, "sqrt", 0.3),
    Workload("nci60", 1000, "mcp", 0.6),
]
_TABLES = {"small": ("depth", SMALL), "large": ("depth at 1,000", LARGE)}
_RIVALS = ["prox-gradient", "prox-coordinate"]
_RIVAL_SECONDS = 2


def _gaps(workload: Workload) -> dict[str, float]:
    """Return each solver's gap. The lowest Ψ is that of long searches from every end point."""
    objective, is_large = workload.objective(), workload in LARGE
    score = Scorer(**objective)
    ends = {"plain": finished_run(objective).precision()}
    for method in [] if is_large else [*_RIVALS, "quic"]:
        ends[method] = finished_run(objective, method, max_time=_RIVAL_SECONDS).precision()
    ends["search"] = cobcd.solve(**objective, search=True).precision
    effort = 3 if is_large else 12
    found = [long_search(objective, end, seed, effort) for seed, end in enumerate(ends.values())]
    values = {name: score(Theta)["value"] for name, Theta in ends.items()}
    lowest = min(*values.values(), *(score(Theta)["value"] for Theta in found))
    top = score(score.empty_graph())["value"]
    return {name: (value - lowest) / (top - lowest) for name, value in values.items()}


def _peak(call: Callable[[], Any]) -> int:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _costs(workload: Workload) -> dict[str, float]:
    objective = workload.objective()
    calls = [
        lambda: finished_run(objective).result(),
        lambda: cobcd.solve(**objective, search=True),
    ]
    plain, searched = (fastest(call, 0.5)[0] for call in calls)
    return {
        "ms": 1e3 * searched,
        "time": searched / plain,
        "memory": _peak(calls[1]) / _peak(calls[0]),
    }


def _table(workloads: list[Workload]) -> pd.DataFrame:
    costs = pd.DataFrame([_costs(workload) for workload in tqdm(workloads)])  # with the cores free
    found = in_parallel(_gaps, [(workload,) for workload in workloads], 2)
    gaps = pd.DataFrame(found).drop(columns="quic", errors="ignore")
    gaps.loc[len(gaps)], costs.loc[len(costs)] = gaps.mean(), np.exp(np.log(costs).mean())
    table = gaps.map("{:.3f}".format).assign(search=gaps["search"].map("{:.4f}".format))
    table.insert(0, "problem", [*(workload.label for workload in workloads), "**mean**"])
    table["search, ms"] = costs["ms"].map(figure)
    for cost in ("time", "memory"):
        table[f"{cost} / plain"] = costs[cost].map("{:.1f}".format)
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--publish", action="store_true", help="also update the docs")
    parser.add_argument("--only", choices=_TABLES, help="one of the tables")
    options = parser.parse_args()
    warm_up_search()
    for rival in _RIVALS:
        warm_up(rival)
    for size in [options.only] if options.only else _TABLES:
        slot, workloads = _TABLES[size]
        show("search.md", slot, _table(available(workloads)), options.publish)


if __name__ == "__main__":
    main()
