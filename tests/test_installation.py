"""What a new machine may lack, or have in another form."""

import ast
import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from types import SimpleNamespace

import joblib
import pytest
from running import ENVIRONMENT, ROOT

from cobcd._cli import BENCHMARK
from cobcd._linalg import threads

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
SOLVE = "import cobcd; print(cobcd.solve([[1, 0.5], [0.5, 1]], 0.1, method='gista').converged)"


def imported_from(*places):
    paths = [path for place in places for path in (ROOT / place, *(ROOT / place).rglob("*.py"))]
    files = [path for path in paths if path.suffix == ".py"]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_bytes()))]
    modules = {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
    modules |= {n.module for n in nodes if isinstance(n, ast.ImportFrom) and not n.level}
    own = {"cobcd", "benchmark_utils", "experiments", *(p.stem for p in ROOT.glob("tests/**/*.py"))}
    outside = {module.split(".")[0] for module in modules} - own - sys.stdlib_module_names
    known = packages_distributions() | {"inverse_covariance": ["skggm2"], "rpy2": ["rpy2"]}
    return {known.get(module, [module])[0].lower() for module in outside}


def names(requirements):
    return {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}


def test_all_that_is_imported_is_declared():
    peers = [line for extra, lines in EXTRAS.items() if "peers" in extra for line in lines]
    declared = names(PROJECT["dependencies"] + peers + EXTRAS["spss"])
    shipped = [place for place in BENCHMARK if place != "test_config.py"]
    assert imported_from("cobcd", "examples", "experiments", *shipped) - declared == set()
    assert imported_from("tests", "test_config.py") - declared - names(EXTRAS["test"]) == set()


def test_ci_installs_every_lower_bound():
    lines = PROJECT["dependencies"] + EXTRAS["spss"] + EXTRAS["peers"]
    bounds = [line.split(",")[0].replace(">=", "==") for line in lines]
    assert (ROOT / ".ci" / "lowest.txt").read_text().splitlines()[1:] == bounds


def python(script, **variables):
    command = [sys.executable, "-B", "-c", script]
    return subprocess.run(command, env=ENVIRONMENT | variables, text=True, capture_output=True)


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on the size of files")
def test_a_full_disk_only_costs_the_cache(tmp_path):
    limit = "from resource import *; setrlimit(RLIMIT_FSIZE, (4096, 4096)); "
    done = python(limit + SOLVE, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout.strip() == "True" and done.stderr.count("cannot keep") == 1


def test_numba_switched_off_is_named():
    assert "RuntimeError: cobcd cannot solve with NUMBA_DISABLE_JIT" in (
        python(SOLVE, NUMBA_DISABLE_JIT="1").stderr
    )


@pytest.mark.parametrize("owner, name", [("event", "register"), ("cpu._options_mixin", "_nrt")])
def test_a_part_of_numba_that_has_moved_is_named(owner, name):
    told = python(f"import numba; del numba.core.{owner}.{name}; import cobcd").stderr
    told = told.splitlines()[-1]
    assert told.startswith("ImportError: cobcd needs") and name in told and "pip install" in told


def test_a_blas_that_cannot_be_asked_leaves_us_the_cores(monkeypatch):
    monkeypatch.setattr(threads, "_blas", lambda: SimpleNamespace(lib_controllers=[]))
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert threads.available_threads() == 1
    monkeypatch.delenv("OMP_NUM_THREADS")
    monkeypatch.delenv("VECLIB_MAXIMUM_THREADS", raising=False)
    assert threads.available_threads() == joblib.cpu_count()
    with threads.blas_threads_for():
        assert threads.available_threads() == 1
