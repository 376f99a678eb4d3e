"""The suite's three answers, as the docs show them."""

import pandas as pd

from cobcd._views import VIEWS
from cobcd._views.gain import gains
from cobcd._views.results import Results
from cobcd._views.text import show_factor

from .published import base_names
from .suite_problems import TARGET
from .tables import publish

_IN_README = [
    "auto-cobcd",
    "quic-accelerated",
    "quic-cobcd",
    "glassofast[warm=True]",
    "prox-coordinate",
    "search-cobcd",
]


def publish_answers(table: pd.DataFrame) -> None:
    results = Results(table)
    speed = _table(results, "speed", "non-convex", f"{TARGET:g}").set_index("solver", drop=False)
    depth = _table(results, "depth", "non-convex").set_index("solver", drop=False)
    recovery = _table(results, "recovery", "non-convex").set_index("solver", drop=False)
    publish("performance.md", "speed non-convex", speed)
    publish("performance.md", "speed l1", _table(results, "speed", "l1", f"{TARGET:g}"))
    publish("performance.md", "depth", depth)
    publish("performance.md", "recovery", recovery)
    publish("performance.md", "ladder", _gains(results))
    # The time and the gaps are both of a run's end.
    columns = {"solved": speed["solved"]}
    for kind in ("mild", "steep"):
        own = _table(results, "depth", kind).set_index("solver")
        columns |= {f"{kind}: {name}": own[name] for name in ("ms", "gap")}
    columns["best F1"] = recovery["F1"]
    brief = pd.DataFrame(columns).reindex(_IN_README).dropna().rename_axis("solver").reset_index()
    publish("../README.md", "answers", brief.replace(r"\[warm=True\]", "", regex=True))
    versions = sorted(set(table.groupby(base_names(table))["solver_version"].first()))
    publish("performance.md", "versions", f"The published runs used {', '.join(versions)}.")


def _table(results: Results, view: str, *choice: str) -> pd.DataFrame:
    figure = VIEWS[view].figure(results, *choice)
    return pd.DataFrame(figure["data"], columns=figure["columns"])


def _gains(results: Results) -> pd.DataFrame:
    rows: dict[str, dict[str, str]] = {}
    for gain in gains(results, TARGET):
        rows.setdefault(gain.label, {"gain": gain.label})[gain.method] = show_factor(gain.factor)
    return pd.DataFrame(rows.values())
