"""The runs that raised an error. benchopt leaves them no row, so other rows tell of them.

`failed_solvers` names them on the rows of the same problem and draw. Where no solver left a row,
`lone_failures` describes them on the last row of every other run.
"""

import ast
import json
import re
from typing import Any

import pandas as pd

from .labels import settings_in

#: The columns that say which problem a row is of.
_OF_THE_PROBLEM = re.compile(
    r"dataset_name|objective_name|objective_data_mark|p_obj_.*|idx_rep|base_seed"
    r"|suite_problem|column_order|is_for_path|is_hard|time_scale"
)
#: The columns that tell problems apart within one command.
KEYS = ["dataset_name", "objective_name", "idx_rep", "column_order"]

Run = dict[str, Any]


def failure_columns(table: pd.DataFrame, failed: list[Run]) -> pd.DataFrame:
    """Return the two columns for the table's rows. A failed run is given by its rows' fields."""
    keys = [key for key in KEYS if key in table]
    problems = [*table[keys].itertuples(index=False, name=None)]
    names: dict[tuple[Any, ...], set[str]] = {problem: set() for problem in problems}
    lone = []
    for run in failed:
        if (problem := tuple(run[key] for key in keys)) in names:
            names[problem].add(run["solver_name"])
        else:
            kept = filter(_OF_THE_PROBLEM.fullmatch, run)
            lone.append({key: run[key] for key in (*kept, "solver_name")})
    texts = {problem: json.dumps(sorted(own)) for problem, own in names.items()}
    columns = pd.DataFrame(
        {"failed_solvers": [texts[problem] for problem in problems]}, table.index
    )
    if lone:
        is_last = ~table.duplicated([*keys, "solver_name"], keep="last")
        columns["lone_failures"] = [*map({True: json.dumps(lone, default=str)}.get, is_last)]
    return columns


def failed_runs(table: pd.DataFrame) -> list[Run]:
    """Return the problem, the solver's name and its parameters for each run that failed."""
    texts = table.reindex(columns=["failed_solvers", "lone_failures"])
    names = texts["failed_solvers"].dropna()
    telling = table.loc[names.index[names != "[]"]]
    problems = telling[[*filter(_OF_THE_PROBLEM.fullmatch, table)]].assign(names=names)
    runs = [run for text in texts["lone_failures"].dropna().unique() for run in json.loads(text)]
    for problem in problems.loc[~problems.astype(str).duplicated()].to_dict("records"):
        runs += [problem | {"solver_name": name} for name in json.loads(problem.pop("names"))]
    return [run | _parameters_in(run["solver_name"]) for run in runs]


def _parameters_in(name: str) -> Run:
    return {f"p_solver_{key}": _value_of(text) for key, text in settings_in(name).items()}


def _value_of(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
