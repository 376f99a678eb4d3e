"""The solvers of a suite, with their settings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import packages_distributions, version
from typing import Any

from ... import __version__
from ..._views.results.repeats import TARGET
from .. import _benchopt_internals as internals

#: It is run wherever published times are shown, to scale them. It takes every problem.
YARDSTICK = "search-cobcd"
#: Rows beside a solver's defaults.
_SECOND_ROWS: dict[str, dict[str, Any]] = {
    "glassofast": {"warm": [True, False]},
    **{f"{m}-reweighted": {"inner_rtol": [None, 0.1]} for m in ("gista", "quic", "pglasso")},
}


@dataclass
class Entrant:
    """One row of the ranking."""

    solver: Any
    #: Whether the suite sets its `max_time`, problem by problem.
    takes_the_limit: bool
    #: The seconds that this command has spent on it, with its setup and its scoring.
    spent: float = 0.0

    @property
    def name(self) -> str:
        return str(self.solver)


def entrants_of(benchmark: Any, patterns: Sequence[str]) -> list[Entrant]:
    """Return the solvers that match, as `benchopt run -s` reads them; by default all installed."""
    found: dict[str, Entrant] = {}
    chosen = internals.solvers_matching(benchmark, [*patterns, YARDSTICK] if patterns else [])
    for kind, settings in chosen:
        if kind.is_installed():  # or it says why not
            for entrant in _with_settings(kind, settings):
                found.setdefault(entrant.name, entrant)
        elif patterns:
            raise ValueError(f"The solver {kind.name} is not installed.")
    return [*found.values()]


def _with_settings(kind: Any, settings: dict[str, Any]) -> Iterator[Entrant]:
    """What the user set overrides the suite's own settings."""
    own = {name: value for name, value in settings.items() if value != kind.parameters.get(name)}
    wanted = {"tol": TARGET, **_SECOND_ROWS.get(kind.name, {})}
    wanted = {name: value for name, value in wanted.items() if name in kind.parameters}
    for solver in internals.instances(kind, settings | wanted | own):
        if takes_the_limit := "max_time" in kind.parameters and "max_time" not in own:
            internals.forget_parameter(solver, "max_time")  # so that it has one name throughout
        yield Entrant(solver, takes_the_limit)


@cache
def version_of(kind: Any) -> str:
    """Return the package that does a solver's work, and its version."""
    if package := getattr(kind, "r_package", None):
        from rpy2.robjects import r

        return f"{package} " + r(f"packageDescription('{package}')$Version")[0]
    code = kind.load() if hasattr(kind, "load") else None
    module = (getattr(code, "__module__", None) or getattr(code, "__name__", "")).partition(".")[0]
    known = _distributions().get(module or kind.name)
    return f"{known[0]} {version(known[0])}" if known else f"cobcd {__version__}"


_distributions = cache(packages_distributions)
