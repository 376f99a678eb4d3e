"""Speed, depth and recovery, on tables whose right answers are known."""

import itertools
import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import KNOWN, results_of, run, table
from scipy import stats

from cobcd._views.questions import VIEWS
from cobcd._views.questions.gain import gains, what_cobcd_gains
from cobcd._views.results.ties import estimate
from cobcd.benchmark import print_outcome


def mixed(erratic_limit=10):
    erratic = {"max_time": erratic_limit}
    runs = [
        *(run("steady", 2, name, value=1.04, end={"f1_edges": 0.6}) for name in "abc"),  # gap 0.005
        run("erratic", 1, "a", end={"f1_edges": 0.9}, **erratic),
        run("erratic", 10, "b", 0.1, 3.0, end={"f1_edges": 0.5}, **erratic),  # on c it raised
        run("picky", 0.1, "c", end={"f1_edges": 0.8}),
        run("late", 12, "a"),
    ]
    failed = json.dumps([runs[3][0]["solver_name"], "broken[x=1]"])
    on_c = [point["dataset_name"] == "c" for points in runs for point in points]
    return results_of(*runs, failed_solvers=np.where(on_c, failed, "[]"), **KNOWN)


def test_the_default_table_holds_measured_values_only():
    assert table(mixed(), "leaderboard", "all").T.to_dict("list") == {
        "steady": [1, "50.0 %", "2000", "0.0050", "0.60", 0, 0],
        "erratic": [1, "37.5 %", "3160", "0.1250", "0.70", 0, 1],
        "picky": [1, "33.3 %", "100", "0.0000", "0.80", 2, 0],
        "late": [4, "0.0 %", "12000", "0.0000", "–", 2, 0],
        "broken": [4, "0.0 %", "–", "–", "–", 2, 1],
    }
    curves = VIEWS["profile"].figure(mixed(), "all")["data"]
    corners = {line["label"]: dict(zip(line["x"], line["y"], strict=True)) for line in curves}
    assert corners["steady"] == {1: 0.16667, 2: 0.33333, 20: 0.5, 40: 0.5}  # of 24, to five digits


def test_speed_compares_on_shared_problems_and_counts_the_misses():
    rows = table(mixed(), "speed", "all", "1e-6")
    assert list(rows.index[:3]) == ["steady", "picky", "erratic"]
    columns = ["solved", "ms", "relative", "cut off", "failed", "skipped"]
    assert rows.loc["erratic", columns].tolist() == [1, "1000", "0.5", 1, 1, 0]
    assert rows.loc["picky", columns].tolist() == [1, "100", "0.05", 0, 0, 2]


@pytest.mark.parametrize("view", [("leaderboard", "all"), ("speed", "all", "1e-6")])
def test_a_row_does_not_depend_on_anothers_limit(view):
    short, long = (table(mixed(limit), *view).drop("erratic") for limit in (10, 1e6))
    pd.testing.assert_frame_equal(short, long)


def test_a_poor_critical_point_is_solved_and_an_empty_one_is_not():
    ends = {"poor": (12.0, 500), "empty": (9.0, 0), "one-edge": (8.9, 1)}
    runs = [
        run(name, 1 + edges, value=value, penalty="log", end={"n_edges": edges}, max_time=999)
        for name, (value, edges) in ends.items()
    ]
    for kept in (runs, runs[:2]):  # in the second, the empty graph is the lowest point known
        results = results_of(*kept, objective_empty_value=9.0)
        rows = table(results, "speed", "all", "1e-6")
        assert rows["#"].tolist() == [1, 2, 2][: len(kept)] and rows.index[0] == "poor"
        assert rows["trivial"].tolist() == [0, 1, 1][: len(kept)]
        assert not table(results, "leaderboard", "all")["failed"].any()


def test_the_time_and_the_gap_are_of_one_point():
    start, first = run("search", 1, value=5.0)
    last = run("search", 7, value=1.0)[1]
    results = results_of([start, first, last], **KNOWN)
    assert table(results, "speed", "all", "1e-6").loc["search", ["ms", "gap"]].tolist() == [
        "1000",
        "0.5000",
    ]
    assert table(results, "depth", "all").loc["search", ["ms", "gap"]].tolist() == [
        "7000",
        "0.0000",
    ]


def test_a_lone_solver_has_no_gap_against_itself():
    runs = [run("lone", 1), run("empty-graph", 0.1, value=9.0)]
    rows = table(results_of(*runs, objective_empty_value=9.0), "leaderboard", "all")
    assert set(rows["gap"]) == set(rows["targets"]) == {"–"}
    assert table(results_of(runs[0], **KNOWN), "leaderboard", "all")["gap"].item() == "0.0000"


def test_the_gap_is_told_apart_by_kind_of_penalty():
    values = {"mcp": 1.08, "log": 5.0, "atan": 7.0, "l0": 3.0}
    runs = [run("x", 1, value=value, penalty=penalty) for penalty, value in values.items()]
    mild_log = [
        point | {"p_obj_eps": 0.01} for point in run("x", 1, "b", value=1.24, penalty="log")
    ]
    row = table(results_of(*runs, mild_log, **KNOWN), "depth", "non-convex").loc["x"]
    assert row[["mild", "steep", "l0"]].tolist() == ["0.0200", "0.6250", "0.2500"]


def test_cobcd_is_set_against_both_baselines_where_both_finished():
    seconds = {"a": (1, 8, 2), "b": (1, 2, 1), "c": (4, None, 2)}
    runs = [
        points
        for name, (ours, full, inexact) in seconds.items()
        for points in (
            run("quic-cobcd", ours, name, inner_iter=1),
            run("quic-reweighted", full or 10, name, 1e-7 if full else 0.1, inner_rtol=None),
            run("quic-reweighted", inexact, name, inner_rtol=0.1),
        )
    ]
    found = {gain.label: gain for gain in gains(results_of(*runs), 1e-6)}
    assert list(found) == ["inexact over warm", "CO-BCD over inexact", "CO-BCD over warm"]
    assert [gain.factor.mean for gain in found.values()] == pytest.approx([8**0.5, 1, 4])
    assert [gain.misses for gain in found.values()] == [(1, 0), (0, 0), (1, 0)]
    said = what_cobcd_gains(results_of(*runs), "1e-6")
    assert "warm solves, QUIC 4.0×" in said and "inexact solves, QUIC 1.0×" in said


def whole_ladder():
    """Each rung takes half the seconds, and a third of the iterations, of the one before."""
    rungs = [
        ("quic-accelerated", {"inner_iter": 1}), ("quic-cobcd", {"inner_iter": 1}),
        ("quic-reweighted", {"inner_rtol": 0.1}), ("quic-reweighted", {"inner_rtol": None}),
        ("quic-restarted", {"inner_iter": 100}),
    ]  # fmt: skip
    runs = []
    for (k, (name, own)), draw in itertools.product(enumerate(rungs), range(3)):
        runs.append(run(name, 0.1 * 2**k * 1.1 ** (k * (draw - 1)), draw=draw, **own))
        runs[-1][-1]["stop_val"] = 5 * 3**k
    return runs


def test_the_ladder_has_each_rung_and_the_whole_gains():
    found = gains(results_of(*whole_ladder()), 1e-6)
    assert [(gain.label, gain.is_whole) for gain in found] == [
        ("warm over restarted", False), ("inexact over warm", False),
        ("CO-BCD over inexact", False), ("accelerated over CO-BCD", False),
        ("CO-BCD over warm", True), ("CO-BCD over restarted", True),
        ("accelerated over restarted", True),
    ]  # fmt: skip
    spans = np.array([1, 1, 1, 1, 2, 3, 4])
    assert [gain.factor.mean for gain in found] == pytest.approx(2**spans)
    assert [gain.factor_in_iterations.mean for gain in found] == pytest.approx(3**spans)
    interval = stats.ttest_1samp(np.log([2 / 1.1, 2, 2.2]), 0).confidence_interval()
    assert found[0].factor[1:] == pytest.approx(np.exp(interval))


def test_a_restart_on_a_small_budget_is_no_rung_and_other_settings_are_named():
    others = [run("quic-restarted", 1, inner_iter=3), run("quic-cobcd", 1, inner_iter=2)]
    labels = [gain.label for gain in gains(results_of(*whole_ladder(), *others), 1e-6)]
    assert "quic-cobcd[inner_iter=2] over restarted" in labels
    assert [label for label in labels if label.startswith("accelerated over quic")] == [
        "accelerated over quic-cobcd[inner_iter=1]"
    ]
    assert not [label for label in labels if "inner_iter=3" in label]


def test_the_closing_table_shows_the_ladder(tmp_path, capsys):
    pd.DataFrame(sum(whole_ladder(), [])).to_parquet(file := tmp_path / "results.parquet")
    print_outcome(file, writes_report=False)
    line = r"QUIC +in all, CO-BCD over restarted +8.0× \(3.9–16\) +27× \(27–27\) +3 +0\n"
    assert re.search(line, capsys.readouterr().out)


def test_acceleration_is_set_against_cobcd_alone():
    times = {"quic-reweighted": 8, "quic-cobcd": 4, "quic-accelerated": 1, "gista-accelerated": 1}
    results = results_of(
        *(
            run(name, seconds, **({} if "reweighted" in name else {"inner_iter": 1}))
            for name, seconds in times.items()
        )
    )
    assert what_cobcd_gains(results, "1e-6") == (
        "CO-BCD's speed-up, on one problem: over warm solves, QUIC 2.0×. "
        "Acceleration over CO-BCD, on one problem: QUIC 4.0×."
    )


def test_the_gain_is_that_on_the_chosen_problems():
    results = results_of(
        *(run("quic-cobcd", 1, penalty=penalty, inner_iter=1) for penalty in ("mcp", "log")),
        run("quic-reweighted", 2, penalty="mcp"),
        run("quic-reweighted", 8, penalty="log"),
    )
    said = [what_cobcd_gains(results, "1e-6", subset) for subset in ("mild", "steep", "all", "l0")]
    assert [sentence[-5:] for sentence in said] == ["2.0×.", "8.0×.", "4.0×.", ""]


def test_a_namesake_is_given_no_parameter_that_it_lacks():
    results = results_of(run("quic", 1, damped=True), run("quic", 1))
    assert results.solver_names == ["quic", "quic[damped=True]"]


def test_recovery_takes_each_solvers_own_best_alpha():
    scores = {"dense": [(0.5, 0.1), (0.8, 0.2)], "sparse": [(0.9, 0.4), (0.3, 0.3)]}
    runs = [
        run(name, 1, reg=reg, end={"f1_edges": f1, "nmse": nmse})
        for name, path in scores.items()
        for reg, (f1, nmse) in zip((0.1, 0.2), path, strict=True)
    ]
    only_l0 = run("dense", 1, penalty="l0", end={"f1_edges": 0.1, "nmse": 0.9})
    results = results_of(*runs, only_l0)
    rows = table(results, "recovery", "all")
    assert rows[["F1", "NMSE", "αs", "l0"]].T.to_dict("list") == {
        "sparse": ["0.900", "0.300", "2", "–"],
        "dense": ["0.800", "0.100", "2", "0.10/0.9"],
    }
    assert "best α" in VIEWS["recovery"].figure(results, "mcp")["title"]
    assert "the one α" in VIEWS["recovery"].figure(results, "l0")["title"]


def test_the_suites_path_counts_for_recovery_alone():
    on_path = [point | {"is_for_path": 1} for point in run("x", 5, reg=0.2, end={"f1_edges": 0.9})]
    results = results_of(run("x", 1, end={"f1_edges": 0.4}), on_path)
    assert table(results, "speed", "all", "1e-6").loc["x", ["solved", "ms"]].tolist() == [1, "1000"]
    assert table(results, "recovery", "all").loc["x", "F1"] == "0.900"


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.integers(2, 6))
def test_twins_tie_and_a_solver_that_is_always_slower_does_not(seed, n_draws):
    rng, runs = np.random.default_rng(seed), []
    for draw, seconds in enumerate(rng.uniform(0.01, 1, n_draws)):
        for name, factor in (("one", 1), ("twin", rng.uniform(0.95, 1.05)), ("slow", 3)):
            runs.append(run(name, factor * seconds, draw=draw))
    results = results_of(*runs, **KNOWN)
    assert table(results, "speed", "all", "1e-6")["#"].to_dict() == {"one": 1, "twin": 1, "slow": 3}
    assert set(table(results, "leaderboard", "all")["#"]) == {1}


@given(st.lists(st.floats(-5, 5), min_size=2, max_size=9, unique_by=lambda x: round(x, 3)))
def test_an_interval_is_students(values):
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert estimate(pd.Series([*values, np.nan]))[1:] == pytest.approx(expected)
