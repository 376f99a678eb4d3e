"""The suite's three answers, as the docs show them."""

import numpy as np
import pandas as pd

from cobcd._views.output.figure import write_figure
from cobcd._views.questions import VIEWS
from cobcd._views.questions.gain import gains
from cobcd._views.questions.request import Request
from cobcd._views.questions.speed import stationary_runs
from cobcd._views.questions.text import show_factor, show_interval, show_ratio
from cobcd._views.results import Results
from cobcd._views.results.kinds import without_l0
from cobcd._views.results.repeats import TARGET
from cobcd._views.results.runs import by_problem
from cobcd._views.results.ties import estimate, log_seconds
from cobcd.benchmark.suite.tables import base_names

from .tables import DOCS, publish

_IN_BRIEF = [
    "auto-cobcd",
    "quic-accelerated",
    "quic-cobcd",
    "glassofast[warm=True]",
    "prox-coordinate",
    "search-cobcd",
]
_OURS, _TUNED_PEER = "auto-cobcd", "glassofast[warm=True]"
_CLASSES = {"non-convex": "non-convex", "l1": "`l1`", "hard": "hard `l1`"}


def publish_answers(table: pd.DataFrame) -> None:
    results = Results(table)
    speed = _table(results, "speed", "non-convex", f"{TARGET:g}").set_index("solver", drop=False)
    depth = _table(results, "depth", "non-convex").set_index("solver", drop=False)
    recovery = _table(results, "recovery", "non-convex").set_index("solver", drop=False)
    publish("suite-tables.md", "speed non-convex", speed)
    publish("suite-tables.md", "speed l1", _table(results, "speed", "l1", f"{TARGET:g}"))
    publish("suite-tables.md", "speed hard", _table(results, "speed", "hard", f"{TARGET:g}"))
    publish("suite.md", "headline", _headline(results))
    publish("suite.md", "noise", _noise(results))
    publish("suite-tables.md", "depth", depth)
    publish("suite-tables.md", "recovery", recovery)
    publish("suite-tables.md", "ladder", _gains(results))
    # The time and the gaps are both of a run's end.
    columns = {"solved": speed["solved"]}
    for kind in ("mild", "steep"):
        own = _table(results, "depth", kind).set_index("solver")
        columns |= {f"{kind}: {name}": own[name] for name in ("ms", "gap")}
    columns["best F1"] = recovery["F1"]
    brief = pd.DataFrame(columns).reindex(_IN_BRIEF).dropna().rename_axis("solver").reset_index()
    publish("suite.md", "answers", brief.replace(r"\[warm=True\]", "", regex=True))
    versions = sorted(set(table.groupby(base_names(table))["solver_version"].first()))
    publish("suite.md", "versions", f"The published runs used {', '.join(versions)}.")
    draw_gains(results)


def draw_gains(results: Results) -> None:
    """Draw the README's picture."""
    rungs = ("restarted", "reweighted[inner_rtol=None]", "cobcd")
    solvers = [f"{method}-{rung}" for method in ("gista", "quic", "pglasso") for rung in rungs]
    write_figure(results, Request("gain", solver=solvers), "7.5x2.7", DOCS / "gain.png")


def _table(results: Results, view: str, *choice: str) -> pd.DataFrame:
    figure = VIEWS[view].figure(results, *choice)
    return pd.DataFrame(figure["data"], columns=figure["columns"])


def _log_ratios(results: Results, subset: str, slow: str, fast: str) -> pd.Series:
    """Return one for each problem. It is NaN unless both solved it."""
    logs = log_seconds(by_problem(without_l0(stationary_runs(results, subset, TARGET)), "time"))
    return logs[slow] - logs[fast]


def _headline(results: Results) -> pd.DataFrame:
    rows = []
    for subset, name in _CLASSES.items():
        logs = _log_ratios(results, subset, _TUNED_PEER, _OURS)
        ratio, ends = estimate(logs).exp(), np.exp([logs.min(), logs.max()])
        rows.append(
            {
                "problems": name,
                f"`{_OURS}` over glassoFast": f"**{show_ratio(ratio.mean)}×**",
                "95 % interval": show_interval(ratio),
                "least to most": "–".join(map(show_ratio, ends)),
                "both solved": f"{logs.count()} of {len(logs)}",
            }
        )
    return pd.DataFrame(rows)


def _noise(results: Results) -> str:
    logs = _log_ratios(results, "all", _OURS, "search-cobcd").dropna()
    ratio, spread = estimate(logs).exp(), np.exp(logs.abs()) - 1
    return (
        f"On {len(logs)} problems their ratio is {ratio.mean:.2f} ({show_interval(ratio, '.2f')}). "
        f"On one problem they differ by {100 * spread.median():.0f} % as a median, "
        f"and by {100 * spread.max():.0f} % at most."
    )


def _gains(results: Results) -> pd.DataFrame:
    rows: dict[str, dict[str, str]] = {}
    for gain in gains(results, TARGET):
        rows.setdefault(gain.label, {"gain": gain.label})[gain.method] = show_factor(gain.factor)
    return pd.DataFrame(rows.values())
