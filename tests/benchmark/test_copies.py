"""The benchmark as a clone, an archive or a bare folder."""

import shutil
import subprocess
import sys

import pytest
from running import (
    ENVIRONMENT,
    ROOT,
    SMALL,
    bare_clone,
    benchopt_run,
    command,
    new_benchmark,
)

ONE_RUN = ["-s", "pglasso-cobcd", "-o", "GLasso[penalty=mcp]"]


@pytest.mark.slow
def test_a_bare_clone_runs_and_an_edit_to_its_library_is_noticed(tmp_path):
    folder, env = bare_clone(tmp_path)
    first, _ = benchopt_run(folder, *ONE_RUN, "-d", SMALL, env=env)
    again, _ = benchopt_run(folder, *ONE_RUN, "-d", SMALL, env=env)
    assert again["time"].equals(first["time"])
    penalties = folder / "cobcd" / "_core" / "penalties.py"
    penalties.write_text(penalties.read_text().replace("default_eps = 3.0", "default_eps = 9.0"))
    edited, _ = benchopt_run(folder, *ONE_RUN, "-d", SMALL, "-j", "2", env=env)
    assert abs(edited["objective_value"].iloc[-1] - first["objective_value"].iloc[-1]) > 0.01


def test_an_unpacked_archive_runs_and_plots(tmp_path):
    folder = new_benchmark(tmp_path / "bench")
    archive = [sys.executable, "-P", "-m", "benchopt", "archive", str(folder)]
    subprocess.run(archive, cwd=tmp_path, env=ENVIRONMENT, check=True)
    shutil.unpack_archive(tmp_path / "bench.tar.gz", tmp_path / "elsewhere")
    unpacked = tmp_path / "elsewhere" / "bench"
    benchopt_run(unpacked, *ONE_RUN, "-d", SMALL, plot=True)
    assert list(unpacked.glob("outputs/*_last.html")) and (unpacked / "configs").is_dir()
    assert list(unpacked.glob("best_known/*.json"))


@pytest.mark.slow
def test_an_archive_of_a_clone_builds_its_library(tmp_path):
    folder, _ = bare_clone(tmp_path / "bench")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    archive = [sys.executable, "-P", "-m", "benchopt", "archive", str(folder)]
    subprocess.run(archive, cwd=tmp_path, env=ENVIRONMENT, check=True)
    shutil.unpack_archive(tmp_path / "bench.tar.gz", tmp_path / "elsewhere")
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "./elsewhere/bench"]
    subprocess.run(build, cwd=tmp_path, check=True)
    assert list(tmp_path.glob("cobcd-*.whl"))


def test_a_folder_without_the_library_says_how_to_get_it(tmp_path):
    folder, env = bare_clone(tmp_path)
    shutil.rmtree(folder / "cobcd")
    run = command(folder, *ONE_RUN, "-d", SMALL)
    done = subprocess.run(run, cwd=folder, env=env, text=True, capture_output=True)
    assert done.returncode and "pip install ." in done.stderr and "Traceback" not in done.stderr
