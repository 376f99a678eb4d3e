"""An edit to anything that a kernel depends on must keep it from coming out of the cache."""

import shutil
import subprocess
import sys

import pytest
from running import ENVIRONMENT, ROOT

NAMES = """
from cobcd._glasso.methods.dual.compiled_path import _solve_path
from cobcd._linalg.entries import scatter
print(_solve_path.py_func.__qualname__, scatter.py_func.__qualname__)
"""
CHAIN = {
    "constants.py": "STEP = 1\n",
    "far.py": "from .jit import helper\nfrom .constants import STEP\n"
    "@helper\ndef far(x): return x + STEP\n",
    "near.py": "from .jit import inner\nfrom .far import far\n@inner\ndef near(x): return far(x)\n",
    "top.py": "from .jit import kernel\nfrom .near import near\n"
    "@kernel\ndef top(x): return near(x)\n",
}


@pytest.fixture
def library(tmp_path):
    shutil.copytree(
        ROOT / "cobcd", tmp_path / "cobcd", ignore=shutil.ignore_patterns("__pycache__")
    )
    return tmp_path / "cobcd"


def printed(library, script):
    env = ENVIRONMENT | {"PYTHONPATH": str(library.parent), "NUMBA_CACHE_DIR": str(library.parent)}
    command = [sys.executable, "-B", "-P", "-c", script]
    return subprocess.run(
        command, env=env, text=True, capture_output=True, check=True
    ).stdout.split()


def edit(file, old, new):
    source = file.read_text(encoding="utf-8")
    assert old in source
    file.write_text(source.replace(old, new, 1), encoding="utf-8")


def test_an_edited_callee_or_constant_two_files_away_changes_the_result(library):
    for name, source in CHAIN.items():
        (library / "_kernels" / name).write_text(source)
    script = "from cobcd._kernels.top import top; print(top(10), len(top.stats.cache_hits))"
    assert [printed(library, script) for _ in range(2)] == [["11", "0"], ["11", "1"]]
    edit(library / "_kernels" / "constants.py", "1", "2")
    assert printed(library, script) == ["12", "0"]
    edit(library / "_kernels" / "far.py", "x + STEP", "x - STEP")
    assert printed(library, script) == ["8", "0"]


def test_only_the_kernels_that_depend_on_an_edit_get_new_names(library):
    names, dual = [printed(library, NAMES)], library / "_glasso" / "methods" / "dual"
    for file, old, new in [("column.py", "@inner", "@inner "), ("step.py", "0.015", "0.016")]:
        edit(dual / file, old, new)
        names.append(printed(library, NAMES))
    edited, unrelated = map(set, zip(*names, strict=True))
    assert len(edited) == 3 and len(unrelated) == 1
