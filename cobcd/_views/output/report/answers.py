"""The tabs that the results can fill. A question's first panel is its ranking, with its answer."""

from collections.abc import Callable
from itertools import product
from typing import Any

from ...questions import VIEWS, path, study
from ...questions.depth import has_gaps
from ...questions.recovery import best_on_paths, recovery_answer
from ...questions.request import Request
from ...questions.scaling import SIZE, series_in
from ...questions.verdict import depth_answer, remarks, speed_answer
from ...results import Results
from ...results.kinds import SUBSETS
from .panels import Panel, figures_panel

_ANSWERS: dict[str, Callable[..., str]] = {
    "speed": speed_answer,
    "depth": depth_answer,
    "recovery": recovery_answer,
}


def answers(results: Results) -> dict[str, Any]:
    has_rivals, has_truth = len(results.solver_names) > 1, len(best_on_paths(results)) > 0
    tabs = {
        "speed": _speed(results) if has_rivals else [],
        "depth": _depth(results) if has_rivals and has_gaps(results) else [],
        "recovery": [_ranking(results, "recovery"), _paths(results)] if has_truth else [],
        "scaling": [_scaling(results)],
        "study": [_study(results)] if _sweeps_inner_iter(results) else [],
    }
    tabs = {name: [panel for panel in panels if panel["entries"]] for name, panels in tabs.items()}
    if not (has_rivals or len(tabs["recovery"]) > 1):  # the table of runs says it all
        tabs["recovery"] = []
    return {
        "answers": {
            name: answer(results, *(menu[0] for menu in VIEWS[name].choices(results)))
            for name, answer in _ANSWERS.items()
        },
        "remarks": remarks(results),
        "tabs": {name: panels for name, panels in tabs.items() if panels},
        "is_study": bool(tabs["study"] and results.finals["max_reweights"].notna().all()),
    }


def _ranking(results: Results, name: str) -> Panel:
    view, entries = VIEWS[name], []
    for choice in product(*view.choices(results)):
        subset, *target = choice
        command = ["--by", name, "--problems", subset, *(["--stationarity", *target] * len(target))]
        entry = {"choice": choice, "figure": view.figure(results, *choice)}
        entry |= {"answer": _ANSWERS[name](results, *choice)}
        entries.append(entry | {"command": command if subset in SUBSETS else None})
    return {"type": "ranking", "menus": ("problems", *view.menus[1:]), "entries": entries}


def _speed(results: Results) -> list[Panel]:
    choices = list(product(*VIEWS["speed"].choices(results)))
    figures = [
        {(subset, tol): Request(kind, subset, stationarity=tol) for subset, tol in choices}
        for kind in ("profile", "gain")
    ]
    menus = VIEWS["speed"].menus
    return [_ranking(results, "speed"), *(figures_panel(results, menus, own) for own in figures)]


def _depth(results: Results) -> list[Panel]:
    requests = {(name,): Request("tradeoff", name) for name in VIEWS["depth"].choices(results)[0]}
    return [_ranking(results, "depth"), figures_panel(results, ("problems",), requests)]


def _paths(results: Results) -> Panel:
    choices = product(path.paths_in(results), path.METRICS)
    return figures_panel(
        results, ("along", "metric"), {one: Request("path", *one) for one in choices}
    )


def _scaling(results: Results) -> Panel:
    requests = {
        (against, name, tol): Request("scaling", name, against=against, stationarity=tol)
        for against, named in series_in(results).items()
        for (name, series), tol in product(named.items(), results.targets)
        # Two values of another parameter, as the default datasets have, are no series.
        if against == SIZE or len(series.problems) > 2
    }
    return figures_panel(results, ("against", "problem", "stationarity"), requests)


def _study(results: Results) -> Panel:
    requests = {}
    for name, (_, protocols) in study.studies_in(results).items():
        for protocol, metric, against in product(protocols, study.METRICS, study.AXES):
            solvers = sorted({solver.partition("[")[0] for solver in protocols[protocol]})
            request = Request("study", name, metric, against, solver=solvers)
            requests[name, protocol.partition(",")[0], metric, against] = request
    return figures_panel(results, ("problem", "method", "metric", "against"), requests)


def _sweeps_inner_iter(results: Results) -> bool:
    solvers = results.solvers.query("variant in ('cobcd', 'restarted')")
    return bool((solvers.groupby(["method", "variant"])["inner_iter"].nunique() > 1).any())
