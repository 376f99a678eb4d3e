"""Run a solver on a few small problems with every penalty, and print what is wrong."""

import re
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any, NamedTuple

from ..._core.clock import now
from ..._core.penalties import PENALTIES
from ..._views.output.terminal import aligned, print_lines
from ..._views.questions.text import NONE, counted, listed, printable
from ..._views.results.repeats import TARGET
from .. import _benchopt_internals as internals
from .._hooks import install_hooks
from .._terms import interrupting_after, run_on_terms, with_terms
from .findings import PROPERTIES, Findings, examine

_DATA = {
    "n > d": "graphs[graph=grid,n_features=12,n_samples=200]",
    "n < d": "graphs[graph=chain,n_features=24,n_samples=20]",
}
#: Each reg leaves a graph that is neither empty nor complete, on n > d and on n < d.
_REGS = {"l1": (0.2, 0.3), "mcp": (0.2, 0.42), "scad": (0.2, 0.42), "sqrt": (0.06, 0.25)}
_REGS |= {"log": (0.002, 0.012)}
_OTHER_REGS = (0.1, 0.15)
#: Seconds for all runs, and at most for one. Compilation does not count.
_BUDGET, _LIMIT = 40.0, 4.0
_MAX_POINTS = 100


class Case(NamedTuple):
    penalty: str
    data: str
    penalize_diagonal: bool = False

    @property
    def label(self) -> str:
        return self.penalty + " with diagonal" * self.penalize_diagonal

    def objective(self, folder: Path) -> Any:
        reg = _REGS.get(self.penalty, _OTHER_REGS)[[*_DATA].index(self.data)]
        settings = f"penalty={self.penalty},reg={reg},penalize_diagonal={self.penalize_diagonal}"
        return internals.objective_on(folder, _DATA[self.data], f"GLasso[{settings}]")


CASES = [Case("l1", data, diagonal) for diagonal in (False, True) for data in _DATA]
CASES += [Case(penalty, data) for penalty in PENALTIES if penalty != "l1" for data in _DATA]


class _Outcome(NamedTuple):
    #: "skipped", "error" or "not run" for a run that left no Θ, and else "".
    absence: str
    findings: Findings


def check(folder: Path, pattern: str) -> bool:
    """Tell whether each solver that matches is sound on all that it takes, and takes something."""
    install_hooks()
    benchmark, verdicts = internals.load_benchmark(folder, no_cache=True), []
    for kind, settings in internals.solvers_matching(benchmark, [pattern]):
        if not kind.is_installed():
            raise ValueError(f"The solver {kind.name} is not installed.")
        for solver in internals.instances(kind, settings):
            own = getattr(solver, "tol", None)
            tol = max(TARGET, own) if isinstance(own, int | float) else TARGET
            print_lines([printable(f"{solver}, to stationarity {tol:g}")])
            outcomes = dict(zip(CASES, _outcomes(benchmark, solver, tol), strict=True))
            made = [one for one in outcomes.values() if one.absence != "skipped"]
            verdicts.append(bool(made) and all(one.findings.is_sound for one in made))
            print_lines([*_table(outcomes), *_explanations(outcomes), "", _verdict(made), ""])
    return all(verdicts)


def _outcomes(benchmark: Any, solver: Any, tol: float) -> Iterator[_Outcome]:
    """A run may take twice its even share of the time that is left, since most need little."""
    own, end = getattr(solver, "max_time", None), now() + _BUDGET
    # A user who sets the limit, as for an interpreter that is slow to start, gets it in full.
    chosen = None if own in solver.parameters.get("max_time", [None]) else own
    for k, case in enumerate(CASES):
        if (left := end - now()) <= 0 and not chosen:
            yield _absent("not run", "The earlier runs used up the check's time.")
        else:
            limit = chosen or min(_LIMIT, 2 * left / (len(CASES) - k + 1))
            yield _run(benchmark, case.objective(benchmark.benchmark_dir), solver, tol, limit)


def _run(benchmark: Any, objective: Any, solver: Any, tol: float, limit: float) -> _Outcome:
    returned, evaluate, log = [None], objective.evaluate_result, StringIO()

    def keeping(Theta: Any, **others: Any) -> Any:
        returned[0] = Theta
        return evaluate(Theta, **others)

    objective.evaluate_result = keeping
    if hasattr(solver, "max_time"):
        solver.max_time = limit
    with redirect_stdout(log), redirect_stderr(log), interrupting_after(limit + _LIMIT):
        arguments = with_terms(
            internals.run_arguments(benchmark, objective, solver, _MAX_POINTS), limit
        )
        rows, status, reason = run_on_terms(internals.make_run, arguments)
    if status == "skip":
        return _absent("skipped", reason)
    if status == "interrupted":
        raise KeyboardInterrupt
    if status == "error":
        return _absent("error", _last_error(log.getvalue()))
    is_late = status == "timeout" or bool(rows and rows[-1]["time"] >= 0.9 * limit)
    return _Outcome("", examine(objective, returned[0], tol, is_late))


def _absent(absence: str, cause: str) -> _Outcome:
    return _Outcome(absence, Findings([None] * len(PROPERTIES), cause=cause))


def _last_error(log: str) -> str:
    """Return an error's message, after the line that raised it if that is the solver's own."""
    trace = log.rpartition("Traceback (most recent call last):\n")[2]
    message = re.split(r"(?m)^(?=\S)", trace, maxsplit=1)[-1].strip()
    message = re.sub(r"^[\w.]*\.(?=\w+: )", "", message)
    places = re.findall(r'File "(.*?)", line (\d+)', trace)
    own = [(Path(file), line) for file, line in places if Path(file).parent.name == "solvers"]
    if "set_objective() got an unexpected keyword" in message:
        message += ". Take it, or have `skip` decline such problems."
    return "".join(f"{file.name}, line {line}: " for file, line in own[-1:]) + message


def _table(outcomes: dict[Case, _Outcome]) -> list[str]:
    rows = [["penalty", "data", *PROPERTIES]]
    for case, (absence, findings) in outcomes.items():
        cells = [{True: "yes", False: "NO", None: NONE}[holds] for holds in findings.holds]
        if findings.holds[3] is not None:
            cells[3] += f", {findings.stationarity:.0e}"
        if absence != "skipped":
            rows.append([case.label, case.data, *([absence, *[""] * 4] if absence else cells)])
    return ["", *aligned(rows, range(len(rows[0])))] if rows[1:] else []


def _explanations(outcomes: dict[Case, _Outcome]) -> Iterator[str]:
    """Tell each cause once, with its penalties and the details of its first run."""
    by_cause: dict[tuple[str, str], list[Case]] = {}
    for case, (absence, findings) in outcomes.items():
        if findings.cause or absence:
            by_cause.setdefault((absence, findings.cause), []).append(case)
    for (absence, cause), cases in by_cause.items():
        labels = listed([*dict.fromkeys(case.label for case in cases)], most=len(CASES))
        yield f"\n{'Skipped ' * (absence == 'skipped')}{labels}:"
        yield from (f"  {printable(line)}" for line in cause.splitlines())
        if details := outcomes[cases[0]].findings.details:
            yield f"  On {cases[0].label}, {cases[0].data}: {details[0].lower()}{details[1:]}"


def _verdict(made: list[_Outcome]) -> str:
    if not made:
        return "It skipped every problem, so nothing was checked."
    if n_faulty := sum(not one.findings.is_sound for one in made):
        return f"Not sound on {n_faulty} of {counted(len(made), 'problem')}."
    return f"Sound on all {counted(len(made), 'problem')} that it takes."
