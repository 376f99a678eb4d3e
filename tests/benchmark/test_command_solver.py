"""The `command` solver, on programs in Python, R and Octave."""

import json
import sys

import numpy as np
import psutil
import pytest
from running import SMALL, benchopt_run, finals, load, new_benchmark, programs_needed

import cobcd
from cobcd._views.questions.verdict import caveats
from cobcd._views.results import Results
from cobcd.benchmark.exchange.program import Program, ProgramError

L1 = ["-d", SMALL, "-o", "GLasso[penalty=l1,reg=0.1]"]
#: It hands in a Θ that the test prepared, and notes what it was given.
COPYING = """
import json, os, shutil, sys, time
what, folder = sys.argv[1:]
posed = json.load(open(folder + "/problem.json"))
given = posed | {"threads": os.environ["OMP_NUM_THREADS"], "files": sorted(os.listdir(folder))}
print(json.dumps(given), file=open("calls.log", "a"))
if what == "declines":
    open(folder + "/skipped.txt", "w").write("not my kind")
elif what == "tampers":
    open(folder + "/S.csv", "a").write("1")
elif what == "slows" and posed["tol"] < 0.05:
    time.sleep(60)
elif what == "crashes" and posed["tol"] < 0.05:
    sys.exit("no tighter, please")
if what != "forgets":
    shutil.copy("exact.csv" if posed["tol"] < 0.02 else "rough.csv", folder + "/Theta.csv")
if what[0].isdigit():
    open(folder + "/seconds.txt", "w").write(what)
"""


@pytest.fixture
def bench(tmp_path):
    S = load("simulated", n_features=20, n_samples=300, sparsity=0.85)["S"]
    Theta = cobcd.solve(S, 0.1 * abs(np.triu(S, 1)).max(), "l1", tol=1e-9).precision
    np.savetxt(new_benchmark(tmp_path) / "exact.csv", Theta)
    np.savetxt(tmp_path / "rough.csv", 1.01 * Theta)
    (tmp_path / "copying.py").write_text(COPYING)
    return tmp_path


def commands(*modes, settings=""):
    runs = (f"command[run='{sys.executable} -S copying.py {mode}'{settings}]" for mode in modes)
    return [word for run in runs for word in ("-s", run)]


def test_commands_run_side_by_side_on_honest_clocks(bench):
    table, printed = benchopt_run(bench, *commands("0.001", "900", "silent"), "-s", "command", *L1)
    results, last = Results(table), finals(table)
    names = [name.partition(" -S ")[2] for name in results.solver_names]
    assert names == ["copying.py 0.001 (reported)", "copying.py 900", "copying.py silent"]
    assert "/" not in "".join(results.solver_names) and "name a program" in printed
    assert last["time"].tolist() == [0.001, *last["wall_time"][1:]]
    assert (last["objective_stationarity"] < 1e-6).all()
    assert "copying.py 900 reported more seconds than its process ran" in caveats(results)[-1]
    calls = [*map(json.loads, (bench / "calls.log").read_text().splitlines())]
    assert [call["tol"] for call in calls] == pytest.approx([0.1, 0.1**1.5, 0.01] * 3)
    assert {(call["threads"], call["max_time"], *call["files"]) for call in calls} == {
        ("1", 30, "S.csv", "problem.json", "start.csv")
    }


def test_an_edited_script_is_run_again(bench):
    counts = []
    for edit in ("", "", "# edited"):
        (bench / "copying.py").write_text(COPYING + edit)
        benchopt_run(bench, *commands("silent"), *L1)
        counts.append(len((bench / "calls.log").read_text().splitlines()))
    assert counts == [3, 3, 6]


@pytest.mark.slow
def test_each_fault_ends_its_own_run(bench):
    modes = commands("crashes", "declines", "forgets", "slows", "tampers", settings=",max_time=1")
    table, printed = benchopt_run(bench, *modes, "-s", "command[run='no-such-program']", *L1)
    results = Results(table)
    assert results.finals["ending"].tolist() == ["out of time"] and len(results.failures) == 4
    assert results.finals["stationarity"].item() > 1e-3  # its looser answer stands
    for text in ("no tighter, please", "not my kind", "Theta.csv is missing", "changed S.csv"):
        assert text in printed
    assert "could not be started: No such file or directory: no-such-program" in printed


LEAVING = """
import subprocess, sys, time
sleep = [sys.executable, "-S", "-c", "import time; time.sleep(60)"]
child = subprocess.Popen(sleep, start_new_session=True)
print("noise\\n" * 100_000, child.pid, file=sys.stderr, flush=True)
time.sleep(float(sys.argv[1]))
sys.exit(3)
"""


@pytest.mark.parametrize("wait, message", [(60, "had not ended"), (0, r"crashed \(exit code 3\)")])
def test_no_process_is_left(wait, message, tmp_path):
    (tmp_path / "leaving.py").write_text(LEAVING)
    program = Program(f"{sys.executable} -S leaving.py {wait}", tmp_path)
    with pytest.raises(ProgramError, match=message) as raised:
        program.call(tmp_path, 3 if wait else 60)
    pid = int(str(raised.value).split()[-1])
    assert len(str(raised.value)) < 1000
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_there_is_no_shell(tmp_path):
    (tmp_path / "echo.py").write_text("import sys; print(sys.argv[1:-1])")
    program = Program(f"{sys.executable} echo.py $HOME 'a b' ; > *", tmp_path)
    program.call(tmp_path, 60)
    assert program.output == "['$HOME', 'a b', ';', '>', '*']"


@pytest.mark.slow
@pytest.mark.parametrize("run", ["Rscript programs/glasso.R", "octave-cli programs/gista.m"])
def test_the_examples_reach_our_optimum(run, tmp_path):
    programs_needed(run.split()[0])
    posed = ["-d", SMALL, "-o", "GLasso[penalty=[l1,mcp],reg=0.1]"]
    solvers = ["-s", f"command[run='{run}']", "-s", "quic-reweighted"]
    last = finals(benchopt_run(new_benchmark(tmp_path), *solvers, *posed)[0])
    assert len(last) == 4 and (last["objective_stationarity"] <= 1e-6).all()
    assert last["objective_value"][0] == pytest.approx(last["objective_value"][1], rel=1e-9)
    assert last["objective_value"][2] == pytest.approx(last["objective_value"][3], rel=1e-2)
    assert last["reported_time"].notna().tolist() == [True, False] * 2
