"""Measurements that need a fresh process: start-up time, and peak memory at d = 10,000."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from cobcd.benchmark import Scorer

from .tables import ROOT
from .timing import TARGET, fastest
from .workloads import Workload, covariance

_SOLVE = """
import json, sys, time
import numpy as np
import cobcd
from experiments.peak import peak_bytes
S, options = np.load(sys.argv[1]), json.loads(sys.argv[2])
start = time.perf_counter()
result = cobcd.solve(S, **options)
seconds = time.perf_counter() - start
peak = peak_bytes()
support = np.nonzero(result.precision)
np.savez(sys.argv[1] + ".npz", *support, result.precision[support])
print(seconds, peak)
"""


def solve_in_new_process(workload: Workload, budget: float, **options: str) -> dict[str, float]:
    """Return the process's seconds, the solve's seconds and the peak memory in d × d arrays."""
    objective = workload.objective()
    arguments = {"alpha": objective["alpha"], "penalty": workload.penalty, "tol": TARGET, **options}
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "S.npy")
        np.save(file, objective["S"])
        command = [sys.executable, "-c", _SOLVE, str(file), json.dumps(arguments)]
        process, output = fastest(lambda: subprocess.check_output(command, cwd=ROOT), budget)
        Theta = np.zeros_like(covariance(workload.kind, workload.d))
        rows, cols, values = np.load(f"{file}.npz").values()
        Theta[rows, cols] = values
    if not Scorer(**objective)(Theta)["stationarity"] <= TARGET:
        raise RuntimeError(f"{workload.label} did not converge.")
    seconds, peak = map(float, output.split())
    return {"process": process, "solve": seconds, "arrays": peak / Theta.nbytes}
