"""What a user's words choose among the solvers, the problems and a figure's other menus."""

import re
from collections.abc import Iterable, Mapping, Sequence

from .labels import MARKS, settings_in, split_marks
from .table import Problem, Results

_LABEL = re.compile(rf"([^\[=]*(?:\[.*?\])?{MARKS})=(.*)", re.S)


def solvers_matching(results: Results, patterns: Sequence[str]) -> list[str]:
    """Return the solvers in the order of the patterns. A bare name means all its settings."""
    found: list[str] = []
    for pattern in patterns:
        own = [name for name in results.roster.index if _is_meant(results, name, pattern)]
        if not own:
            raise ValueError(_nothing("solver", pattern, results.solver_names))
        found += own
    return [*dict.fromkeys(found)]


def pattern_of(results: Results, solver: str) -> str:
    """Return the shortest pattern that means this solver alone."""
    is_alone = solvers_matching(results, [solver]) == [solver]
    return solver if is_alone else results.roster.at[solver, "name"]


def _is_meant(results: Results, solver: str, pattern: str) -> bool:
    full = results.roster.at[solver, "name"]
    if pattern in (solver, full, split_marks(solver)[0]):
        return True
    if "[" in pattern and pattern in {*results.roster.index, *results.roster["name"]}:
        return False
    wanted, own = settings_in(pattern), settings_in(full)
    return (
        pattern.partition("[")[0].lower() == full.partition("[")[0].lower()
        and bool(wanted) == ("[" in pattern)
        and all(_is_equal(own.get(key), value) for key, value in wanted.items())
    )


def _is_equal(first: str | None, second: str) -> bool:
    try:
        return float(first or "") == float(second)
    except ValueError:
        return first == second.strip("'\"")


def labels_given(results: Results, texts: Sequence[str]) -> dict[str, str]:
    """Read `SOLVER=TEXT`. Several settings that get one label keep what tells them apart."""
    labels = {}
    for text in texts:
        if not (parts := _LABEL.fullmatch(text)) or not parts[2].strip():
            raise ValueError(f"A label is SOLVER=TEXT, such as quic-cobcd=QUIC; got {text!r}.")
        solvers = solvers_matching(results, [parts[1]])
        for solver in solvers:
            name, marks = split_marks(solver)
            settings = "".join(name.partition("[")[1:])
            labels[solver] = parts[2] + settings * (len(solvers) > 1) + marks
    return labels


def problems_matching(results: Results, text: str) -> list[Problem]:
    entries = results.named_problems
    return [entries[name] for name in matching("problem", text, searchable(entries))]


def searchable(entries: Mapping[str, Sequence[object]]) -> dict[str, str]:
    """Let words of an entry's dataset, which comes first in it, choose it too."""
    return {name: f"{name} {entry[0]}" for name, entry in entries.items()}


def matching(what: str, text: str, entries: Mapping[str, str] | Sequence[str]) -> list[str]:
    """Return the entry of that name, or else all whose description holds each of its words."""
    if text in entries:
        return [text]
    described = entries if isinstance(entries, Mapping) else {name: name for name in entries}
    # Whole words, so that reg=0.1 does not choose reg=0.15.
    words = [rf"(?<![\w.]){re.escape(word.strip(',:'))}(?![\w.])" for word in text.split()]
    found = [
        name
        for name, description in described.items()
        if all(re.search(word, description, re.I) for word in words)
    ]
    if not found:
        raise ValueError(_nothing(what, text, described))
    return found


def one_matching(what: str, text: str | None, entries: Mapping[str, str] | Sequence[str]) -> str:
    """Return the one entry that the text means; with no text, the first."""
    if text is None:
        return next(iter(entries))
    found = matching(what, text, entries)
    if len(found) > 1:
        raise ValueError(f"More than one {what} matches {text!r}: {' | '.join(found)}")
    return found[0]


def _nothing(what: str, text: str, names: Iterable[str]) -> str:
    return f"No {what} matches {text!r}. There are: {' | '.join(names)}"
