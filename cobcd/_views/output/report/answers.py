"""The three answers, and the paper's study if it was run: a figure for each choice that has one."""

import itertools
from typing import Any

from ...questions import VIEWS
from ...questions.depth import has_gaps
from ...questions.recovery import best_on_paths, recovery_answer
from ...questions.speed import speed_subsets
from ...questions.verdict import depth_answer, remarks, speed_answer
from ...questions.view import Figure
from ...results import Results

#: The menus' names, and a list of {"choice", "figure"}. A menu offers only what is listed.
Panel = dict[str, Any]


def answers(results: Results) -> dict[str, Any]:
    subset, target = speed_subsets(results)[0], results.targets[0]
    depth_subset = VIEWS["depth"].choices(results)[0][0]
    has_rivals, has_truth = len(results.solver_names) > 1, len(best_on_paths(results)) > 0
    tabs: dict[str, list[Panel]] = {"speed": [], "depth": [], "recovery": [], "study": []}
    if has_rivals:
        tabs["speed"] = [_panel(results, "gain"), _panel(results, "speed")]
    if has_rivals and has_gaps(results):
        tabs["depth"] = [_panel(results, "depth"), _panel(results, "tradeoff", "depth")]
    if has_truth:
        tabs["recovery"] = [_panel(results, "recovery"), _paths(results)]
    if _sweeps_inner_iter(results):
        tabs["study"] = [_panel(results, "study")]
    shown = {name: [panel for panel in panels if panel["figures"]] for name, panels in tabs.items()}
    if not (has_rivals or len(shown["recovery"]) > 1):  # the table of runs says it all
        shown["recovery"] = []
    return {
        "answers": {
            "speed": speed_answer(results, subset, target),
            "depth": depth_answer(results, depth_subset),
            "recovery": recovery_answer(results, "all"),
        },
        "remarks": remarks(results),
        "tabs": {name: panels for name, panels in shown.items() if panels},
        "is_study": bool(shown["study"] and results.finals["max_reweights"].notna().all()),
    }


def _sweeps_inner_iter(results: Results) -> bool:
    solvers = results.solvers.query("variant in ('cobcd', 'restarted')")
    return bool((solvers.groupby(["method", "variant"])["inner_iter"].nunique() > 1).any())


def _panel(results: Results, name: str, choices_of: str | None = None) -> Panel:
    view, choices = VIEWS[name], VIEWS[choices_of or name].choices(results)
    figures = {choice: view.figure(results, *choice) for choice in itertools.product(*choices)}
    return _listing(view.type, view.menus, figures)


def _paths(results: Results) -> Panel:
    view = VIEWS["path"]
    n_regs = results.path_finals.groupby(["dataset", "family"])["reg"].nunique()
    figures = {
        choice: view.figure(results, *choice)
        for choice in itertools.product(*view.choices(results))
        if n_regs.get(choice[:2], 0) > 1
    }
    return _listing(view.type, ("dataset", "along", "metric"), figures)


def _listing(kind: str, menus: tuple[str, ...], figures: dict[tuple[str, ...], Figure]) -> Panel:
    listed = [
        {"choice": key, "figure": figure} for key, figure in figures.items() if figure["data"]
    ]
    return {"type": kind, "menus": menus, "figures": listed}
