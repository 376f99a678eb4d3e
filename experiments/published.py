"""The published results of the suite, and how they join runs on another machine."""

from functools import cache
from importlib.metadata import packages_distributions, version
from typing import Any

import numpy as np
import pandas as pd

import cobcd
from cobcd._views.draws import data_labels
from cobcd._views.results import Results, read_results
from cobcd.benchmark._claims import keep_best_points

from .tables import ROOT

FILE = ROOT / "published" / "suite.parquet"
#: It is rerun wherever published times are shown. It is quick, and takes every problem.
YARDSTICK = "search-cobcd"
_PROBLEM = ["dataset_name", "objective_name", "data"]


def base_names(table: pd.DataFrame) -> pd.Series:
    return table["solver_name"].str.partition("[")[0]


@cache
def version_of(solver: Any) -> str:
    """Return the package that does the solver's work, and its version."""
    if package := getattr(solver, "r_package", None):
        from rpy2.robjects import r

        return f"{package} " + r(f"packageDescription('{package}')$Version")[0]
    code = solver.load() if hasattr(solver, "load") else None
    module = (getattr(code, "__module__", None) or getattr(code, "__name__", "")).partition(".")[0]
    known = packages_distributions().get(module or solver.name)
    return f"{known[0]} {version(known[0])}" if known else f"cobcd {cobcd.__version__}"


def scaled_published(local: pd.DataFrame) -> pd.DataFrame:
    """Return the published runs of the other solvers on the same problems, in local seconds."""
    if not FILE.exists():
        return local.iloc[:0]
    here, there = (table.assign(data=data_labels(table)) for table in (local, read_results(FILE)))
    ours, theirs = (
        table[base_names(table) == YARDSTICK].groupby(_PROBLEM)["time"].max()
        for table in (here, there)
    )
    ratios = (ours / theirs).dropna()
    if ratios.empty:
        return local.iloc[:0]
    scale = float(np.exp(np.log(ratios).mean()))
    print(f"Published times are scaled by {scale:.2f}, as {YARDSTICK}'s are on this machine.")
    is_shared = pd.MultiIndex.from_frame(there[_PROBLEM]).isin(ratios.index)
    added = there[is_shared & ~base_names(there).isin(base_names(here))].drop(columns="data")
    return added.assign(time=added["time"] * scale, time_scale=scale)


def write_published(table: pd.DataFrame, machine: str) -> None:
    """Keep what the views read, and nothing of this machine but its description."""
    print(*keep_best_points(Results(table), ROOT), sep="\n")
    # Those points are now the best known.
    claims = table["objective_value"].where(
        table["final_results"].str.contains('"point"', na=False)
    )
    lowest = claims.groupby([table["dataset_name"], table["objective_name"]]).transform("min")
    table = table.assign(
        objective_best_known_value=lowest.fillna(table["objective_best_known_value"])
    )
    kept = table.filter(
        regex=r"^(objective_|p_|solver_|dataset_name|failed|is_for_|setup_|warm_|result_)"
    )
    others = ["idx_rep", "base_seed", "stop_val", "time", "sampling_strategy", "final_results"]
    FILE.parent.mkdir(exist_ok=True)
    published = kept.join(table[[*others, "run_date", "run_status"]]).assign(machine=machine)
    published.to_parquet(FILE, compression="zstd", compression_level=19, index=False)
