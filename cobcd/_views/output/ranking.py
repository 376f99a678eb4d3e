"""`cobcd rank`."""

import sys
from collections.abc import Sequence

from ..questions import VIEWS
from ..questions.depth import has_gaps
from ..questions.gain import ladder_lines
from ..questions.recovery import recovery_answer
from ..questions.text import aligned
from ..questions.verdict import depth_answer, remarks, speed_answer
from ..questions.view import Figure
from ..results import Results
from ..results.kinds import KINDS
from ..results.runs import runs_on


def print_ranking(
    results: Results, by: str | None, subset: str, stationarity: float | None
) -> None:
    """Print the table, one solver a line. All else goes to stderr, so that it can be piped."""
    if stationarity is not None and by not in (None, "speed"):
        raise ValueError(f"--stationarity sets the target of --by speed, not of --by {by}.")
    if runs_on(results, subset).empty:
        raise ValueError(f"These results hold no {subset} problem.")
    target = results.targets[0] if stationarity is None else f"{stationarity:g}"
    if by is None:
        # The files of the first releases hold no Ψ∅.
        is_old = results.points["empty_value"].isna().all() and not has_gaps(results, subset)
        by = "stationarity" if stationarity is not None or is_old else "depth"
    figure, afterword = _ranking(results, by, subset, target)
    if not figure["data"]:
        raise ValueError(figure["title"])
    print(figure["title"], file=sys.stderr, flush=True)
    print(*_lines(figure), sep="\n", flush=True)
    print(*afterword, *remarks(results), sep="\n", file=sys.stderr)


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


def _ranking(results: Results, by: str, subset: str, target: str) -> tuple[Figure, list[str]]:
    """Return the table, and the lines that follow it."""
    if by == "recovery":
        return VIEWS[by].figure(results, subset), [recovery_answer(results, subset)]
    if by != "depth":
        afterword = [*ladder_lines(results, target, subset), speed_answer(results, subset, target)]
        return VIEWS[by].figure(results, subset, target), afterword
    apart, afterword = VIEWS["depth"].figure(results, subset), []
    if {*KINDS} & {*apart["columns"]}:
        kept = [
            k for k, name in enumerate(apart["columns"]) if name in ("solver", "interval", *KINDS)
        ]
        rows = [[row[k] for k in kept] for row in (apart["columns"], *apart["data"])]
        afterword = [
            "",
            "The gap's interval, and the gap by kind of penalty",
            *aligned(rows, [0]),
            "",
        ]
    return VIEWS["leaderboard"].figure(results, subset), [*afterword, depth_answer(results, subset)]


def _lines(figure: Figure) -> list[str]:
    return aligned([figure["columns"], *figure["data"]], [1])
