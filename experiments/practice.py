"""Time the selectors on real data, StARS beside R's huge, and `read_table` beside pandas."""

import json
import shutil
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import cobcd
from benchmark_utils.graphs import graph_precision
from benchmark_utils.samples import simulate

from .tables import ROOT
from .timing import TARGET, fastest, figure
from .workloads import is_available, samples

_SELECTED = {"khan": 400, "nci60": 400, "leukemia": 400, "bladder": 400, "pbmc": 765}
# huge collects R's garbage many times a call. `lean` is the same code with that switched off.
_HUGE = """
suppressMessages(library(huge))
X <- as.matrix(read.csv(commandArgs(TRUE)))
run <- function() {
  set.seed(0)
  seconds <- system.time({
    path <- huge(X, method = "glasso", verbose = FALSE)
    best <- huge.select(path, "stars", verbose = FALSE)$opt.lambda
  })[["elapsed"]]
  c(seconds, best, path$lambda)
}
usual <- run()
unlockBinding("gc", baseenv())
assign("gc", function(...) NULL, baseenv())
cat(format(c(lean = min(run()[1], run()[1]), usual), digits = 17))
"""
_READ = """
import json, sys, time
from experiments.peak import peak_bytes
from {} import {} as read
start = time.perf_counter()
read(sys.argv[1])
seconds = time.perf_counter() - start
print(json.dumps([seconds, peak_bytes() / 1e9]))
"""


def selector_table() -> pd.DataFrame:
    kinds = {"IC": cobcd.GraphicalLassoIC, "CV": cobcd.GraphicalLassoCV}
    rows = []
    for name, d in (item for item in _SELECTED.items() if is_available(item[0])):
        X = samples(name, d)
        row = {"samples": f"{name}, {len(X)} × {d}"}
        for kind, penalty in (("IC", "log"), ("CV", "sqrt"), ("CV", "l1")):
            model = kinds[kind](penalty=penalty, standardize=True, tol=TARGET)
            with warnings.catch_warnings(action="ignore"):
                model.fit(X[:, :100])  # which loads the kernels
                seconds, _ = fastest(partial(model.fit, X), 1)
            row[f"{kind}, {penalty}"] = f"{seconds:.1f} s, {len(model.edges()):,} edges"
        rows.append(row)
    return pd.DataFrame(rows)


def stars_table() -> pd.DataFrame | None:
    """Both solve huge's default: 10 alphas, 20 subsamples, a penalised diagonal, one core."""
    if not shutil.which("Rscript") or subprocess.call(["Rscript", "-e", "library(huge)"]):
        print("StARS is left out: it needs R's huge.")
        return None
    cases = {
        graph: simulate(graph_precision(graph, 100, 0.03, seed=0), n, seed=0)["X"]
        for graph, n in (("chain", 200), ("erdos-renyi", 1000))
    }
    cases |= {kind: samples(kind, 100) for kind in ("khan", "pbmc") if is_available(kind)}
    rows = []
    for name, X in cases.items():
        with tempfile.TemporaryDirectory() as scratch:
            pd.DataFrame(X).to_csv(file := Path(scratch, "X.csv"), index=False)
            (script := Path(scratch, "stars.R")).write_text(_HUGE)
            printed = subprocess.check_output(["Rscript", script, file])
        lean, usual, chosen, *alphas = map(float, printed.split())
        model = cobcd.GraphicalLassoStARS(alphas=alphas, penalize_diagonal=True, standardize=True)
        ours, _ = fastest(partial(model.fit, X), 2)
        rows.append(
            {
                "samples": f"{name}, {len(X)} × 100",
                "cobcd, s": figure(ours),
                "huge, s": figure(usual),
                "ratio": figure(usual / ours),
                "ratio without gc": figure(lean / ours),
                "α chosen by each": f"{model.alpha_:.3g} / {chosen:.3g}",
            }
        )
    return pd.DataFrame(rows)


def reading_table() -> pd.DataFrame:
    """Each read is a new process, and the best of three."""
    table = pd.DataFrame(np.random.default_rng(0).standard_normal((10_000, 1000))).add_prefix("v")
    readers = {"read_table": ("cobcd", "read_table"), "pandas": ("pandas", "read_csv")}
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for digits in (6, 17):
            table.to_csv(file := Path(scratch, "X.csv"), index=False, float_format=f"%.{digits}g")
            row = {"10,000 × 1,000": f"{digits} digits, {file.stat().st_size / 1e6:.0f} MB"}
            for name, reader in readers.items():
                command = [sys.executable, "-c", _READ.format(*reader), str(file)]
                outputs = [subprocess.check_output(command, cwd=ROOT) for _ in range(3)]
                seconds, peak = min(map(json.loads, outputs))
                row[name] = f"{seconds:.2f} s, {peak:.2f} GB"
            rows.append(row)
    return pd.DataFrame(rows)
