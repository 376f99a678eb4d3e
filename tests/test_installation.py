"""What a new machine may lack, or have in another form."""

import ast
import gc
import os
import pkgutil
import re
import subprocess
import sys
import tomllib
from collections import defaultdict
from importlib import import_module
from importlib.metadata import packages_distributions, requires
from types import SimpleNamespace

import joblib
import numba
import pytest
from benchopt.benchmark import Benchmark
from numba.core import event
from numba.extending import overload
from running import ENVIRONMENT, ROOT

from cobcd._cli import BENCHMARK
from cobcd._core import numba_internals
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


#: numba uses these itself, so they are hidden from us, and not removed.
HIDING = """
import pkgutil
resolve = pkgutil.resolve_name

class Hiding:
    def __init__(self, owner):
        self._owner = owner

    def __getattr__(self, name):
        return getattr(self._owner, "moved" if name in {0} else name)

def hiding(name):
    if name.rpartition(".")[2] in {0}:
        raise AttributeError(name)
    return Hiding(resolve(name)) if name.endswith("Options") else resolve(name)

pkgutil.resolve_name = hiding
"""
OPTIONS = ["_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline"]
PRIVATE = [name.rpartition(".")[2] for name in numba_internals._CALLEE_PARTS]
PRIVATE += ["Listener", "register", "CPUTargetOptions", *OPTIONS]


@pytest.mark.slow
def test_it_solves_without_any_private_part_of_numba(tmp_path):
    done = python(
        HIDING.format(PRIVATE) + SOLVE.replace("gista", "dual"), NUMBA_CACHE_DIR=str(tmp_path)
    )
    assert done.stdout.strip() == "True", done.stderr


@pytest.mark.parametrize("name", PRIVATE)
def test_a_kernel_compiles_without_one_private_part_of_numba(name, monkeypatch):
    with monkeypatch.context() as moved:
        moved.setattr(pkgutil, "resolve_name", pkgutil.resolve_name)
        exec(HIDING.format([name]), {})
        for module in ("_core.numba_internals", "_core.clock", "_kernels.jit"):
            moved.delitem(sys.modules, f"cobcd.{module}")
            moved.setattr(f"cobcd.{module}", None)
        moved.setattr(event, "_registered", defaultdict(list))
        import_module("cobcd._core.clock")
        jit = import_module("cobcd._kernels.jit")
        twice, plus_one = jit.helper(lambda x: 2 * x), jit.inner(lambda x: x + 1)
        assert jit._njit(**jit._OPTIONS)(lambda x: twice(plus_one(x)))(2) == 6
    assert name not in {**jit._OPTIONS, **jit._CALLEE}


def test_a_function_without_a_cache_is_left_alone():
    numba_internals.survive_a_failing_disk(function := SimpleNamespace())
    assert vars(function) == {} and numba_internals.cache_folder(function) == ""


@pytest.mark.parametrize("module, collects", [("cobcd.kernel", False), ("theirs", True)])
def test_the_garbage_collector_rests_only_for_our_own_kernels(module, collects):
    def probe():
        pass

    seen = []
    overload(probe)(lambda: (seen.append(gc.isenabled()), lambda: None)[1])

    def function():
        probe()

    function.__module__ = module
    numba.njit(function)()
    assert {*seen} == {collects} and gc.isenabled()


NO_FOLDER = """
import numba.core.caching, os
def refuse(locator):
    if {refused}:
        raise PermissionError(13, "Permission denied")
    os.makedirs(locator.get_cache_path(), exist_ok=True)
numba.core.caching._CacheLocator.ensure_cache_path = refuse
from cobcd._glasso.methods.dual.progress import next_relaxation
next_relaxation(1, 1, 1)
"""


def test_the_notice_says_what_becomes_of_the_kernels(tmp_path):
    def notice(refused):
        folders = {"NUMBA_CACHE_DIR": str(tmp_path / "chosen"), "XDG_CACHE_HOME": str(tmp_path)}
        return python(NO_FOLDER.format(refused=refused), **folders).stderr

    assert "No cache folder can be written" in (told := notice(True)) and "are kept" not in told
    assert f"kept in {tmp_path}/numba" in notice("'UserWide' not in type(locator).__name__")
    assert "They are kept for later runs" in notice(False)


def test_benchopts_environment_has_all_that_the_library_needs():
    theirs = names(line.lower() for line in requires("benchopt") if "extra" not in line)
    ours = {*Benchmark(ROOT).get_benchmark_objective().requirements, "benchopt", "llvmlite"}
    assert names(PROJECT["dependencies"]) <= ours | theirs


@pytest.mark.parametrize("module", ["cobcd", "benchmark_utils"])
def test_an_old_python_is_named(module):
    told = python(f"import sys, benchopt; sys.version_info = (3, 10, 0); import {module}").stderr
    assert "needs Python 3.11 or later" in told.splitlines()[-1]


def test_a_console_without_greek_gets_words():
    script = "from cobcd._cli import main; main(['rank', 'published', '--by', 'recovery'])"
    done = python(
        f"import os; os.chdir({str(ROOT)!r}); {script}; print('Ψ')", PYTHONIOENCODING="ascii"
    )
    assert "best alpha" in done.stderr and done.stdout.endswith("Psi\n")
    assert "?" not in done.stdout + done.stderr


def test_a_blas_that_cannot_be_asked_leaves_us_the_cores(monkeypatch):
    monkeypatch.setattr(threads, "_blas", lambda: SimpleNamespace(lib_controllers=[]))
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert threads.available_threads() == 1
    monkeypatch.delenv("OMP_NUM_THREADS")
    monkeypatch.delenv("VECLIB_MAXIMUM_THREADS", raising=False)
    assert threads.available_threads() == joblib.cpu_count()
    with threads.blas_threads_for():
        assert threads.available_threads() == 1
