"""Time runs from samples, each in a new process, whose peak memory is reported."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

import cobcd
from benchmark_utils.wide_samples import draw_wide
from cobcd._core.penalties import get_penalty
from cobcd._glasso import warm_up_wide
from cobcd._linalg import sparse_lu

from .peak import peak_bytes
from .tables import ROOT
from .workloads import is_available, samples

TARGET = 1e-4
_CHECKED_COLUMNS = 20
_TILE, _TIMED_TILES = 2048, 60


class Case(NamedTuple):
    kind: str
    n: int
    d: int
    penalty: str
    alpha: float


CASES = [
    *(Case("chain", 200, d, "l1", 0.4) for d in (10_000, 30_000, 100_000)),
    Case("chain", 200, 100_000, "mcp", 0.4),
    *(Case("grid", 200, 100_000, penalty, 0.335) for penalty in ("l1", "mcp")),
    *(Case("grid", 1000, 100_000, penalty, 0.2) for penalty in ("l1", "mcp")),
]
REAL = [
    *(Case("leukemia", 128, 12_625, penalty, 0.7) for penalty in ("l1", "mcp")),
    Case("bladder", 57, 22_283, "l1", 0.88),
]
MILLION = Case("chain", 100, 1_000_000, "l1", 0.5)


def table(cases: list[Case]) -> pd.DataFrame:
    rows = []
    for case in (case for case in cases if is_available(case.kind)):
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, "X.npy")
            np.save(file, _samples(case))
            command = [sys.executable, "-m", __name__, str(file), case.penalty, str(case.alpha)]
            cost = json.loads(subprocess.check_output(command, cwd=ROOT))
        rows.append(
            {
                "samples": f"{case.kind}, {case.n} × {case.d:,}",
                "penalty": f"{case.penalty} {case.alpha:g}",
                "edges": f"{cost['edges']:,}",
                "seconds": f"{cost['seconds']:.1f}",
                "Gram passes": f"{cost['seconds'] / _gram_pass(case.n, case.d):.1f}",
                "peak GB": f"{cost['peak'] / 1e9:.2f}",
            }
        )
        print(rows[-1], flush=True)
    return pd.DataFrame(rows)


def _samples(case: Case) -> np.ndarray:
    if case in REAL:
        return samples(case.kind, case.d)
    return draw_wide(case.kind, case.d, case.n, seed=0)[0]


@cache
def _gram_pass(n: int, d: int) -> float:
    """Return the seconds of all float32 tiles of one triangle of XᵀX, from the median of some."""
    A, B = np.random.default_rng(0).standard_normal((2, _TILE, n), np.float32)
    tile = np.empty((_TILE, _TILE), np.float32)
    times = [_timed(lambda: np.matmul(A, B.T, out=tile))[0] for _ in range(_TIMED_TILES)]
    return float(np.median(times)) * 0.5 * (d / _TILE) ** 2


def _timed(call: Callable[[], Any]) -> tuple[float, Any]:
    start, result = time.perf_counter(), call()
    return time.perf_counter() - start, result


def _sampled_stationarity(X: np.ndarray, Theta: Any, penalty: str, alpha: float) -> float:
    """Recompute some whole columns of the stationarity, by SciPy's LU."""
    X -= X.mean(axis=0)
    X /= np.sqrt(np.einsum("ij,ij->j", X, X))
    factor = sparse_lu(Theta)
    worst, identity = 0.0, sparse.eye_array(X.shape[1], format="csr")
    for j in np.random.default_rng(0).choice(X.shape[1], _CHECKED_COLUMNS):
        theta, own = Theta[[j]].toarray()[0], identity[[j]].toarray()[0]
        G = X[:, j] @ X - factor.solve(own)
        Lambda = get_penalty(penalty, alpha).derivative(np.abs(theta)) * (1 - own)
        residuals = np.where(theta != 0, np.abs(G + Lambda * np.sign(theta)), np.abs(G) - Lambda)
        worst = max(worst, residuals.max())
    return worst


def main() -> None:
    """Solve one saved case, and print its costs."""
    parser = argparse.ArgumentParser()
    for name, kind in (("file", str), ("penalty", str), ("alpha", float)):
        parser.add_argument(name, type=kind)
    file, penalty, alpha = vars(parser.parse_args()).values()
    warm_up_wide()
    X = np.load(file)
    seconds, result = _timed(
        lambda: cobcd.solve(cobcd.Samples(X, True), alpha, penalty, tol=TARGET)
    )
    peak = peak_bytes()
    if not result.converged or _sampled_stationarity(X, result.precision, penalty, alpha) > TARGET:
        sys.exit(f"The run did not converge: {result.message}")
    edges = (result.precision.nnz - X.shape[1]) // 2
    print(json.dumps({"seconds": seconds, "peak": peak, "edges": edges}))


if __name__ == "__main__":
    main()
