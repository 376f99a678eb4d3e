"""The problems that are timed."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sklearn.datasets import load_breast_cancer

from benchmark_utils import real_data
from benchmark_utils.graphs import graph_precision, paper_precision
from benchmark_utils.samples import hold_out, simulate
from benchmark_utils.stocks import log_returns
from cobcd.benchmark._benchopt_internals import load_benchmark

from .tables import ROOT

#: n and sparsity for each d.
_SIMULATED = {
    75: (1000, 0.9),
    200: (1000, 0.95),
}
#: The real data sets, with their widths up to 1,000.
REAL = {"sachs": 11, "fmri": 31, "stocks": 452, "pbmc": 765, "khan": 1000, "nci60": 1000}
#: Microarrays from Debian's R packages: the package, what it loads, its object, and its samples.
_FROM_R = {
    "leukemia": ("ALL", "ALL", "ALL", 128),
    "bladder": ("bladderbatch", "bladderdata", "bladderEset", 57),
}


class Workload(NamedTuple):
    kind: str
    d: int
    penalty: str
    reg: float
    #: Whether `reg` is alpha itself, as in the field's papers, and no share of the largest |S_ij|.
    is_alpha: bool = False

    @property
    def label(self) -> str:
        return f"{self.kind} {self.d}, {self.penalty} {'α = ' * self.is_alpha}{self.reg:g}"

    def objective(self) -> dict[str, Any]:
        S = covariance(self.kind, self.d)
        alpha = self.reg * (1 if self.is_alpha else float(np.abs(np.triu(S, 1)).max()))
        return {"S": S, "alpha": alpha, "penalty": self.penalty}


def samples(kind: str, d: int) -> np.ndarray:
    """Return the d most variable columns of a real data set."""
    if kind in _FROM_R:
        return real_data.most_variable(_expression(*_FROM_R[kind]), d)
    load_benchmark(ROOT)  # whose data folder holds them
    loaded = log_returns() if kind == "stocks" else getattr(real_data, kind)()
    return real_data.most_variable(loaded[0] if kind == "sachs" else loaded, d)


@cache
def _expression(package: str, loaded: str, name: str, n: int) -> np.ndarray:
    script = f'data({loaded}, package="{package}"); x <- as.vector(Biobase::exprs({name}))'
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "values")
        if subprocess.call(["Rscript", "-e", f"{script}; writeBin(x, commandArgs(TRUE))", file]):
            raise OSError(f"it needs Debian's r-bioc-{package.lower()}")
        return np.fromfile(file).reshape(n, -1)


@cache
def covariance(kind: str, d: int) -> np.ndarray:
    if kind in REAL | _FROM_R:
        return hold_out(samples(kind, d), 0, seed=0)["S"]
    if kind == "breast-cancer":
        return hold_out(load_breast_cancer().data, 0, seed=0)["S"]
    if kind == "short chain":  # of 60 samples
        draw = simulate(graph_precision("chain", d, density=0, seed=0), 60, seed=0)
        return hold_out(draw["X"], 0, seed=0)["S"]
    if kind == "simulated":
        n, sparsity = _SIMULATED[d]
        return simulate(paper_precision(d, sparsity, seed=0), n, seed=0)["S"]
    return simulate(graph_precision(kind, d, density=4 / d, seed=0), 1000, seed=0)["S"]


def is_available(kind: str) -> bool:
    try:
        return kind not in REAL | _FROM_R or samples(kind, 2).size > 0
    except (ImportError, OSError) as error:
        print(f"{kind} is left out: {error}")
        return False


def available(workloads: list[Workload]) -> list[Workload]:
    return [workload for workload in workloads if is_available(workload.kind)]


CONVEX = [
    Workload("simulated", 75, "l1", 0.01),
    Workload("simulated", 200, "l1", 0.02),
    Workload("stocks", 452, "l1", 0.2),
    Workload("pbmc", 765, "l1", 0.15),
    Workload("nci60", 1000, "l1", 0.4),
    Workload("chain", 2000, "l1", 0.3),
]
NON_CONVEX = [
    Workload("simulated", 75, "log", 5e-4),
    Workload("simulated", 75, "mcp", 0.02),
    Workload("simulated", 200, "sqrt", 4e-3),
    Workload("khan", 100, "mcp", 0.45),
    Workload("pbmc", 200, "log", 0.004),
    Workload("stocks", 452, "log", 0.005),
    Workload("stocks", 452, "mcp", 0.1),
]
#: Fewer samples than variables, and a mean degree of 50 to 90.
HARD = [
    Workload("khan", 700, "l1", 0.1, is_alpha=True),
    Workload("nci60", 700, "l1", 0.1, is_alpha=True),
    Workload("nci60", 700, "l1", 0.05, is_alpha=True),
]
#: About as dense. On those genes only sqrt has a minimum, so mcp gets more samples.
HARD_NON_CONVEX = [
    Workload("khan", 700, "sqrt", 0.01, is_alpha=True),
    Workload("nci60", 700, "sqrt", 0.01, is_alpha=True),
    Workload("stocks", 452, "mcp", 0.03, is_alpha=True),
]
#: Sparse graphs on nearly collinear genes.
STIFF = [
    Workload("bladder", d, penalty, alpha, is_alpha=True)
    for d in (1000, 1500, 2000)
    for penalty, alpha in (("sqrt", 0.22), ("log", 0.04), ("mcp", 0.58))
]
