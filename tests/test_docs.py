"""The examples, the snippets of the docs, and `cobcd init`."""

import re
import runpy
import tomllib

import numpy as np
import pytest
from running import ROOT, new_benchmark

from cobcd._cli import BENCHMARK

pytestmark = pytest.mark.filterwarnings("ignore:FigureCanvasAgg")

PAGES_WITH_CODE = [
    f"docs/{name}.md" for name in ("library", "search", "data", "inference", "joint", "framework")
]


@pytest.mark.parametrize("name, convex", [("group_regression", "lasso"), ("deblurring", "l1")])
def test_examples_beat_their_convex_start(name, convex, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    results, truth = (names["log_sum"], names[convex]), names["truth"].ravel()
    ours, theirs = (np.linalg.norm(result.x - truth) for result in results)
    assert all(result.converged for result in results) and ours < 0.6 * theirs
    assert (tmp_path / f"{name}.png").stat().st_size > 10_000


@pytest.mark.filterwarnings("ignore:.*set aside")
@pytest.mark.slow
@pytest.mark.parametrize("name, table", [("stable_network", "stable"), ("tested_network", "sure")])
def test_the_questionnaire_gives_back_its_graph(name, table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(ROOT / "examples" / f"{name}.py"))[table]
    true = """worry-tense tense-restless worry-panic tense-panic sad-hopeless sad-no_joy
        hopeless-guilt worry-guilt no_joy-fatigue fatigue-insomnia fatigue-naps insomnia-naps
        restless-insomnia fatigue-poor_focus sad-lonely lonely-support hopeless-support"""
    assert len(found) >= 14 and set(found["source"] + "-" + found["target"]) <= set(true.split())
    assert (tmp_path / f"{name}.png").stat().st_size > 10_000


@pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("page", [*PAGES_WITH_CODE, "README.md"])
def test_snippets_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)
    assert snippets
    exec("\n".join(snippets), {})


def test_init_keeps_a_users_files(tmp_path, capsys):
    (tmp_path / "objective.py").write_text("mine")
    new_benchmark(tmp_path)
    assert (tmp_path / "objective.py").read_text() == "mine" and "Kept" in capsys.readouterr().out
    assert (tmp_path / "solvers" / "quic_cobcd.py").is_file()


def test_the_wheel_carries_what_init_writes():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    assert set(wheel["targets"]["wheel"]["force-include"]) == set(BENCHMARK)
