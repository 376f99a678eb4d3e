"""What was run, on which machine and when, and the runs as CSV."""

from typing import Any

import pandas as pd

from ...results import Results
from ...results.choosing import pattern_of
from ...results.labels import split_marks
from ...results.runs import runs_on
from ..tables import csv_text

#: The solvers that the benchmark ships. Any other is a guest.
OURS = {
    f"{method}-{way}"
    for method in ("gista", "quic", "pglasso")
    for way in ("cobcd", "reweighted", "restarted")
}
OURS |= {f"{method}-cobcd" for method in ("auto", "dual", "gista-block", "search")}
OURS |= {"quic-accelerated", "pglasso-accelerated"}
OURS |= {"prox-gradient", "prox-coordinate", "empty-graph"}
PEERS = {"glassofast", "r-glasso", "sklearn", "skggm", "gglasso", "skglm", "pyhuge", "squic"}

_VERSIONS = ("cobcd", "benchopt", "numpy", "scipy", "numba")
_CSV = {"dataset": "dataset", "family": "penalty", "reg": "reg", "alpha": "alpha"}
_CSV |= {"idx_rep": "draw", "solver": "solver", "ending": "ended", "time": "seconds"}
_CSV |= {name: name for name in ("iterations", "value", "gap", "stationarity", "n_edges")}
_CSV |= {name: name for name in ("f1_edges", "f1", "nmse", "test_nll")}
_CSV |= {name: name for name in ("setup_time", "warm_up_time", "result_time", "is_flagged")}


def about(results: Results) -> dict[str, Any]:
    solvers = [{"name": name, **_solver(results, name)} for name in results.roster.index]
    return {"facts": _facts(results.table), "solvers": solvers, "csv": _csv(results)}


def _distinct(table: pd.DataFrame, column: str) -> list[str]:
    return sorted(map(str, table[column].dropna().unique())) if column in table else []


def _facts(table: pd.DataFrame) -> dict[str, str]:
    facts = {"date": " to ".join(_ends([date[:10] for date in _distinct(table, "run_date")]))}
    processors, cores = _distinct(table, "system-processor"), _distinct(table, "system-cpus")
    here = f"{', '.join(processors)}, {'/'.join(f'{float(n):g}' for n in cores)} cores"
    facts["machine"] = "; ".join([here] if processors else _distinct(table, "machine"))
    versions = [f"{name} {v}" for name in _VERSIONS for v in _distinct(table, f"version-{name}")]
    facts["versions"] = ", ".join(dict.fromkeys([*versions, *_distinct(table, "solver_version")]))
    return {name: fact for name, fact in facts.items() if fact}


def _ends(ordered: list[str]) -> list[str]:
    return sorted({*ordered[:1], *ordered[-1:]})


def _solver(results: Results, name: str) -> dict[str, Any]:
    rows = results.table.loc[results.points.index[results.points["solver"] == name]]
    first_paragraph = "".join(_distinct(rows, "solver_description")[:1]).split("\n\n")[0]
    base = split_marks(name)[0].partition("[")[0]
    return {
        "line": " ".join(first_paragraph.replace("`", "").split()),
        "origin": "ours" if base in OURS else "peer" if base in PEERS else "guest",
        "is_flagged": bool(results.points.loc[rows.index, "is_flagged"].any()),
        "pattern": pattern_of(results, name),
    }


def _csv(results: Results) -> str:
    runs = runs_on(results)
    on_path = results.path_finals[~results.path_finals.index.isin(results.finals.index)]
    table = pd.concat([runs, on_path])[[*_CSV]]
    return csv_text([[*_CSV.values()], *table.itertuples(index=False)])
