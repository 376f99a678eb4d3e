"""The views' numbers, on tables made by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from made_up import results_of, run, table
from running import ROOT, first_and_slow

from cobcd._views.questions import VIEWS
from cobcd._views.questions.styles import solver_style
from cobcd._views.results import Results, read_results


def page(results):
    figures = {name: list(view.figures(results)) for name, view in VIEWS.items()}
    return json.dumps(figures, default=lambda array: hash(np.asarray(array).tobytes()))


@pytest.mark.parametrize("seed", first_and_slow(range(2)))
def test_any_order_of_rows_gives_the_same_page(seed):
    rows = read_results(ROOT / "tests" / "data" / "results-11ec075.parquet")
    peer = rows[rows["solver_name"] == rows["solver_name"].iloc[0]]
    peer = peer.assign(solver_name="peer", sampling_strategy="Tolerance")
    rows = pd.concat([rows, peer.assign(stop_val=1 / (1 + peer["stop_val"]))])
    results = Results(rows.sample(frac=1, random_state=seed))
    assert page(results) == page(Results(rows))
    assert results.finals["support"].notna().all()


def test_a_long_dataset_name_shows_what_is_set_and_stays_distinct():
    def file(**chosen):
        options = dict.fromkeys("abcdefg") | {"header": "auto", "path": "x.csv", "z": False}
        return f"file[{','.join(f'{key}={value}' for key, value in (options | chosen).items())}]"

    released = "file[kind=auto,path=x.csv,standardize=False]"
    twins = [file(path="y.csv"), file(path="y.csv", a=False)]
    names = [file(), file(header=None), file(z=True, c="Nones"), released, *twins]
    short = ["path=x.csv", "header=None,path=x.csv", "c=Nones,path=x.csv,z=True"]
    results = results_of(*(run("quic-cobcd", 1, dataset=name) for name in names))
    assert set(results.datasets) == {*(f"file[{shown}]" for shown in short), released, *twins}


def test_of_a_merged_run_made_twice_the_later_counts():
    earlier, later = (pd.DataFrame(run("quic-cobcd", seconds)) for seconds in (3, 2))
    merged = pd.concat([later.assign(run_date="2026-02"), earlier[1:].assign(run_date="2026-01")])
    assert Results(merged).finals["time"].tolist() == [2]


def test_gains_pair_equal_settings_against_each_baseline():
    results = results_of(
        run("quic-cobcd", 1, tol=1e-4, inner_iter=1),
        run("quic-reweighted", 3, tol=1e-4, inner_rtol=None),
        run("quic-reweighted", 1.5, tol=1e-4, inner_rtol=0.1),
        run("quic-restarted", 7, tol=1e-4, inner_iter=100),
        run("quic-cobcd", 2, inner_iter=1),
        run("quic-reweighted", 9, inner_rtol=None),
        run("quic-cobcd", 4, tol=1e-5, inner_iter=1),
    )
    target = VIEWS["summary"].choices(results)[1][0]
    rows = table(results, "summary", "a", target)
    gains = rows[["speed-up", "over inner_rtol"]].apply(tuple, axis=1)
    assert target == "1e-4" and gains["quic-cobcd[tol=0.0001]"] == ("3.0×", "1.5×")
    assert rows.loc["quic-cobcd[tol=0.0001]", "over restarted"] == "7.0×"
    assert gains["quic-cobcd[tol=1e-06]"] == ("4.5×", "–")
    assert gains["quic-cobcd[tol=1e-05]"] == ("–", "–")


def test_datasets_with_strengths_of_their_own_share_a_menu_entry():
    results = results_of(*(run("x", 1, name, reg=reg) for name, reg in (("a", 0.1), ("b", 0.3))))
    assert results.problems == ["mcp"] and results.problem_at("b", "mcp")[0] == "mcp, reg=0.3"


def test_a_peers_unpaid_start_reaches_no_target():
    rows = pd.DataFrame(run("peer", 3)).assign(sampling_strategy="Tolerance", stop_val=[3e38, 0.01])
    rows = rows.assign(objective_value=1.0, objective_empty_value=9.0, objective_n_edges=5)
    rows = rows.assign(objective_best_known_value=1.0, objective_stationarity=1e-7)
    assert table(Results(rows), "speed", "all", "1e-6").loc["peer", "ms"] == "3000"


def test_outside_solvers_each_have_a_style():
    results = results_of(*(run(name, 1) for name in "uvwxyz"))
    styles = [solver_style(results, solver) for solver in results.solvers.index]
    assert len({s["color"] for s in styles}) == len({s["marker"] for s in styles}) == 6
