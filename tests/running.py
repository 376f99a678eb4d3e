"""Run the commands as a user does, in copies of the benchmark."""

import base64
import multiprocessing
import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

import pandas as pd
import pytest
from benchopt.benchmark import Benchmark
from benchopt.utils.run_context import RunContext

from cobcd._cli import main

ROOT = Path(__file__).parents[1]
SMALL = "simulated[n_features=20,n_samples=300,sparsity=0.85]"
# The benchopt of these tests imports the library from this checkout, installed or not.
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


def new_benchmark(folder):
    main(["init", str(folder)])
    return Path(folder)


def bare_clone(folder):
    """Return a benchmark with its own library, which sitecustomize keeps from being shadowed."""
    shutil.copytree(ROOT / "cobcd", new_benchmark(folder) / "cobcd")
    (folder / "site").mkdir()
    hide = (
        "import os, sys\n"
        "sys.path[:] = [p for p in sys.path if not os.path.isfile(p + '/cobcd/__init__.py')]\n"
    )
    (folder / "site" / "sitecustomize.py").write_text(hide)
    return folder, os.environ | {"PYTHONPATH": str(folder / "site")}


def command(folder, *arguments):
    # -P keeps the working directory off the path, as the `benchopt` script does.
    return [sys.executable, "-P", "-m", "benchopt", "run", str(folder), "--no-display", *arguments]


def benchopt_run(folder, *arguments, plot=False, env=ENVIRONMENT):
    """Return the results and what was printed."""
    output = folder / "outputs" / "last.parquet"
    output.unlink(missing_ok=True)
    options = ["--output", str(output), "--plot" if plot else "--no-plot"]
    words = command(folder, *arguments, *options)
    starts_workers = bool({"-j", "--parallel-config"} & set(arguments))
    with tempfile.NamedTemporaryFile("w+") as log:
        if env is ENVIRONMENT and sys.platform == "linux" and not starts_workers:
            status = _run_in_a_fork(words, folder, log.name)
        else:
            streams = {"stdout": log, "stderr": log}
            status = subprocess.run(words, cwd=folder, env=env, timeout=600, **streams).returncode
        log.seek(0)
        printed = log.read()
    assert status == 0, printed[-3000:]
    return pd.read_parquet(output), printed


def _run_in_a_fork(words, folder, log):
    """Most of a short run goes to importing other packages, which a fork server does once."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["benchopt.cli", "numba", "pandas", "pytest", "sklearn.covariance", "sklearn.datasets"]
    )
    process = context.Process(target=_benchopt, args=(words, folder, log, ENVIRONMENT))
    process.start()
    process.join(600)
    process.kill()
    return process.exitcode


def _benchopt(words, folder, log, environment):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for stream in (1, 2):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream)
    sys.argv = words[words.index("benchopt") :]
    runpy.run_module("benchopt", run_name="__main__")


def finals(table):
    keys = ["dataset_name", "objective_name", "solver_name", "idx_rep"]
    return table.drop_duplicates(keys, keep="last").sort_values(keys, ignore_index=True)


def load(name, repetition=0, **parameters):
    kind = next(kind for kind in Benchmark(ROOT).get_datasets() if kind.name == name)
    needed(kind.is_installed(), f"the data of {name}")
    dataset = kind.get_instance(**parameters)
    RunContext().set_run_context("", dataset, "", repetition=repetition, base_seed=0)
    return dataset.get_data()


def objective_on(data, **parameters):
    objective = Benchmark(ROOT).get_benchmark_objective().get_instance(**parameters)
    objective.set_data(**data)
    return objective


def solver_named(name, **parameters):
    kind = next(kind for kind in Benchmark(ROOT).get_solvers() if kind.name == name)
    if name not in os.environ.get("COBCD_REQUIRED_PEERS", "") and not kind.is_installed():
        pytest.skip(f"{name} is not installed")
    return kind.get_instance(**parameters)


def run_ours(name, objective, **parameters):
    solver = solver_named(name, **parameters)
    solver.set_objective(**objective)
    solver.run_once(10**6)
    return solver


def first_and_slow(cases, n_quick=1):
    """Leave all but the first cases of a long test to CI."""
    slow = [pytest.param(case, marks=pytest.mark.slow) for case in cases[n_quick:]]
    return [*cases[:n_quick], *slow]


def report_content(file):
    packed = re.search(r'const PACKED = "(.*?)"', Path(file).read_text(encoding="utf-8"))[1]
    return zlib.decompress(base64.b64decode(packed)).decode()


def programs_needed(*names):
    """Skip without them, but not in the part of CI that has installed them."""
    for name in names:
        if name not in os.environ.get("COBCD_REQUIRED_PEERS", "") and not shutil.which(name):
            pytest.skip(f"needs {name}")


def needed(thing, what):
    """Skip without it, but never in CI."""
    if not thing and not os.environ.get("CI"):
        pytest.skip(f"needs {what}")
    assert thing, f"needs {what}"
    return thing
