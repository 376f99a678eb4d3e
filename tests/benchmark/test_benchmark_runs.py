"""`benchopt run`, end to end."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
import reference as ref
from benchopt.benchmark import Benchmark
from running import (
    ENVIRONMENT,
    ROOT,
    SMALL,
    benchopt_run,
    finals,
    new_benchmark,
)

import cobcd

PEERS = ["sklearn", "gglasso", "skggm", "pyhuge", "r-glasso", "glassofast", "skglm"]
ONE_RUN = ["-s", "pglasso-cobcd", "-o", "GLasso[penalty=mcp]"]


def test_our_solvers_run_to_stationarity(tmp_path):
    solvers = ["-s", "*-cobcd", "-s", "*-reweighted", "-s", "quic-cobcd[damped=True]"]
    table, _ = benchopt_run(new_benchmark(tmp_path), *solvers, "-d", SMALL, "-d", "file")
    last = finals(table)
    assert len(last) == 2 * 4 * 11 and (last["objective_stationarity"] <= 1e-6).all()
    problems = table.groupby(["dataset_name", "objective_name"])
    for _, problem in problems:
        assert problem.loc[problem["stop_val"] == 0, "objective_value"].nunique() == 1
        for _, curve in problem.groupby("solver_name"):
            assert (np.diff(curve["stop_val"]) > 0).all()
            if (curve["p_solver_inner_iter"] == 1).all():  # then every point is a reweighting
                assert (np.diff(curve["objective_value"]) < 1e-10).all()


def test_stop_val_counts_the_iterations_that_ran(tmp_path):
    S = ref.covariance(20, 300)
    np.save(tmp_path / "S.npy", S)
    solvers = ["-s", "gista-cobcd[inner_iter=3,max_reweights=[None,5]]"]
    problem = ["-d", "file[path=S.npy]", "-o", "GLasso[penalty=mcp,reg=0.02]"]
    table, _ = benchopt_run(new_benchmark(tmp_path), *solvers, *problem)
    result = cobcd.solve(S, 0.02 * ref.alpha_max(S), "mcp", method="gista", inner_iter=3)
    assert finals(table)["stop_val"].tolist() == [15, result.n_iter]


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.peers
def test_peers_reach_our_optimum_or_skip(name, tmp_path):
    peer = next(solver for solver in Benchmark(ROOT).get_solvers() if solver.name == name)
    if name not in os.environ.get("COBCD_REQUIRED_PEERS", "") and not peer.is_installed():
        pytest.skip(f"{name} is not installed")
    objective = "GLasso[penalty=[l1,mcp],reg=0.1,penalize_diagonal=[False,True]]"
    table, printed = benchopt_run(
        new_benchmark(tmp_path),
        "-s",
        name,
        "-s",
        "dual-cobcd",
        "-d",
        SMALL,
        "-o",
        objective,
        *["-j", "2"] * (name == "r-glasso"),  # loading R must not break the workers
    )
    last = finals(table).set_index("objective_name")
    is_peer = last["solver_name"].str.startswith(name)
    theirs, ours = last[is_peer], last[~is_peer]
    assert len(theirs) == (4 if peer.takes_weights else 1)
    assert ("Reason" in printed) != peer.takes_weights and "Traceback" not in printed
    assert (theirs["objective_stationarity"] <= 1e-4).all()
    np.testing.assert_allclose(
        theirs["objective_value"], ours["objective_value"][theirs.index], 1e-6
    )


def test_missing_peers_print_no_traceback(tmp_path):
    for module in ("gglasso", "inverse_covariance", "pyhuge", "rpy2", "skglm"):
        (tmp_path / f"{module}.py").write_text("raise ImportError('not here')")
    env = ENVIRONMENT | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}
    arguments = [word for name in PEERS for word in ("-s", name)] + ["-d", SMALL, "-d", "stocks"]
    table, printed = benchopt_run(new_benchmark(tmp_path / "b"), *arguments, plot=True, env=env)
    assert "Traceback" not in printed and printed.count("is not available") == 7
    assert table["solver_name"].str.startswith("sklearn").all()


def test_an_edit_to_a_data_file_is_noticed(tmp_path):
    folder, values = new_benchmark(tmp_path), []
    for scale in (1, np.e):
        np.save(folder / "S.npy", scale * ref.covariance(6, 50, 0.5))
        solvers = ["-s", "sklearn", "-s", "quic-cobcd", "-o", "GLasso[penalty=l1]"]
        table, _ = benchopt_run(folder, *solvers, "-d", "file[path=S.npy]")
        values.append(finals(table)["objective_value"].to_numpy())
    np.testing.assert_allclose(values[1] - values[0], [6, 6], atol=1e-5)


def test_each_saved_figure_has_a_file_of_its_own(tmp_path):
    folder = new_benchmark(tmp_path)
    (folder / "config.yml").write_text("plots: [support]")
    long_name = shutil.copy(folder / "datasets" / "example.csv", folder / f"{'x' * 200}.csv")
    data = ["-d", SMALL, "-d", "file", "-d", f"file[path={long_name.name}]"]
    problem = [*data, "-o", "GLasso[penalty=l1,reg=[0.1,0.2]]"]
    benchopt_run(folder, "-s", "pglasso-cobcd", *problem, "--no-html", plot=True)
    assert len(list(folder.glob("outputs/support_*reg=0.[12]*.pdf"))) == 6
    assert len(list(folder.glob("outputs/support_file?path=datasets_example.csv*.pdf"))) == 2


def test_a_file_with_gaps_and_genes_in_rows_under_the_counting_penalties(tmp_path):
    X = ref.with_gaps(ref.chain(200, 8)[0], 0.1)
    genes = pd.DataFrame(X.T, list("abcdefgh")).add_prefix("s").assign(note="x", chromosome=7)
    genes.to_csv(tmp_path / "genes.csv.gz")
    options = "transpose=True,keep_missing=True,standardize=True,exclude=[('note','chromosome')]"
    problem = [
        "-d",
        f"file[path=genes.csv.gz,{options}]",
        "-o",
        "GLasso[penalty=[atan,exp,selo,sica]]",
    ]
    last = finals(benchopt_run(new_benchmark(tmp_path), "-s", "auto-cobcd", *problem)[0])
    R = pd.DataFrame(X).corr().to_numpy()
    assert last["p_obj_penalty"].tolist() == ref.COUNTING
    for run in last.itertuples():
        result = cobcd.solve(R, run.p_obj_reg * ref.alpha_max(R), run.p_obj_penalty)
        assert run.objective_value == pytest.approx(result.value) and run.objective_n_edges >= 7
