"""The problems that are timed."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from benchmark_utils.graphs import graph_precision, paper_precision
from benchmark_utils.samples import hold_out, simulate
from benchmark_utils.stocks import log_returns

#: n and sparsity for each d.
_SIMULATED = {75: (1000, 0.9), 200: (1000, 0.95), 300: (2000, 0.985), 1000: (2000, 0.997)}


class Workload(NamedTuple):
    kind: str
    d: int
    penalty: str
    reg: float

    @property
    def label(self) -> str:
        return f"{self.kind} {self.d}, {self.penalty} {self.reg:g}"

    def objective(self) -> dict[str, Any]:
        S = covariance(self.kind, self.d)
        alpha = self.reg * float(np.abs(np.triu(S, 1)).max())
        return {"S": S, "alpha": alpha, "penalty": self.penalty}


@cache
def covariance(kind: str, d: int) -> np.ndarray:
    if kind == "stocks":
        return hold_out(log_returns(), 0, seed=0)["S"]
    if kind == "simulated":
        n, sparsity = _SIMULATED[d]
        return simulate(paper_precision(d, sparsity, seed=0), n, seed=0)["S"]
    return simulate(graph_precision(kind, d, density=4 / d, seed=0), 1000, seed=0)["S"]


def available(workloads: list[Workload]) -> list[Workload]:
    """Leave out the stocks if the package that carries them is missing."""
    try:
        log_returns()
    except ImportError:
        return [workload for workload in workloads if workload.kind != "stocks"]
    return workloads


CONVEX = [
    Workload("simulated", 75, "l1", 0.01),
    Workload("simulated", 200, "l1", 0.02),
    Workload("stocks", 452, "l1", 0.2),
    Workload("simulated", 1000, "l1", 0.02),
    Workload("chain", 2000, "l1", 0.3),
]
NON_CONVEX = [
    Workload("simulated", 75, "log", 5e-4),
    Workload("simulated", 75, "sqrt", 4e-3),
    Workload("simulated", 75, "mcp", 0.02),
    Workload("simulated", 300, "log", 5e-4),
    Workload("simulated", 300, "mcp", 0.04),
    Workload("stocks", 452, "log", 0.005),
    Workload("stocks", 452, "mcp", 0.1),
]
