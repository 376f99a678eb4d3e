"""A figure as `cobcd figure` is asked for it. The report asks for its own in the same way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

from ..results import Problem, Results
from ..results.choosing import (
    labels_given,
    one_matching,
    problems_matching,
    searchable,
    solvers_matching,
)
from ..results.kinds import SUBSETS
from ..results.ladder import METHOD_NAMES
from ..results.runs import runs_on
from . import convergence, path, study
from .depth import NO_GAP, Tradeoff, has_gaps
from .gain import ladder_figure
from .profile import Profile, time_profile
from .scaling import SIZE, scaling_figure, series_in
from .speed import speed_subsets
from .support import support_figure
from .view import Curve, Figure, has_points

#: Rows of panels. Only the study has several, and each of those has a `heading`.
Panels = list[list[Figure]]


@dataclass(frozen=True)
class Request:
    kind: str
    problem: str | None = None
    metric: str | None = None
    against: str | None = None
    stationarity: str | None = None
    draw: int | None = None
    solver: Sequence[str] = ()
    label: Sequence[str] = ()

    def arguments(self) -> list[str]:
        """Return the words of the command that follow the results."""
        words = [self.kind]
        for name, value in self._options().items():
            for one in [value] if isinstance(value, str | int) else value:
                words += (
                    [f"--{name}={one}"] if str(one).startswith("-") else [f"--{name}", str(one)]
                )
        return words

    def panels(self, results: Results) -> Panels:
        """Raises ValueError, with one line, if the results cannot fill the figure."""
        make, options = KINDS[self.kind]
        if idle := self._options().keys() - {"problem", "solver", "label", *options}:
            raise ValueError(f"--{min(idle)} has no meaning for a {self.kind} figure.")
        solvers, labels = solvers_matching(results, self.solver), labels_given(results, self.label)
        rows = make(self, results, solvers)
        return [[_as_chosen(panel, solvers, labels) for panel in row] for row in rows]

    def _options(self) -> dict[str, Any]:
        given = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return {name: value for name, value in given.items() if value or value == 0}

    def target(self, results: Results) -> str:
        return self.stationarity or results.targets[0]

    def one_problem(self, results: Results) -> Problem:
        named = results.named_problems
        text = self.problem or results.name_of(results.shown_problems()[0])
        problem = named[one_matching("problem", text, searchable(named))]
        if self.draw is not None:
            draws = sorted({*problem.rows_of(results.posed)["idx_rep"]})
            one_matching("draw", str(self.draw), [*map(str, draws)])
        return problem

    def many_problems(self, results: Results, solvers: Sequence[str] = ()) -> tuple[Results, str]:
        """Return the results that count, and the subset: a class of problems, or else words."""
        if self.problem is None or self.problem in SUBSETS:
            present = [subset for subset in SUBSETS if len(runs_on(results, subset))]
            subset = one_matching("class", self.problem or speed_subsets(results)[0], present)
            return results.only(solvers), subset
        return results.only(solvers, problems_matching(results, self.problem)), "all"


def _convergence(request: Request, results: Results, _: Sequence[str]) -> Panels:
    metric = one_matching("metric", request.metric, [*convergence.METRICS])
    against = one_matching("axis", request.against, [*convergence.AXES])
    problem = request.one_problem(results)
    return [[convergence.convergence_figure(results, problem, metric, against, request.draw)]]


def _gain(request: Request, results: Results, solvers: Sequence[str]) -> Panels:
    results, subset = request.many_problems(results, solvers)
    if not (figure := ladder_figure(results, request.target(results.whole), subset))["data"]:
        raise ValueError(
            "A gain needs two rungs of one method, such as quic-cobcd and quic-reweighted, on a "
            "non-convex problem."
        )
    return [[figure]]


def _scaling(request: Request, results: Results, _: Sequence[str]) -> Panels:
    if not (found := series_in(results)):
        raise ValueError(
            "Scaling needs a dataset at several values of a parameter, such as "
            '-d "graphs[n_features=[50,100,200]]".'
        )
    named = found[
        one_matching("parameter", SIZE if request.against == "d" else request.against, [*found])
    ]
    series = named[one_matching("problem", request.problem, [*named])]
    return [[scaling_figure(results, series, request.target(results))]]


def _profile(request: Request, results: Results, solvers: Sequence[str]) -> Panels:
    results, subset = request.many_problems(results, solvers)
    if one_matching("metric", request.metric, ["stationarity", "gap"]) == "stationarity":
        return [[time_profile(results, subset, request.target(results.whole))]]
    if not has_gaps(results, subset):
        raise ValueError(NO_GAP)
    return [[Profile().figure(results, subset)]]


def _tradeoff(request: Request, results: Results, _: Sequence[str]) -> Panels:
    results, subset = request.many_problems(results)
    if not has_gaps(results, subset):
        raise ValueError(NO_GAP)
    return [[Tradeoff().figure(results, subset)]]


def _path(request: Request, results: Results, _: Sequence[str]) -> Panels:
    if not (named := path.paths_in(results)):
        raise ValueError("A path needs several values of reg, as configs/path.yml has.")
    dataset, family = named[one_matching("problem", request.problem, searchable(named))]
    finals = results.path_finals.query("dataset == @dataset and family == @family")
    measured = [name for name, column in path.METRICS.items() if finals[column].notna().any()]
    metric = one_matching("metric", request.metric, measured or [*path.METRICS])
    return [[path.Path().figure(results, dataset, family, metric)]]


def _study(request: Request, results: Results, solvers: Sequence[str]) -> Panels:
    """A row for each metric, and a column for each method; or for each axis, if there is one."""
    if not (named := study.studies_in(results)):
        raise ValueError("The study needs several values of inner_iter: run `make study`.")
    dataset, protocols = named[one_matching("problem", request.problem, searchable(named))]
    protocols = {name: own for name, own in protocols.items() if not solvers or own & {*solvers}}
    metrics, axes = [*study.METRICS][:2], [*study.AXES][len(protocols) > 1 : 2]
    if request.metric:
        metrics = [one_matching("metric", request.metric, [*study.METRICS])]
    if request.against:
        axes = [one_matching("axis", request.against, [*study.AXES])]

    def panel(protocol: str, metric: str, against: str) -> Figure:
        method, *restart = protocol.partition(",")[0].split()
        heading = ", ".join([METHOD_NAMES.get(method, method), *restart])
        figure = study.Study().figure(results, dataset, protocol, metric, against)
        return figure | {"heading": heading, "solvers": protocols[protocol]}

    return [[panel(name, y, x) for name in protocols for x in axes] for y in metrics]


def _support(request: Request, results: Results, _: Sequence[str]) -> Panels:
    return [[support_figure(results, request.one_problem(results), request.draw)]]


#: Each kind, with the options that it takes beside the problem, the solvers and their labels.
KINDS: dict[str, tuple[Callable[[Request, Results, Sequence[str]], Panels], tuple[str, ...]]] = {
    "convergence": (_convergence, ("metric", "against", "draw")),
    "gain": (_gain, ("stationarity",)),
    "scaling": (_scaling, ("against", "stationarity")),
    "profile": (_profile, ("metric", "stationarity")),
    "path": (_path, ("metric",)),
    "study": (_study, ("metric", "against")),
    "tradeoff": (_tradeoff, ()),
    "support": (_support, ("draw",)),
}


def _as_chosen(figure: Figure, solvers: Sequence[str], labels: dict[str, str]) -> Figure:
    """Keep the chosen solvers, in their order and under their labels."""
    data = figure["data"]
    if data and "names" in data[0]:  # the ladder, which holds no others
        first = {bar["method"]: 0 for s in solvers for bar in data if s in bar["solvers"]}
        data = sorted(data, key=lambda bar: [*first].index(bar["method"]) if first else 0)
        return figure | {"data": [_labelled_bar(bar, labels) for bar in data]}
    if solvers:
        data = [
            _chosen_points(line, solvers)
            for line in data
            if line.get("solver", solvers[0]) in solvers
        ]
        data.sort(key=lambda line: solvers.index(line["solver"]) if "solver" in line else -1)
    data = [line | {"label": labels.get(line.get("solver"), line["label"])} for line in data]
    own = [labels[name] for name in sorted(figure.pop("solvers", ())) if name in labels]
    heading = {"heading": own[0].partition("[")[0]} if own else {}
    return figure | heading | {"data": data}


def _chosen_points(line: Curve, solvers: Sequence[str]) -> Curve:
    """In the study each point is a solver's."""
    kept = [k for k, solver in enumerate(line.get("solvers", ())) if solver in solvers]
    keys = {"x", "y", "y_low", "y_high", "solvers"} & line.keys() if "solvers" in line else ()
    return line | {key: [line[key][k] for k in kept] for key in keys}


def _labelled_bar(bar: dict[str, Any], labels: dict[str, str]) -> dict[str, Any]:
    names = [labels.get(*pair) for pair in zip(bar["solvers"], bar["names"], strict=True)]
    return bar | {"names": names, "label": f"{bar['method']}, {' over '.join(names)}"}


def is_filled(panels: Panels) -> bool:
    """Tell whether there is anything to draw."""
    return any(
        has_points(panel) if "xlabel" in panel else panel["data"] for row in panels for panel in row
    )
