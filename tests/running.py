"""Run the commands as a user does, in copies of the benchmark."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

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
    hide = f"import sys\nsys.path[:] = [p for p in sys.path if p != {str(ROOT)!r}]\n"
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
    done = subprocess.run(
        command(folder, *arguments, *options),
        cwd=folder, env=env, text=True, timeout=600,
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
    )  # fmt: skip
    assert done.returncode == 0, done.stdout[-3000:]
    return pd.read_parquet(output), done.stdout


def finals(table):
    keys = ["dataset_name", "objective_name", "solver_name", "idx_rep"]
    return table.drop_duplicates(keys, keep="last").sort_values(keys, ignore_index=True)
