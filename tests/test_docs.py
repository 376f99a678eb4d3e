"""The examples, the snippets of the docs, and `cobcd init`."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from running import ENVIRONMENT, ROOT, new_benchmark

from cobcd._cli import BENCHMARK

pytestmark = pytest.mark.filterwarnings("ignore:FigureCanvasAgg")

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
PAGES_WITH_CODE = [page for page in ROOT.glob("docs/library/*.md") if "```py" in page.read_text()]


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
@pytest.mark.parametrize("page", sorted(PAGES_WITH_CODE), ids=lambda page: page.stem)
def test_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.S)), {})
    assert (tmp_path / "network.png").exists() == (page.stem == "tutorial")


@pytest.mark.slow
def test_the_researchers_tutorial_runs_as_written(tmp_path):
    script, page = [], (ROOT / "docs" / "benchmark" / "tutorial.md").read_text()
    for language, text in re.findall(r"```(sh|python)\n(.*?)```", page, re.S):
        script.append(text if language == "sh" else f"cat > {text.split()[1]} <<'END'\n{text}END\n")
    path = {"PATH": os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])}
    command = ["bash", "-ec", "".join(script)]
    done = subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT | path, capture_output=True)
    assert done.returncode == 0 and b"Traceback" not in done.stderr, (
        done.stdout[-3000:] + done.stderr
    )
    assert "my-prox" in (tmp_path / "bench" / "speed.tex").read_text()
    assert (tmp_path / "bench" / "convergence.pdf").stat().st_size > 5000


def test_every_page_is_in_the_contents_and_every_link_leads_somewhere():
    def links(page):
        return re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text())

    for page in PAGES:
        for file, anchor in links(page):
            assert (target := page.parent / file if file else page).exists(), (page, file)
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    contents = ROOT / "docs" / "contents.md"
    listed = {ROOT / "docs" / file for file, _ in links(contents)}
    assert listed == {*PAGES[2:]} - {contents}


def test_init_keeps_a_users_files(tmp_path, capsys):
    (tmp_path / "objective.py").write_text("mine")
    new_benchmark(tmp_path)
    assert (tmp_path / "objective.py").read_text() == "mine" and "Kept" in capsys.readouterr().out
    assert (tmp_path / "solvers" / "quic_cobcd.py").is_file()


def test_the_wheel_carries_what_init_writes():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    assert set(wheel["targets"]["wheel"]["force-include"]) == set(BENCHMARK)
