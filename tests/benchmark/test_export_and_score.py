"""`cobcd export` and `cobcd score`."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from running import ROOT, SMALL, benchopt_run, finals, new_benchmark, report_content
from scipy.io import loadmat

import cobcd
from cobcd._cli import main
from cobcd._views.questions import VIEWS
from cobcd._views.results import Results, read_results

POSED = ["-d", SMALL, "-o", "GLasso[penalty=[l1,mcp],reg=[0.1,0.2]]"]


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.chdir(folder := new_benchmark(tmp_path))
    return folder


def answer_all(source):
    """Solve each problem from its files alone."""
    for folder in (folders := sorted(source.iterdir())):
        posed = json.loads((folder / "problem.json").read_text())
        S, start = (np.loadtxt(folder / f"{name}.csv", delimiter=",") for name in ("S", "start"))
        options = {key: posed[key] for key in ("eps", "penalize_diagonal", "tol")}
        result = cobcd.solve(S, posed["alpha"], posed["penalty"], init=start, **options)
        np.savetxt(folder / "Theta.csv", result.precision, delimiter=",")
        (folder / "seconds.txt").write_text("0.5")
    return folders


def scored(capsys, source="problems", name="mine"):
    capsys.readouterr()
    main(["score", str(source), "--name", name, "--output", "mine.parquet"])
    return read_results("mine.parquet"), capsys.readouterr().out


def test_scored_rows_pair_up_with_those_of_a_run(bench, capsys):
    posed = ["-d", "graphs[n_features=12]", "-d", "file[exclude=[(1,2)]]", "-r", "2", "--seed", "3"]
    posed += ["-o", "GLasso[penalty=[l1,mcp],penalize_diagonal=True]"]  # at the default reg
    main(["export", "problems", *posed])
    answer_all(bench / "problems")
    ours, printed = scored(capsys)
    theirs, _ = benchopt_run(bench, "-s", "auto-cobcd", *posed)
    metrics = [*theirs.filter(regex="^objective_(?!stat|dual)|^dataset_name|^idx_rep|^base_seed")]
    pd.testing.assert_frame_equal(finals(ours)[metrics], finals(theirs)[metrics], rtol=1e-3)
    assert len(ours) == 8 and "mine (reported)" in printed
    is_l1 = ours["p_obj_penalty"] == "l1"
    assert (ours["time"][is_l1] == 0.5).all() and (ours["time"][~is_l1] > 0.5).all()  # the start

    main(["rank", "mine.parquet", "outputs/last.parquet", "--by", "speed", "--label", "mine=M"])
    table, remarks = capsys.readouterr()
    assert table.splitlines()[-1].split()[1:4] == ["M", "(reported)", "8"]
    assert "nobody has checked" in remarks
    main(["figure", "mine.parquet", "outputs/last.parquet", "profile", "-o", "profile.csv"])
    assert {*pd.read_csv("profile.csv")["series"]} == {"auto-cobcd", "mine (reported)"}


def test_the_suites_answers_stand_among_the_published(bench, capsys):
    main(["export", "problems", "--suite", "--problem", "breast-cancer", "--mat"])
    folder = answer_all(bench / "problems")[1]
    posed, mat = json.loads((folder / "problem.json").read_text()), loadmat(folder / "problem.mat")
    assert (posed["tol"], posed["max_time"], mat["alpha"].item()) == (1e-4, 10, posed["alpha"])
    np.testing.assert_array_equal(mat["S"], np.loadtxt(folder / "S.csv", delimiter=","))
    ours, published = scored(capsys)[0], read_results(ROOT / "published" / "suite.parquet")
    assert ours["objective_best_known_value"].notna().all()
    together = Results(pd.concat([published.query("dataset_name in @ours.dataset_name"), ours]))
    assert len(together.posed) == 2 and "mine (reported)" in together.solver_names


def swap_answers(folder, other):
    shutil.copy(other / "Theta.csv", folder)


def move_by_one_bit(folder, _):
    S = np.loadtxt(folder / "S.csv", delimiter=",")
    np.savetxt(folder / "S.csv", np.nextafter(S, 0), delimiter=",")


def change(file, old, new):
    return lambda folder, _: (folder / file).write_text(
        (folder / file).read_text().replace(old, new, 1)
    )


FAULTS = {
    "Theta.csv is missing": lambda folder, _: (folder / "Theta.csv").unlink(),
    "Theta.csv has 3 rows": lambda folder, _: np.savetxt(folder / "Theta.csv", np.eye(3)),
    "Theta.csv is not positive": lambda folder, _: np.savetxt(folder / "Theta.csv", -np.eye(20)),
    "Theta.csv is the answer to another problem": swap_answers,
    "S.csv has changed": move_by_one_bit,
    "start.csv has changed": change("start.csv", ",0,", ",0.1,"),
    "problem.json has alpha": change("problem.json", '"alpha": ', '"alpha": 1, "old": '),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_fails_its_own_problem_alone(message, bench, capsys):
    main(["export", "problems", *POSED])
    folder, other, *_ = answer_all(bench / "problems")
    FAULTS[message](folder, other)
    table, printed = scored(capsys)
    assert f"Failed: problems/{folder.name}/{message}" in printed
    assert len(table) == 3 and len(Results(table).failures) == 1


def test_what_falls_short_is_said_and_nothing_is_filled_in(bench, capsys):
    main(["export", "problems", *POSED])
    rounded, untimed, declined, _ = answer_all(bench / "problems")
    Theta = np.loadtxt(rounded / "Theta.csv", delimiter=",")
    np.savetxt(rounded / "Theta.csv", Theta, "%.4g")
    (untimed / "seconds.txt").unlink()
    (declined / "skipped.txt").write_text("l1 only\n")
    table, printed = scored(capsys)
    assert "only 4 digits" in printed and f"{untimed.name}/seconds.txt is missing" in printed
    assert table["time"].isna().sum() == 1
    speed = VIEWS["speed"].figure(Results(table), "all", "1e-6")
    row = dict(zip(speed["columns"], speed["data"][0], strict=True))
    assert [row[key] for key in ("solved", "no time", "failed")] == [1, 1, 1]
    main(["report", "mine.parquet"])
    assert "mine (reported)" in report_content("mine.html")


def test_other_data_under_the_same_name_are_noticed(bench, capsys):
    main(["export", "problems", "-d", "file", "-o", "GLasso[penalty=l1,reg=0.1]"])
    answer_all(bench / "problems")
    frame = pd.read_csv(file := bench / "datasets" / "example.csv")
    frame.iloc[:, ::-1].to_csv(file, index=False)
    with pytest.raises(SystemExit):
        scored(capsys)
    assert "is not the S that this benchmark gives now" in capsys.readouterr().out


def test_nothing_is_overwritten(bench, capsys):
    main(["export", "problems", *POSED])
    answer_all(bench / "problems")
    scored(capsys)
    files = [*bench.glob("problems/*/*"), bench / "mine.parquet"]
    before = [file.read_bytes() for file in files]
    main(["export", "problems", *POSED])
    assert capsys.readouterr().out.count("Kept") == 4
    again = ["score", "problems", "--name", "other", "--output", "mine.parquet"]
    for command in (["export", "problems", *POSED, "--tol", "1e-3"], again):
        with pytest.raises(SystemExit):
            main(command)
        assert "exists" in capsys.readouterr().err
    assert before == [file.read_bytes() for file in files]


def test_format_1_is_read_and_a_later_one_is_refused(bench, capsys):
    shutil.unpack_archive(ROOT / "tests" / "data" / "problems-1.zip", bench / "problems")
    table, _ = scored(capsys)
    assert len(table) == 2 and (table["objective_stationarity"] <= 1e-6).all()
    (bench / "mine.parquet").unlink()
    change("problem.json", '"format": 1', '"format": 2')(min(bench.glob("problems/*")), None)
    table, printed = scored(capsys)
    assert len(table) == 1 and "Upgrade cobcd" in printed
