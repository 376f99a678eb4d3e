"""Run every solver on a fixed suite of problems, and write the report.

Finished runs come back from benchopt's cache, so the same command resumes, and runs only what is
new after a solver was added to solvers/.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from benchopt.results import save_results
from benchopt.runner import run_benchmark

from cobcd._views.draws import numbers
from cobcd._views.ranking_text import ranking_lines
from cobcd._views.report import write_report
from cobcd._views.results import Results, read_results
from cobcd.benchmark._benchopt_internals import load_benchmark

from .published import YARDSTICK, base_names, scaled_published, version_of, write_published
from .suite_problems import MAX_TIME, PATHS, PROBLEMS, TARGET
from .suite_tables import publish_answers
from .tables import ROOT, machine

#: benchopt's own limit, in units of MAX_TIME. It also counts the scoring, and all the fresh runs
#: behind a curve. Only a callback solver with no `max_time` needs it to be tight.
_TIMEOUT, _TIGHT_TIMEOUT = 10, 2
#: Rows beside a solver's defaults.
_SECOND_ROWS: dict[str, dict[str, Any]] = {
    "glassofast": {"warm": [True, False]},
    **{f"{m}-reweighted": {"inner_rtol": [None, 0.1]} for m in ("gista", "quic", "pglasso")},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "-s",
        "--solver",
        action="append",
        help="run only this one, beside the last or the published results",
    )
    parser.add_argument("--problems", type=int, default=len(PROBLEMS), help="only the first few")
    parser.add_argument("--output", type=Path, default=ROOT / "outputs" / "suite")
    parser.add_argument("--publish", action="store_true", help="also update the docs")
    options = parser.parse_args()
    known = {solver.name: solver for solver in load_benchmark(ROOT).get_solvers()}
    if unknown := set(options.solver or []) - set(known):
        parser.error(f"no solver named {unknown.pop()}. There are: {', '.join(known)}")
    if options.publish and (options.solver or options.problems < len(PROBLEMS)):
        parser.error("--publish needs every solver and problem")
    names = dict.fromkeys([*options.solver, YARDSTICK]) if options.solver else known
    solvers = [known[name] for name in names if known[name].is_installed()]

    tables, problems = [], PROBLEMS[: options.problems]
    for count, problem in enumerate(problems, 1):
        print(f"\nProblem {count} of {len(problems)}", flush=True)
        tables += _run(*problem, solvers) + _run_path(*problem, solvers)
    if not tables:
        sys.exit("No run gave a result.")
    file = options.output / "suite.parquet"
    if options.solver and file.exists():
        earlier = read_results(file)
        is_local = numbers(earlier, "time_scale").isna()
        tables.append(earlier[is_local & ~base_names(earlier).isin(names)])
    local = pd.concat(tables, ignore_index=True)
    others = [] if options.publish else [scaled_published(local)]
    _replace(file, pd.concat([local, *others], ignore_index=True))
    write_report(file, file.with_suffix(".html"))
    table = read_results(file)
    print(*ranking_lines(Results(table)), sep="\n")
    if options.publish:
        write_published(table, machine())
        publish_answers(table)
    print(f"\nThe report is in {file.with_suffix('.html')}")


def _run(dataset: str, objective: str, solvers: list[Any]) -> list[pd.DataFrame]:
    """Give all the same target and time. A solver with no `max_time` is stopped by benchopt."""
    tables = []
    for timeout in (_TIMEOUT, _TIGHT_TIMEOUT):
        group = [solver for solver in solvers if _timeout_of(solver) == timeout]
        if not group:
            continue
        with tempfile.TemporaryDirectory() as scratch:
            output = Path(scratch, "results.parquet")
            try:
                run_benchmark(
                    ROOT,
                    solver_names=[{solver.name: _settings(solver)} for solver in group],
                    dataset_names=[dataset],
                    objective_filters=[f"GLasso[{objective}]"],
                    max_runs=200,
                    timeout=MAX_TIME * timeout,
                    plot_result=False,
                    show_progress=False,
                    output_file=str(output),
                )
            except RuntimeError:  # the data are missing, or every solver skipped: it has said so
                continue
            table = read_results(output).assign(p_solver_max_time=MAX_TIME)
            versions = {solver.name: version_of(solver) for solver in group}
            tables.append(table.assign(solver_version=base_names(table).map(versions)))
    return tables


def _run_path(dataset: str, objective: str, solvers: list[Any]) -> list[pd.DataFrame]:
    """Return the ends of the runs at the problem's further values of reg, if it has any."""
    family = objective.partition(",reg=")[0]
    regs = PATHS.get((dataset, family), [])
    tables = [table for reg in regs for table in _run(dataset, f"{family},reg={reg}", solvers)]
    return [
        table.drop_duplicates("solver_name", keep="last").assign(is_for_path=1, final_results=None)
        for table in tables
    ]


def _timeout_of(solver: Any) -> int:
    runs_on = solver.sampling_strategy == "callback" and "max_time" not in solver.parameters
    return _TIGHT_TIMEOUT if runs_on else _TIMEOUT


def _settings(solver: Any) -> dict[str, Any]:
    wanted = {"tol": TARGET, "max_time": MAX_TIME, **_SECOND_ROWS.get(solver.name, {})}
    return {name: value for name, value in wanted.items() if name in solver.parameters}


def _replace(file: Path, table: pd.DataFrame) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=file.parent) as scratch:
        save_results(table, Path(scratch, file.name)).replace(file)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command to resume.")
