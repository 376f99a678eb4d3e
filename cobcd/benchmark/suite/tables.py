"""The suite's results file: new runs, earlier ones, and the published ones in local seconds."""

from pathlib import Path
from typing import Any

import pandas as pd

from ..._core.files import shipped_benchmark
from ..._views.questions.speed import stationary_runs
from ..._views.results import PROBLEM, Results, read_results
from ..._views.results.draws import data_labels, numbers
from ..._views.results.failures import failed_runs, failure_columns
from ..._views.results.repeats import TARGET
from ..._views.results.skips import skip_column, skips_in
from ..._views.results.ties import typical
from .entrants import YARDSTICK
from .runs import Run

PUBLISHED = shipped_benchmark() / "published" / "suite.parquet"
PROBLEM_NAMES = ["dataset_name", "objective_name"]
_RUN_NAMES = [*PROBLEM_NAMES, "solver_name"]


def base_names(table: pd.DataFrame) -> pd.Series:
    return table["solver_name"].str.partition("[")[0]


def is_local(table: pd.DataFrame) -> pd.Series:
    return numbers(table, "time_scale").isna()


def local_table(runs: list[Run], file: Path) -> pd.DataFrame:
    """Return the rows of these runs, and those in the file that they do not replace."""
    table = pd.DataFrame([row for run in runs for row in run.rows])
    failed = [run.fields for run in runs if run.failure]
    skips = [(*map(run.fields.get, _RUN_NAMES), run.reason) for run in runs if run.reason]
    if file.exists():
        earlier = read_results(file)
        earlier = earlier[is_local(earlier)]
        made = {tuple(run.fields[name] for name in _RUN_NAMES) for run in runs}
        failed += [
            run for run in failed_runs(earlier) if tuple(map(run.get, _RUN_NAMES)) not in made
        ]
        skips += [skip for skip in skips_in(earlier) if skip[:3] not in made]
        kept = earlier[~earlier.set_index(_RUN_NAMES).index.isin(made)]
        table = pd.concat([table, kept.dropna(axis=1, how="all")], ignore_index=True)
    if table.empty:
        raise ValueError("No run gave a result.")
    return _with_failures(table.assign(skip_reasons=skip_column(table, skips)), failed)


def scaled_published(local: pd.DataFrame) -> pd.DataFrame:
    """Return the published runs of the other solvers on the same data, in local seconds."""
    if not PUBLISHED.exists():
        return local.iloc[:0]
    table = read_results(PUBLISHED)
    table = table[_problems_of(table).isin(_problems_of(local))]
    ratios = (_yardstick_times(local) / _yardstick_times(table)).dropna()
    if ratios.empty:
        return local.iloc[:0]
    scale = typical(ratios)
    ours = {*local["solver_name"], *(run["solver_name"] for run in failed_runs(local))}
    failed = [run for run in failed_runs(table) if run["solver_name"] not in ours]
    table = table[~table["solver_name"].isin(ours)]
    table = table.assign(time=table["time"] * scale, time_scale=scale)
    return _with_failures(table, [run | {"time_scale": scale} for run in failed])


def _problems_of(table: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(table[PROBLEM_NAMES].assign(data=data_labels(table)))


def _yardstick_times(table: pd.DataFrame) -> pd.Series:
    """Return its median time to the target on each problem, at its default settings."""
    rows = table[(base_names(table) == YARDSTICK) & (table["is_for_path"] == 0)]
    if rows.empty:
        return pd.Series(dtype=float)
    is_default = (rows["p_solver_inner_iter"] == 1) & (rows["p_solver_tol"] == TARGET)
    rows = rows[is_default].drop(columns=["failed_solvers", "lone_failures"], errors="ignore")
    return stationary_runs(Results(rows), "all", TARGET).groupby(PROBLEM)["time"].min()


def _with_failures(table: pd.DataFrame, failed: list[dict[str, Any]]) -> pd.DataFrame:
    table = table.drop(columns="lone_failures", errors="ignore")
    return table.assign(**failure_columns(table, failed))
