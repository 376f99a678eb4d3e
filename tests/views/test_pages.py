"""benchopt's dashboard and `cobcd report`, in a real browser."""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import yaml
from benchopt.benchmark import Benchmark
from made_up import growing, results_of, run
from running import ENVIRONMENT, ROOT, SMALL, benchopt_run, finals, load, needed, new_benchmark

from cobcd._cli import main
from cobcd._views.output.report.about import OURS, PEERS, about
from cobcd._views.output.report.problems import problems
from cobcd._views.questions import VIEWS
from cobcd._views.questions.gain import gains
from cobcd._views.questions.text import show_ratio
from cobcd._views.results import Results, read_results

NAME = "<img src=x onerror=alert(1)>&"
FAILING = """
from cobcd.benchmark import CobcdSolver

class Solver(CobcdSolver):
    name, method = "fragile", "quic"

    def set_objective(self, S, alpha, X):
        super().set_objective(S, alpha)
"""


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """A run with a dataset that has no truth and a hostile name, and a solver that can fail."""
    folder = new_benchmark(tmp_path_factory.mktemp("pages"))
    shutil.copy(folder / "datasets" / "example.csv", folder / f"{NAME}.csv")
    (folder / "solvers" / "fragile.py").write_text(FAILING)
    config = {
        "dataset": [SMALL, {"file": {"path": f"{NAME}.csv"}}],
        "objective": ["GLasso[penalty=[l1,mcp],reg=[0.1,0.03]]"],
        "solver": ["quic-cobcd", "quic-reweighted", "gista-cobcd[max_reweights=1]", "fragile"],
    }
    (folder / "run.yml").write_text(yaml.safe_dump(config))
    benchopt_run(folder, "--config", "run.yml", plot=True)
    return folder / "outputs"


@pytest.fixture(scope="module")
def suite_report(tmp_path_factory):
    file = tmp_path_factory.mktemp("suite") / "suite.html"
    main(["report", str(ROOT / "published"), "-o", str(file)])
    return file


@pytest.fixture
def page():
    """A page that can reach no network, and that must end with no error in its console."""
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = needed(shutil.which(os.environ.get("CHROMIUM", "chromium")), "chromium")
    with playwright.sync_playwright() as driver:
        browser, errors = driver.chromium.launch(executable_path=chromium), []
        page = browser.new_page(permissions=["clipboard-read", "clipboard-write"])
        page.set_viewport_size({"width": 1366, "height": 800})
        page.route(re.compile("^https?:"), lambda route: route.fulfill(body=""))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("dialog", lambda dialog: (errors.append(dialog.message), dialog.dismiss()))
        page.on(
            "console", lambda line: line.type in ("error", "warning") and errors.append(line.text)
        )
        yield page
        assert not errors


def open_report(page, file, place=""):
    page.goto(file.as_uri() + place)
    page.evaluate("started")


def redrawn(page, action):
    """Act, and wait until the page has been drawn for its new address."""
    page.evaluate("document.querySelector('main').append(element('i', { id: 'old' }))")
    action()
    page.wait_for_function("!document.querySelector('#old, main[style*=min-height]')")


def saved(page, button):
    with page.expect_download() as download:
        button.click()
    return Path(download.value.path()).read_text(encoding="utf-8")


def curves(page):
    return page.locator(".scatterlayer .trace:visible").count()


def column(page, k):
    return page.locator(f"table >> nth=-1 >> tbody td:nth-child({k})").all_inner_texts()


@pytest.mark.slow
def test_the_report_on_many_solvers(outputs, page):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    open_report(page, outputs / "last.html")
    assert page.locator(".card").count() == 3 and "QUIC, CO-BCD over warm" in page.inner_text(
        "main"
    )
    assert page.locator(".matrix tbody tr").count() == 4 and "fragile" in page.inner_text(
        "tr.guest"
    )

    page.locator(".matrix tr", has_text="quic-reweighted").locator("a").last.click()
    page.wait_for_selector("h3:has-text('Convergence on')")
    assert NAME in page.inner_text("h3") and curves(page) == 4
    assert "quic-reweighted" in page.inner_text("figcaption")
    assert "F1" not in page.locator("[name=metric] option").all_inner_texts()  # it has no truth
    page.select_option("[name=problem]", index=0)
    page.select_option("[name=metric]", "F1")
    page.wait_for_selector(".ytitle:has-text('F1')")
    page.reload()  # the address holds every choice
    page.evaluate("started")
    assert page.text_content(".ytitle") == "F1" and page.locator("canvas").count() == 2

    redrawn(page, lambda: page.click("nav >> text=speed"))
    for descending in (False, True):
        redrawn(page, lambda: page.click("th >> text='ms'"))
        page.reload()
        page.evaluate("started")
        times = [float(cell) for cell in column(page, 4) if cell != "–"]
        assert len(times) == 2 and times == sorted(times, reverse=descending)
    with page.expect_download() as download:
        page.click("text=Data as CSV")
    runs = pd.read_csv(download.value.path())
    last = finals(read_results(outputs / "last.parquet"))
    assert sorted(runs["value"].dropna()) == pytest.approx(sorted(last["objective_value"]))
    assert not [url for url in requests if url.startswith("http")]


@pytest.mark.slow
def test_the_report_on_one_solver_fits_a_screen(page, tmp_path):
    benchopt_run(new_benchmark(tmp_path), "-s", "quic-cobcd", "-d", "simulated", plot=True)
    open_report(page, tmp_path / "outputs" / "last.html")
    assert len(column(page, 1)) == 8 and curves(page) == 1
    assert not re.search("fastest|first|failed", page.inner_text("main"))
    for box in (found.bounding_box() for found in page.locator("canvas, .js-plotly-plot").all()):
        assert box["y"] + box["height"] <= 800
    dark = """canvas => canvas.getContext("2d").getImageData(0, 0, 75, 75).data
        .filter((value, k) => k % 4 == 0 && value == 51).length"""
    n_true = np.count_nonzero(load("simulated", sparsity=0.9)["Theta_true"])
    page.wait_for_function(f"({dark})(document.querySelector('canvas')) == {n_true}")


@pytest.mark.slow
@pytest.mark.parametrize("width", [1366, 390])
def test_no_menu_of_the_suites_report_leads_to_nothing(width, suite_report, page):
    assert suite_report.stat().st_size < 10e6
    page.set_viewport_size({"width": width, "height": 800})
    open_report(page, suite_report)
    views = page.locator("nav a").all_text_contents()
    assert views == ["overview", "speed", "depth", "recovery", "runs", "about"]
    walk = """async view => {
        const go = async (choice) => {
            history.replaceState(null, "", address({ view, ...choice }));
            await show();
        };
        await go({});
        const faults = [];
        const menus = [...document.querySelectorAll("select")].map((menu) =>
            [...menu.options].slice(0, innerWidth < 600 ? 1 : 30)
                .map(({ value }) => ({ [menu.name]: value })));
        for (const choice of [{}, ...menus.flat()]) {
            await go(choice);
            const blank = [...document.querySelectorAll("section")].some((box) =>
                !box.querySelector("tbody tr, .trace, canvas, dd"));
            if (blank || document.documentElement.scrollWidth > innerWidth) faults.push(choice);
        }
        return faults;
    }"""
    for view in views:
        assert page.evaluate(walk, view) == [], view


@pytest.mark.slow
@pytest.mark.parametrize("hidden", ["", "gista"])
def test_each_figures_command_gives_the_numbers_on_the_page(
    outputs, hidden, page, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    pd.concat([read_results(outputs / "last.parquet"), growing()]).to_parquet("my runs.parquet")
    main(["report", "my runs.parquet"])
    names = Results(read_results("my runs.parquet")).solver_names
    kinds, kept = set(), [name for name in names if hidden and hidden not in name]
    shown = "".join(f"&show={quote(name)}" for name in kept)
    for view in ("speed", "depth", "recovery", "scaling", "runs"):
        page.goto("about:blank")
        open_report(page, tmp_path / "my runs.html", f"#view={view}{shown}")
        for tools in page.locator(".tools", has_text="Save CSV").all():
            _, *words, _ = shlex.split(tools.locator("code").text_content())
            main([*words, "figure.csv"])
            on_page = pd.read_csv(io.StringIO(saved(page, tools.get_by_text("Save CSV"))))
            pd.testing.assert_frame_equal(on_page, pd.read_csv("figure.csv"), rtol=2e-4)
            svg = ElementTree.fromstring(saved(page, tools.get_by_text("Save SVG")))
            assert on_page.iloc[-1, 0] in "".join(svg.itertext())
            kinds.add(words[2])
        drawn = " ".join(page.locator("tbody, .plot").all_text_contents())
        assert ("gista" in drawn) == (not shown)
    assert kinds == {"profile", "gain", "tradeoff", "path", "scaling", "convergence", "support"}


@pytest.mark.slow
def test_a_copied_table_is_that_of_its_command(outputs, page, monkeypatch, capsys):
    monkeypatch.chdir(outputs)
    open_report(page, outputs / "last.html", "#view=depth&problems=l1")
    page.click("text=Copy as LaTeX")
    page.wait_for_selector("text=Copied")
    _, command, _, *words = shlex.split(page.locator("code").first.text_content())
    capsys.readouterr()
    main([command, "last.parquet", *words])
    assert page.evaluate("navigator.clipboard.readText()") == capsys.readouterr().out


@pytest.mark.slow
def test_the_page_follows_its_menus_and_keeps_its_place(suite_report, page):
    page.set_viewport_size({"width": 1280, "height": 700})
    page.emulate_media(color_scheme="dark")
    open_report(page, suite_report)
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(20, 24, 30)"
    is_clipped = "boxes => boxes.some((box) => box.scrollWidth > box.clientWidth)"
    assert not page.eval_on_selector_all(".card, .card .scrolls", is_clipped)

    cell = page.locator(".matrix tr", has_text="sklearn").locator("a").first
    cell.scroll_into_view_if_needed()
    top = page.evaluate("scrollY")
    redrawn(page, cell.click)
    assert "sklearn takes no weight matrix" in page.inner_text(".remark")
    assert page.input_value("[name=solver]") == "sklearn" and not page.locator("canvas").count()
    redrawn(page, page.go_back)
    assert page.evaluate("scrollY") == top > 1000

    redrawn(page, lambda: page.click("nav >> text=depth"))
    before = page.inner_text(".answer")
    page.focus("[name=problems]")
    redrawn(page, lambda: page.select_option("[name=problems]", "l1"))
    assert "It ties with" in page.inner_text(".answer") and "It ties" not in before
    assert page.evaluate("document.activeElement.name") == "problems"
    page.keyboard.press("Tab")
    for _ in range(2):
        redrawn(page, lambda: page.keyboard.press("Enter"))
        assert (
            page.eval_on_selector("th :focus-visible", "b => getComputedStyle(b).outlineStyle")
            == "solid"
        )

    page.click("#chooser summary")
    redrawn(page, lambda: page.get_by_label("only skggm").click())
    redrawn(page, lambda: page.locator("#chooser label", has_text="auto-cobcd").click())
    redrawn(page, lambda: page.click("nav >> text=recovery"))
    assert "non-convex" in page.locator("[name=problems] option").all_inner_texts()
    assert sorted(column(page, 2)) == ["auto-cobcd", "skggmpeer"] and curves(page) == 2


def test_each_value_of_reg_has_its_own_heading_and_draws_count_from_zero():
    results = results_of(*(run("x", 1, reg=reg) for reg in (0.1, 0.1000001, 0.2)))
    listed = problems(results)["problems"]
    assert len({problem["heading"][1] for problem in listed}) == 3 and [*listed[0]["draws"]] == [
        "0"
    ]


def test_a_name_stays_text_in_the_csv():
    csv = about(results_of(run("=1+1", 1, "@data")))["csv"]
    assert pd.read_csv(io.StringIO(csv))[["dataset", "solver"]].iloc[0].tolist() == [
        "'@data",
        "'=1+1",
    ]


def test_the_report_knows_every_solver_that_we_ship():
    assert {solver.name for solver in Benchmark(ROOT).get_solvers()} == OURS | PEERS | {"command"}


def serve_benchopts_scripts(page):
    modules = Path(os.environ.get("COBCD_NODE_MODULES", "node_modules"))
    needed(modules.is_dir(), "npm's packages that .ci/run lists")
    for pattern, file in [
        ("**/plotly-*.js", "plotly.js-dist-min/plotly.min.js"),
        ("**/gridjs.umd.js", "gridjs/dist/gridjs.umd.js"),
        ("**/anime.min.js", "animejs/anime.min.js"),
    ]:
        page.route(pattern, lambda route, _, file=file: route.fulfill(path=modules / file))


@pytest.mark.slow
def test_a_published_result_is_readable_on_benchopts_site(page, tmp_path):
    folder = new_benchmark(tmp_path / "bench")
    solvers = ["-s", "quic-cobcd", "-s", "quic-reweighted", "-s", "sklearn"]
    benchopt_run(folder, *solvers, "-d", SMALL, "-o", "GLasso[penalty=[l1,mcp]]", plot=True)
    # These two files are all that `benchopt publish` uploads.
    uploaded = tmp_path / "benchmarks" / "glasso"
    (uploaded / "outputs").mkdir(parents=True)
    shutil.copy(folder / "outputs" / "last.parquet", uploaded / "outputs")
    (uploaded / "benchmark_meta.json").write_text('{"pretty_name": "GLasso", "url": "glasso"}')
    build = [sys.executable, "-m", "benchopt", "generate-results", "--root", "benchmarks"]
    subprocess.run([*build, "--no-display"], cwd=tmp_path, check=True)
    serve_benchopts_scripts(page)
    page.goto(next(tmp_path.glob("html/*_last.html")).as_uri())
    for tab in ("Stationarity", "Objective", "Edges"):
        page.click(f"span.view:text-is('{tab}')")
        assert curves(page) == 3 and "quic-cobcd" in page.inner_text("body"), tab
    page.click("span.view:text-is('Table')")
    page.wait_for_selector("td:has-text('quic-reweighted')")


@pytest.mark.slow
def test_benchopts_dashboard(outputs, page):
    serve_benchopts_scripts(page)
    page.goto(next(outputs.glob("*_last.html")).as_uri())
    page.wait_for_selector("td:has-text('quic-cobcd')")
    ranks = page.locator("#table_container tbody td:first-child").all_inner_texts()
    assert len(ranks) == 4 and [*map(int, ranks)] == sorted(map(int, ranks))
    headings = {"Speed": "relative", "Depth": "targets", "Recovery": "NMSE", "Runs": "iterations"}
    for dataset in (0, 1):
        for kind in ("summary", "convergence", "path", "support"):
            page.locator(f"#change_{kind}_dataset").last.select_option(index=dataset, force=True)
        for tab in yaml.safe_load((ROOT / "config.yml").read_text())["plot_configs"]:
            page.click(f"span.view:text-is('{tab}')")
            if tab in headings:
                page.wait_for_selector(f"th:has-text('{headings[tab]}')")
            elif tab == "CO-BCD":
                assert page.locator(".barlayer .point:visible").count() == 1
            elif tab == "Support":
                assert page.locator("#image_container img").count() == 4 - dataset
            else:
                assert (curves(page) > 0) != (tab == "Path" and dataset == 1), tab


@pytest.mark.slow
def test_the_summary_holds_the_runs_numbers(outputs):
    table = read_results(outputs / "last.parquet")
    results = Results(table)
    figure = VIEWS["summary"].figure(results, SMALL, "1e-4")
    rows = pd.DataFrame(figure["data"], columns=figure["columns"]).set_index(["problem", "solver"])
    runs = table.query("dataset_name == @SMALL and p_obj_penalty == 'mcp' and p_obj_reg == 0.03")
    reached = runs[runs["objective_stationarity"] <= 1e-4].groupby("solver_name").first()
    ours, classical = (reached.iloc[i] for i in (0, 1))
    row = rows.loc["mcp, reg=0.03"]
    assert row.loc["quic-cobcd", "iterations"] == ours["stop_val"]
    assert row.loc["quic-cobcd", "speed-up"] == f"{show_ratio(classical['time'] / ours['time'])}×"
    assert row.loc[["gista-cobcd", "fragile"], "ms"].tolist() == [
        "not reached",
        "failed",
    ]

    images = VIEWS["support"].figure(results, SMALL, "mcp, reg=0.03")["data"]
    truth, found = (images[i]["image"] for i in (0, 2))
    n_right, n_true = ((image == 0.2).all(axis=2).sum() for image in (found, truth))
    n_found = n_right + (found[..., 2] == 0).sum()
    assert 2 * n_right / (n_found + n_true) == pytest.approx(finals(runs)["objective_f1"][1])


def test_a_missing_or_foreign_file(tmp_path, capsys):
    pd.DataFrame({"time": [1.0]}).to_parquet(tmp_path / "other.parquet")
    (tmp_path / "text.parquet").write_text("hello")
    for name, cause in {
        "none": "No results file",
        "other": "this benchmark",
        "text": "not a",
    }.items():
        with pytest.raises(SystemExit):
            main(["report", str(tmp_path / f"{name}.parquet")])
        assert cause in capsys.readouterr().err


@pytest.mark.slow
def test_a_small_study(tmp_path):
    config = yaml.safe_load((ROOT / "configs" / "study.yml").read_text())
    config["dataset"] = [SMALL]
    for entry in config["objective"]:
        entry["GLasso"]["reg"] = entry["GLasso"]["reg"][1:4:2]
    config["solver"] = [{"quic-cobcd": {"inner_iter": [1, 100], "max_reweights": 3}}]
    (tmp_path / "study.yml").write_text(yaml.safe_dump(config))
    arguments = [
        "--config",
        tmp_path / "study.yml",
        "--output",
        tmp_path,
        "--seeds",
        "2",
        "--jobs",
        "1",
    ]
    env = ENVIRONMENT | {"BENCHOPT_CACHE": str(tmp_path / "cache")}
    subprocess.run(
        [sys.executable, "-m", "experiments.study", *arguments], cwd=ROOT, env=env, check=True
    )
    numbers, runs = (
        pd.read_csv(tmp_path / "study.csv"),
        finals(pd.read_parquet(tmp_path / "study.parquet")),
    )
    protocols = {"quic": (False, 2), "quic restarted, diagonal penalised": (True, 8)}
    assert set(numbers["protocol"]) == set(protocols) and (tmp_path / "quic_0.85_free.png").exists()
    for protocol, (is_papers, n_budgets) in protocols.items():
        rows = numbers[numbers["protocol"] == protocol]
        own = runs[runs["p_obj_penalize_diagonal"] == is_papers]
        assert len(rows) == 2 * (3 * n_budgets + 1)
        assert (own["solver_name"].str.startswith("quic-restarted") == is_papers).all()
        row = rows.query("family == 'log' and inner_iter == 100 and idx_rep == 1").iloc[0]
        own = own.query("p_obj_penalty == 'log' and p_solver_inner_iter == 100 and idx_rep == 1")
        found = row[["best_f1", "best_nmse", "iterations", "nominal_iterations"]].tolist()
        assert found == pytest.approx(
            [own["objective_f1"].max(), own["objective_nmse"].min(), own["stop_val"].mean(), 300]
        )
    assert len(gains(Results(read_results(tmp_path / "gains.parquet")), 1e-4)) == 7
