"""`cobcd rank`."""

import sys
from collections.abc import Sequence

from ..questions import VIEWS
from ..questions.depth import has_gaps
from ..questions.gain import ladder_table
from ..questions.recovery import recovery_answer
from ..questions.verdict import depth_answer, remarks, speed_answer
from ..questions.view import Figure
from ..results import Results
from ..results.choosing import labels_given, solvers_matching
from ..results.kinds import KINDS, SUBSETS
from ..results.runs import runs_on
from .tables import FORMATS
from .terminal import aligned, print_file, print_lines

#: The views that hold the same ranking with its intervals.
_WITH_INTERVALS = {"leaderboard": "depth", "stationarity": "speed"}


def print_ranking(
    results: Results,
    by: str | None,
    subset: str,
    stationarity: float | None,
    form: str = "text",
    solvers: Sequence[str] = (),
    labels: Sequence[str] = (),
) -> None:
    """Print the table, one solver a line. All else goes to stderr, so that it can be piped."""
    if stationarity is not None and by not in (None, "speed"):
        raise ValueError(f"--stationarity sets the target of --by speed, not of --by {by}.")
    if runs_on(results, subset).empty:
        held = " | ".join(other for other in SUBSETS if len(runs_on(results, other)))
        raise ValueError(f"These results hold no {subset} problem. There are: {held}")
    target = results.targets[0] if stationarity is None else f"{stationarity:g}"
    names, results = labels_given(results, labels), results.only(solvers_matching(results, solvers))
    if by is None:
        # The files of the first releases hold no Ψ∅.
        is_old = results.points["empty_value"].isna().all() and not has_gaps(results, subset)
        by = "stationarity" if stationarity is not None or is_old else "depth"
    view = "leaderboard" if by == "depth" else by
    view = view if form == "text" else _WITH_INTERVALS.get(view, view)
    figure = VIEWS[view].figure(results, *[subset, target][: len(VIEWS[view].menus)])
    if not figure["data"]:
        raise ValueError(figure["title"])
    figure["data"] = [
        [place, names.get(name, name), *rest] for place, name, *rest in figure["data"]
    ]
    print_lines([figure["title"]], sys.stderr)
    if form == "text":
        print_lines(_lines(figure))
        print_lines(_afterword(results, by, subset, target), sys.stderr)
    else:
        print_file(FORMATS[form](figure))
    if said := remarks(results):
        print_lines(said, sys.stderr)


def ranking_lines(results: Results, subsets: Sequence[str] = ()) -> list[str]:
    """Return the ranking by speed on each subset, the ladder, and all three answers."""
    target, tables, answers = results.targets[0], [], []
    for subset in subsets or ["all"]:
        figure = VIEWS["speed"].figure(results, subset, target)
        tables += [figure["title"], *_lines(figure), ""]
        answers.append(speed_answer(results, subset, target))
    answers += [depth_answer(results, "all"), recovery_answer(results, "all")]
    hint = "`cobcd rank --by depth` and `--by recovery` rank by the other two."
    return [*tables, *ladder_lines(results, target), *answers, hint, *remarks(results)]


def ladder_lines(results: Results, target: str, subset: str = "all") -> list[str]:
    """Return the ladder, and an empty line; or nothing."""
    if not (table := ladder_table(results, target, subset))["data"]:
        return []
    rows = aligned([table["columns"], *table["data"]], [0, 1, 2, 3])
    return [table["title"], *rows, *table["key"], ""]


def _afterword(results: Results, by: str, subset: str, target: str) -> list[str]:
    if by == "recovery":
        return [recovery_answer(results, subset)]
    if by != "depth":
        return [*ladder_lines(results, target, subset), speed_answer(results, subset, target)]
    apart, lines = VIEWS["depth"].figure(results, subset), []
    if {*KINDS} & {*apart["columns"]}:
        names = ("solver", "interval", *KINDS)
        kept = [k for k, name in enumerate(apart["columns"]) if name in names]
        rows = [[row[k] for k in kept] for row in (apart["columns"], *apart["data"])]
        lines = ["", "The gap's interval, and the gap by kind of penalty", *aligned(rows, [0]), ""]
    return [*lines, depth_answer(results, subset)]


def _lines(figure: Figure) -> list[str]:
    return aligned([figure["columns"], *figure["data"]], [1])
