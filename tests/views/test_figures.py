"""`cobcd figure` and `cobcd rank --format`, on tables whose right figures are known."""

import csv
import io
import itertools
import re
import subprocess
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import KNOWN, SIZES, growing, results_of, run, table
from matplotlib.colors import to_rgb
from matplotlib.text import Text
from running import ROOT, programs_needed
from scipy import stats

from cobcd._cli import main
from cobcd._views.output.printed import sheet
from cobcd._views.questions.gain import what_cobcd_gains
from cobcd._views.questions.request import Request
from cobcd._views.questions.speed import who_is_fastest
from cobcd._views.questions.styles import solver_style
from cobcd._views.questions.text import show_ratio
from cobcd._views.results import Results, read_results

HOSTILE = r"=1+$x_2$ & a|b <i>#%{}\~^--*"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    growing().to_parquet(file := tmp_path_factory.mktemp("figures") / "results.parquet")
    return file


@pytest.fixture(scope="module")
def suite():
    return Results(read_results(ROOT / "published" / "suite.parquet"))


def draw(file, output, *words):
    main(["figure", str(file), *words, "-o", str(file.with_name(output))])
    return file.with_name(output)


def lines(results, kind, **choices):
    return {line["label"]: line for line in Request(kind, **choices).panels(results)[0][0]["data"]}


def test_scaling_fits_the_power_and_shows_the_miss(file):
    rows = pd.read_csv(draw(file, "s.csv", "scaling", "--problem", "reg=0.1")).set_axis(
        ["series", "d", "y", "low", "high", "note"], axis=1
    )
    fast, slow = (rows[rows["series"] == name] for name in ("quic-cobcd", "quic-reweighted"))
    assert fast[["low", "y", "high"]].to_numpy() == pytest.approx(np.outer(SIZES, [1, 2, 4]) / 1e3)
    assert set(fast["note"]) == {"slope 1.00"}
    assert slow["note"].tolist()[2:] == [
        "slope 2.00; cut off at 80",
        "stopped short: a lower bound",
    ]
    assert slow[["d", "low"]].iloc[-1].tolist() == [80, 10] and np.isnan(slow["y"].iloc[-1])


def test_scaling_keeps_apart_the_series_of_a_grid():
    names = [f"g[n_features={d},n_samples={n}]" for d in (10, 100) for n in (1, 3)]
    results = results_of(
        *(run("x", time, name) for name, time in zip(names, (1, 3, 2, 9), strict=True))
    )
    assert lines(results, "scaling", problem="n_samples=3")["x"]["y"] == [3, 9]
    assert (
        lines(results, "scaling", problem="n_features=10", against="n_samples")["x"]["slope"] == 1
    )


@settings(max_examples=10)
@given(st.integers(0, 10_000))
def test_a_profile_is_dolan_and_mores_among_the_chosen(seed):
    rng = np.random.default_rng(seed)
    times = pd.DataFrame(rng.integers(1, 90, (5, 3)) / 10, columns=[*"abc"])
    times = times.mask((rng.random((5, 3)) < 0.3) & (times.index > 0)[:, None], np.inf)
    runs = [
        run(name, min(time, 10), draw=k, reached=1e-7 if time < 10 else 1)
        for (k, name), time in times.stack().items()
    ]
    for name, line in lines(results_of(*runs), "profile", solver=["b", "a"]).items():
        for tau in (1.0003, 1.7003, 4.0003, 1000):
            is_within = np.isfinite(times[name]) & (
                times[name] <= tau * times[["a", "b"]].min(axis=1)
            )
            assert line["y"][np.searchsorted(line["x"], tau) - 1] == pytest.approx(is_within.mean())


def test_convergence_is_the_median_of_what_the_draws_had_by_then():
    def curve(draw, *points):
        start, end = run("x", 1, draw=draw)
        rest = [end | {"stop_val": t, "time": t, "objective_stationarity": y} for t, y in points]
        return [start, *rest]

    runs = curve(0, (1, 0.1), (2, 1e-7)), curve(1, (3, 0.3), (4, 1e-8)), curve(2, (5, 0.5))
    line = lines(results_of(*runs), "convergence")["x"]
    assert (line["x"], line["y"]) == ([3, 4, 5], [0.3, 1e-7, 1e-7])
    assert (line["y_low"], line["y_high"]) == ([1e-7, 1e-8, 1e-8], [0.3, 1e-7, 0.5])
    assert line["note"] == "stopped in 1 of 3"
    assert lines(results_of(*runs), "convergence", draw=0)["x"]["x"] == [1, 2]


def test_a_peer_goes_forward_the_empty_graph_is_a_level_and_a_skip_is_listed():
    end = run("peer", 1)[1] | {"sampling_strategy": "Tolerance"}
    points = [(1e-1, 1), (1e-2, 5), (1e-3, 3), (1e-4, 4)]
    peer = [end | {"stop_val": tol, "time": time} for tol, time in points]
    others = run("empty-graph", 1e-5, value=9.0), run("picky", 1, "b")
    counted = [[row | {"sampling_strategy": "Iteration"} for row in rows] for rows in others]
    drawn = lines(results_of(peer, *counted, **KNOWN), "convergence", problem="a", metric="gap")
    assert drawn["peer"]["x"] == [1, 3, 4]
    assert (drawn["empty-graph"]["x"], drawn["empty-graph"]["level"]) == ([], 1)
    assert (drawn["picky"]["x"], drawn["picky"]["note"]) == ([], "skipped")


def test_one_surviving_problem_gives_its_count_and_no_verdict():
    ours = [run("quic-cobcd", 1, name, inner_iter=1) for name in "abc"]
    theirs = [run("quic-reweighted", 0.5, name, 1e-7 if name == "a" else 1) for name in "abc"]
    results = results_of(*ours, *theirs)
    assert what_cobcd_gains(results, "1e-6").endswith("QUIC (no verdict: both solved 1 of 3).")
    (bar,) = lines(results, "gain").values()
    assert (bar["y"], bar["each"], bar["count"]) == ([], [0.5], "1 of 3 problems")


def test_a_looser_tolerance_is_no_cut_off_and_a_search_is_said_to_go_on():
    start, first = run("search", 0.018)
    search = [start, first, run("search", 0.108)[1]]
    results = results_of(search, run("loose", 1, reached=1e-3, tol=1e-2))
    row = table(results, "speed", "all", "1e-6").loc["loose"]
    assert row[["at its tol", "cut off"]].tolist() == [1, 0]
    assert "18 ms. search goes on from there, and stops after 108 ms" in who_is_fastest(
        results, "all", "1e-6"
    )
    assert [*map(show_ratio, (0.96, 0.996, 1.04))] == ["0.96", "1.0", "1.0"]


def test_solvers_are_chosen_ordered_and_named():
    runs = [run("a", 1, step=step) for step in (1, 2)] + [run("b", 1), run("ab", 1)]
    table = pd.DataFrame(sum(runs, []))
    table["solver_name"] = np.repeat(["a[step=1,tol=1e-06]", "a[step=2,tol=1e-06]", "b", "ab"], 2)
    results = Results(table)
    chosen = lines(results, "convergence", solver=["b", "a"], label=["a=A=1", "b=B"])
    assert [*chosen] == ["B", "A=1[step=1]", "A=1[step=2]"]
    chosen = lines(results, "profile", solver=["a[step=2.0,tol=1e-6]"], label=["a[step=2]=Two"])
    assert [*chosen] == ["Two"]


@pytest.mark.parametrize(
    "words, listed",
    [
        (["convergence", "-s", "quic"], "quic-cobcd | quic-reweighted"),
        (["convergence", "--problem", "d=1"], "d=10: mcp, reg=0.1 | "),
        (["convergence", "--problem", "d=10"], "More than one problem"),
        (["convergence", "--metric", "F2"], "gap | "),
        (["convergence", "--draw", "3"], "0 | 1 | 2"),
        (["convergence", "--metric", "NMSE"], "nothing to draw"),
        (["profile", "--problem", "l1"], "all | non-convex | mild"),
        (["profile", "--label", "quic-cobcd"], "SOLVER=TEXT"),
        (["profile", "--size", "3x1.5x2"], "7x3"),
        (["scaling", "--against", "n"], "n_features | density"),
        (["gain", "-s", "quic-cobcd"], "two rungs"),
    ],
)
def test_a_wrong_choice_gets_one_line_that_lists_the_others(file, words, listed, capsys):
    with pytest.raises(SystemExit):
        draw(file, "none.pdf", *words)
    (line,) = capsys.readouterr().err.splitlines()
    assert listed in line and not file.with_name("none.pdf").exists()


def test_results_in_csv_are_not_overwritten_by_their_figure(tmp_path):
    growing(1).to_csv(file := tmp_path / "results.csv")
    before = file.read_bytes()
    with pytest.raises(SystemExit):
        draw(file, "results.csv", "profile")
    assert file.read_bytes() == before


def test_a_label_stays_text_in_every_figure_format(file):
    words = ["convergence", "--label", f"quic-cobcd=_{HOSTILE}", "--size", "12.7x7.62cm"]
    with matplotlib.rc_context({"text.usetex": True, "pdf.fonttype": 3}):  # a user's settings
        svg, pdf = ElementTree.parse(draw(file, "f.svg", *words)), draw(file, "f.pdf", *words)
    assert f"_{HOSTILE}" in [text.text for text in svg.iterfind(".//{*}text")]
    assert (svg.getroot().get("width"), svg.getroot().get("height")) == ("360pt", "216pt")
    assert b"/FontFile2" in pdf.read_bytes() and b"/Type3" not in pdf.read_bytes()
    numbers = pd.read_csv(draw(file, "f.csv", "gain", "--label", f"quic-cobcd={HOSTILE}"))
    assert numbers["gain"][0] == f"QUIC, {HOSTILE} over warm"
    numbers = pd.read_csv(draw(file, "f.csv", "path", "--label", f"quic-cobcd={HOSTILE}"))
    assert numbers.iloc[0].tolist()[:5] == [f"'{HOSTILE}", 0.1, 0.2, 0.1, 0.3]


@pytest.mark.slow
@pytest.mark.parametrize("solvers", [[], ["quic-cobcd", "quic-reweighted"]])
@pytest.mark.parametrize("kind", ["convergence", "gain", "profile", "path", "tradeoff"])
def test_all_text_is_legible_and_inside_one_column(suite, kind, solvers):
    with matplotlib.style.context(["default", sheet._STYLE]):
        panels = Request(kind, solver=solvers).panels(suite)
        (figure := sheet.draw(kind, panels, sheet.read_size(None))).draw_without_rendering()
        sizes = {text.get_fontsize() for text in figure.findobj(Text) if text.get_text()}
        box = figure.get_tightbbox()
    assert min(sizes) >= 8 and figure.get_figwidth() <= 3.3 and figure.get_figheight() < 9
    assert box.x0 >= 0 and box.y0 >= 0 and (box.max <= figure.get_size_inches()).all()


def test_no_two_solvers_look_alike(suite):
    rows = suite.table.loc[suite.finals.drop_duplicates("solver").index]
    guests = [rows.iloc[:1].assign(solver_name=f"new-{k}") for k in range(3)]
    results = Results(pd.concat([rows, *guests]))
    styles = {name: solver_style(results, name) for name in results.solver_names}
    assert len({style["marker"] for style in styles.values()}) == len(styles) == 32
    for new, other in itertools.permutations(styles, 2):
        distance = np.subtract(*(to_rgb(styles[name]["color"]) for name in (new, other)))
        assert not new.startswith("new") or np.linalg.norm(distance) > 0.25


def ranked(file, capsys, form, by="speed"):
    main(["rank", str(file), "--by", by, "--format", form, "--label", f"quic-cobcd={HOSTILE}"])
    return capsys.readouterr().out


def test_a_table_in_csv_has_whole_numbers_intervals_and_ties(file, capsys):
    first, second = csv.DictReader(io.StringIO(ranked(file, capsys, "csv")))
    interval = stats.ttest_1samp(np.log(np.repeat(SIZES[:3], 6)), 0).confidence_interval()
    found = [float(second[name]) for name in ("relative", "interval low", "interval high")]
    assert found == pytest.approx([20, *np.exp(interval)], rel=1e-9)
    assert (first["solver"], first["tied"], first["interval low"]) == (f"'{HOSTILE}", "0", "")
    assert pd.read_csv(io.StringIO(ranked(file, capsys, "csv", "recovery")))["tied"].all()


def test_a_table_in_markdown_keeps_its_cells(file, capsys):
    head, _, *body = ranked(file, capsys, "markdown", "depth").splitlines()
    rows = [re.findall(r" ((?:\\.|[^\\|])*) \|", line) for line in (head, *body)]
    assert {*map(len, rows)} == {8} and "interval" in rows[0] and rows[1][0] == "1="
    assert re.sub(r"\\(.)", r"\1", rows[1][1]) == HOSTILE
    assert not re.search(r"[$_&<*]", re.sub(r"\\.", "", rows[1][1]))


@pytest.mark.peers
def test_a_table_in_latex_compiles_and_reads_the_same(file, capsys, tmp_path):
    programs_needed("pdflatex", "pdftotext")
    tables = "\n".join(ranked(file, capsys, "latex", by) for by in ("speed", "depth", "recovery"))
    preamble = r"\documentclass{article}\usepackage{booktabs}\pdfpagewidth=40cm"
    (tmp_path / "t.tex").write_text(f"{preamble}\\begin{{document}}\n{tables}\\end{{document}}")
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True)
    text = subprocess.check_output(["pdftotext", "-layout", "t.pdf", "-"], cwd=tmp_path, text=True)
    # The default font draws "_" as a rule, and "~" and "^" as accents.
    assert len(re.findall(r"=1\+\$x.?2\$ & a\|b <i>#%\{\}\\.*--\*", text)) == 3
    assert "αs" in text and "15–27" in text
