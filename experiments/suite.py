"""Run every solver on a fixed suite of problems, and write the leaderboard.

Finished runs come back from benchopt's cache, so the same command resumes, and runs only what is
new after a solver was added to solvers/.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from benchopt.benchmark import Benchmark
from benchopt.results import save_results
from benchopt.runner import run_benchmark

from cobcd._views.report import write_report
from cobcd._views.results import Results, read_results

from .suite_tables import publish_leaderboard
from .tables import ROOT

TARGET, MAX_TIME = 1e-4, 10
#: benchopt's own limit also counts the scoring, and all the points of a peer's curve.
_TIMEOUT_FACTOR = 10

#: The dataset, and the objective's parameters.
PROBLEMS = [
    ("breast-cancer", "penalty=l1,reg=0.05"),
    ("sachs", "penalty=l1,reg=0.16"),
    ("sachs", "penalty=mcp,reg=0.11"),
    ("fmri", "penalty=log,reg=0.008"),
    ("simulated[sparsity=0.9]", "penalty=l1,reg=0.02"),
    ("simulated[sparsity=0.9]", "penalty=log,reg=0.0005"),
    ("simulated[sparsity=0.9]", "penalty=mcp,reg=0.02"),
    ("graphs[graph=grid,n_features=100,n_samples=70]", "penalty=scad,reg=0.5"),
    ("khan[n_features=100]", "penalty=sqrt,reg=0.2"),
    ("pbmc[n_features=200]", "penalty=log,reg=0.0045"),
    ("nci60[n_features=400]", "penalty=l1,reg=0.5,penalize_diagonal=True"),
    ("nci60[n_features=400]", "penalty=mcp,reg=0.55"),
    ("stocks", "penalty=l1,reg=0.4"),
    ("stocks", "penalty=mcp,reg=0.2"),
    ("pbmc[n_features=765]", "penalty=l1,reg=0.2"),
    ("khan[n_features=1000]", "penalty=log,reg=0.05"),
    ("graphs[graph=scale-free,n_features=1000,n_samples=2000]", "penalty=l1,reg=0.1"),
    ("graphs[graph=chain,n_features=2000,n_samples=200]", "penalty=mcp,reg=0.35"),
]  # fmt: skip
#: Rows beside a solver's defaults.
_SECOND_ROWS: dict[str, dict[str, Any]] = {
    "glassofast": {"warm": [True, False]},
    **{f"{m}-reweighted": {"inner_rtol": [None, 0.1]} for m in ("gista", "quic", "pglasso")},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "-s", "--solver", action="append", help="run only this one, and add it to the last results"
    )
    parser.add_argument("--problems", type=int, default=len(PROBLEMS), help="only the first few")
    parser.add_argument("--output", type=Path, default=ROOT / "outputs" / "suite")
    parser.add_argument("--publish", action="store_true", help="also update the docs")
    options = parser.parse_args()
    known = {solver.name: solver for solver in Benchmark(ROOT).get_solvers()}
    if unknown := set(options.solver or []) - set(known):
        parser.error(f"no solver named {unknown.pop()}. There are: {', '.join(known)}")
    solvers = [known[name] for name in options.solver or known if known[name].is_installed()]

    tables = [
        table for problem in PROBLEMS[: options.problems] for table in _run(*problem, solvers)
    ]
    if not tables:
        sys.exit("No run gave a result.")
    file = options.output / "suite.parquet"
    if options.solver and file.exists():
        earlier = read_results(file)
        tables.append(earlier[~earlier["solver_name"].str.split("[").str[0].isin(options.solver)])
    _replace(file, pd.concat(tables, ignore_index=True))
    write_report(file, file.with_suffix(".html"), first="leaderboard")
    publish_leaderboard(Results(read_results(file)), to_docs=options.publish)
    print(f"\nThe leaderboard is in {file.with_suffix('.html')}")


def _run(dataset: str, objective: str, solvers: list[Any]) -> list[pd.DataFrame]:
    """Give all the same target and time. A solver with no `max_time` is stopped by benchopt."""
    tables = []
    for has_limit in (True, False):
        group = [solver for solver in solvers if ("max_time" in solver.parameters) == has_limit]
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
                    timeout=MAX_TIME * (_TIMEOUT_FACTOR if has_limit else 3),
                    plot_result=False,
                    show_progress=False,
                    output_file=str(output),
                )
            except RuntimeError:  # the data are missing, or every solver skipped: it has said so
                continue
            tables.append(read_results(output).assign(p_solver_max_time=MAX_TIME))
    return tables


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
