"""`benchopt info` and `install`, which read the benchmark where nothing else is installed."""

import ast
import subprocess
import sys

import pytest
from benchopt.benchmark import Benchmark
from running import ROOT, bare_clone

FOLDERS = ("solvers", "datasets", "contrib", "plots")
FILES = [ROOT / "objective.py", *(file for name in FOLDERS for file in ROOT.glob(f"{name}/*.py"))]
READ_STATICALLY = ("name", "parameters", "requirements")
#: What cobcd needs beyond benchopt's own requirements.
ABSENT = ["numba", "llvmlite", "sklearn", "threadpoolctl", "h5py", "networkx", "openpyxl"]


def literals(file):
    """Return what benchopt can read of the class without importing its file."""
    kinds = ("Objective", "Solver", "Dataset", "Plot")
    (kind,) = [
        node for node in ast.parse(file.read_bytes()).body if getattr(node, "name", "") in kinds
    ]
    return {
        target.id: ast.literal_eval(node.value)
        for node in kind.body
        if isinstance(node, ast.Assign)
        for target in node.targets
        if target.id in READ_STATICALLY
    }


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.name}")
def test_every_class_is_named_by_a_literal(file):
    assert isinstance(literals(file)["name"], str)


def test_nothing_that_benchopt_reads_statically_is_inherited_or_annotated():
    benchmark = Benchmark(ROOT)
    kinds = [benchmark.get_benchmark_objective(), *benchmark.get_solvers()]
    for kind in [*kinds, *benchmark.get_datasets()]:
        read = literals(kind._module_filename)
        for name in READ_STATICALLY:
            assert (read.get(name) or None) == (getattr(kind, name, None) or None), (kind, name)


def test_info_lists_everything_where_only_benchopt_is_installed(tmp_path):
    folder, env = bare_clone(tmp_path)
    with (folder / "site" / "sitecustomize.py").open("a") as file:
        file.write(f"sys.modules.update(dict.fromkeys({ABSENT}))\n")
    info = [sys.executable, "-P", "-m", "benchopt", "info", "."]
    done = subprocess.run(info, cwd=folder, env=env, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert all(word in done.stdout for word in ("quic-cobcd", "search-cobcd", "pbmc", "file"))
