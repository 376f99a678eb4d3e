"""Why solvers declined problems. benchopt leaves them no row, so other rows tell of them."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

_PROBLEM = ["dataset_name", "objective_name"]

#: The names of a dataset, an objective and a solver, and the solver's reason.
Skip = tuple[Any, ...]


def skip_column(table: pd.DataFrame, skips: Iterable[Skip]) -> pd.Series:
    """Return `skip_reasons`: on each run's last row, JSON of the reasons on its problem."""
    reasons: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for dataset, objective, solver, reason in skips:
        reasons[dataset, objective][solver] = reason
    last = table.drop_duplicates([*_PROBLEM, "solver_name"], keep="last")
    problems = last[_PROBLEM].itertuples(index=False, name=None)
    texts = [json.dumps(reasons[problem]) if problem in reasons else None for problem in problems]
    return pd.Series(texts, last.index, dtype=object).reindex(table.index)


def skips_in(table: pd.DataFrame) -> Iterator[Skip]:
    telling = table.reindex(columns=[*_PROBLEM, "skip_reasons"]).dropna().drop_duplicates()
    for dataset, objective, text in telling.to_numpy():
        for solver, reason in json.loads(text).items():
            yield dataset, objective, solver, reason
