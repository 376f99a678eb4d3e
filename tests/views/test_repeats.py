"""Repeats narrow a problem's time, and hard problems are ranked apart."""

import json
import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import results_of, run, table

from cobcd._views.results.runs import runs_on


def repeated(solver, times, reached=None, **options):
    stationarities = reached or [1e-7] * len(times)
    return [
        point | {"column_order": order}
        for order, (seconds, last) in enumerate(zip(times, stationarities, strict=True))
        for point in run(solver, seconds, reached=last, **options)
    ]


@given(st.lists(st.floats(0.001, 1), min_size=1, max_size=6))
def test_the_median_repeat_stands_for_the_problem(times):
    results = results_of(repeated("a", times), repeated("b", [2.0]))
    assert results.finals["time"].tolist() == [statistics.median_high(times), 2.0]
    assert table(results, "speed", "all", "1e-4")["solved"].tolist() == [1, 1]
    assert len(results.points) == 4


@pytest.mark.parametrize("reached, solved, ms", [([0, 1, 0], 1, "300"), ([0, 1, 1], 0, "–")])
def test_a_repeat_that_misses_counts_as_the_slowest(reached, solved, ms):
    results = results_of(repeated("a", [0.2, 0.1, 0.3], reached))
    assert table(results, "speed", "all", "1e-4").loc["a", ["solved", "ms"]].tolist() == [
        solved,
        ms,
    ]


@pytest.mark.parametrize("times, ending", [([0.1, 0.2], "converged"), ([0.1], "error")])
def test_errors_in_most_orders_are_an_error(times, ending):
    own = repeated("a", times)
    failed = json.dumps([own[0]["solver_name"]])
    other = [
        point | {"failed_solvers": failed if point["column_order"] >= len(times) else "[]"}
        for point in repeated("b", [1.0] * 3)
    ]
    assert runs_on(results_of(own, other))["ending"].tolist() == [ending, "converged"]


def test_hard_problems_are_a_class_of_their_own():
    hard = [point | {"is_hard": 1} for point in run("a", 5.0, "genes", penalty="l1")]
    results = results_of(hard, run("a", 0.1, penalty="l1"), run("a", 0.2))
    times = [
        table(results, "speed", kind, "1e-4")["ms"].item() for kind in ("hard", "l1", "non-convex")
    ]
    assert times == ["5000", "100", "200"]
