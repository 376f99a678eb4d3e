"""A panel of the report: its menus, and a figure for each choice that has one."""

from collections.abc import Mapping
from typing import Any

from ...questions.request import Request, is_filled
from ...results import Results
from ...results.choosing import solvers_matching

#: `menus` has their names. Each of `entries` has a `choice` in them, a `figure`, and the words of
#: the `command` that makes it. A menu offers only what is listed.
Panel = dict[str, Any]


def figures_panel(
    results: Results, menus: tuple[str, ...], requests: Mapping[Any, Request]
) -> Panel:
    entries, kind = [], ""
    for choice, request in requests.items():
        try:
            panels, kind = request.panels(results), request.kind
        except ValueError:  # these results cannot fill it
            continue
        if is_filled(panels):
            entry = {"choice": choice, "figure": panels[0][0], "command": request.arguments()}
            entries.append(entry | {"solvers": solvers_matching(results, request.solver)})
    return {"type": "gains" if kind == "gain" else "curves", "menus": menus, "entries": entries}
