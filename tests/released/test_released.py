"""What was written against a release, or stored with it, still works."""

import json
import pkgutil
import shutil

import pytest
import reference as ref
import yaml
from benchopt.benchmark import Benchmark
from public_names import arguments
from running import ROOT, SMALL, benchopt_run, finals, load, new_benchmark, report_content

from cobcd._cli import main
from cobcd._views.questions import VIEWS
from cobcd._views.results import Results, read_results
from cobcd._views.results.best_points import read_theta
from cobcd.benchmark import BestKnown, Scorer

DATA = ROOT / "tests" / "data"


@pytest.fixture(params=["11ec075", "d7c8195", "145b96a", "ff5f55d"])
def release(request):
    return request.param


def released_folder(release, folder):
    shutil.unpack_archive(DATA / f"benchmark-{release}.zip", folder)
    return folder


def test_every_name_takes_the_arguments_that_it_took(release):
    for name, released in json.loads((DATA / f"api-{release}.json").read_text()).items():
        today = arguments(pkgutil.resolve_name(name))
        positional = [argument for argument in released if argument[1].startswith("POSITIONAL")]
        assert today[: len(positional)] == positional, name
        assert all(argument in today for argument in released), name
        added = [argument for argument in today if argument not in released]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name


def test_the_benchmarks_names_and_configs_still_exist(release, tmp_path):
    def parameters(benchmark):
        kinds = [*benchmark.get_solvers(), *benchmark.get_datasets()]
        kinds.append(benchmark.get_benchmark_objective())
        return {(kind.name, name) for kind in kinds for name in kind.parameters}

    released, today = parameters(Benchmark(released_folder(release, tmp_path))), Benchmark(ROOT)
    assert len(released) > 50 and released <= parameters(today)
    for file in tmp_path.glob("configs/*.yml"):
        config = yaml.safe_load(file.read_text())
        assert today.check_solver_patterns(config.get("solver")), file
        assert today.check_dataset_patterns(config.get("dataset")), file
        assert today.check_objective_filters(config.get("objective")), file


@pytest.mark.peers
def test_a_released_folder_runs_on_todays_library(release, tmp_path):
    problems = ["-d", SMALL, "-o", "GLasso[penalty=[l1,mcp],reg=0.1]"]
    table, printed = benchopt_run(released_folder(release, tmp_path), *problems, plot=True)
    last = finals(table).query("solver_name != 'empty-graph'")  # a baseline, which solves nothing
    assert "Traceback" not in printed and list(tmp_path.glob("outputs/*_last.html"))
    assert last["solver_name"].nunique() >= 10 and (last["objective_stationarity"] <= 1e-4).all()
    metrics = read_results(DATA / f"results-{release}.parquet").filter(regex="^(objective|p_obj)_")
    solvers = ["-s", "pglasso-cobcd", "-s", "sklearn"]
    today, _ = benchopt_run(new_benchmark(tmp_path / "today"), *solvers, *problems)
    assert set(metrics) <= set(today) & set(table)


def test_init_can_be_run_again_in_a_released_folder(release, tmp_path):
    folder = new_benchmark(released_folder(release, tmp_path))
    table, printed = benchopt_run(folder, "-s", "pglasso-cobcd", "-d", "file", plot=True)
    assert "Traceback" not in printed and len(finals(table)) == 4


@pytest.mark.parametrize("view", VIEWS)
def test_released_results_still_open(release, view):
    results = Results(read_results(DATA / f"results-{release}.parquet"))
    assert next(VIEWS[view].figures(results))[1]["data"]


def test_released_results_are_ranked_and_reported(release, tmp_path, capsys):
    file = str(DATA / f"results-{release}.parquet")
    for question in ("speed", "depth", "recovery"):
        main(["rank", file, "--by", question])
        assert "quic-cobcd" in capsys.readouterr().out
    main(["rank", file])
    heading = capsys.readouterr().out.splitlines()[0].split()
    assert heading == ["#", "solver", "targets", "ms", "gap", "F1", "skipped", "failed"]
    main(["report", file, "-o", str(tmp_path / "page.html")])
    assert "quic-cobcd" in report_content(tmp_path / "page.html")


@pytest.mark.parametrize("commit, n_points", [("145b96a", 22), ("ff5f55d", 30)])
def test_released_best_known_points_still_open(commit, n_points, tmp_path):
    files = list(released_folder(commit, tmp_path).glob("best_known/*.json"))
    assert len(files) == n_points
    assert all(read_theta(file).diagonal().min() > 0 for file in files)
    S = load("simulated", sparsity=0.9)["S"]
    score = Scorer(S, 0.02 * ref.alpha_max(S), "mcp")
    stored = json.loads((tmp_path / "best_known" / f"{score.key}.json").read_text())
    assert BestKnown(score, tmp_path).value == pytest.approx(stored["value"])
