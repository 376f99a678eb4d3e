"""What `benchopt run` prints when it is over."""

from pathlib import Path
from typing import Any

from ..questions.run_cells import NUMBERS, run_cells
from ..questions.terms import unequal_terms
from ..questions.text import printable
from ..results import Results, read_results
from ..results.runs import runs_on
from .ranking import ladder_lines, ranking_lines
from .terminal import aligned, print_lines

#: Beyond this many runs, the solvers are ranked instead.
_MOST_ROWS = 32


def print_outcome(file: str | Path, writes_report: bool = True) -> None:
    """Print a row for each run in a results file, and write the offline report beside it."""
    results = Results(read_results(file), printable)
    is_short = len(results.finals) + len(results.failures) <= _MOST_ROWS
    lines = ["", *(_run_lines(results) if is_short else ranking_lines(results)), ""]
    if is_short:
        lines += [*ladder_lines(results, results.targets[0]), *unequal_terms(results)]
    hint = f"For a report that works offline: cobcd report {file}"
    lines.append(_reported(Path(file), hint) if writes_report else hint)
    print_lines(lines)


def _reported(file: Path, hint: str) -> str:
    from .report import write_report  # which is slow to load

    try:
        write_report(file, page := file.with_suffix(".html"))
    except OSError as error:
        return f"{error} The results are whole. {hint}"
    return f"The report, which works offline: {page}"


def _run_lines(results: Results) -> list[str]:
    """Return the runs under their datasets' names. A lone solver is named once, at the top."""
    solvers = results.solver_names
    keys = {"penalty": "family"}
    if len(solvers) > 1:
        keys["solver"] = "solver"
    if runs_on(results)["idx_rep"].nunique() > 1:
        keys["draw"] = "idx_rep"
    runs: list[Any] = runs_on(results).query("ending != 'skipped'").to_dict("records")
    runs.sort(
        key=lambda run: (
            results.datasets.index(run["dataset"]), results.families.index(run["family"]),
            -run["reg"], run["solver"], run["idx_rep"],
        )
    )  # fmt: skip
    rows = [[*(run[key] for key in keys.values()), *run_cells(run)] for run in runs]
    heading = [*keys, *NUMBERS, "ended"]
    head, *body = aligned([heading, *rows], [*range(len(keys)), len(heading) - 1])
    lines = []
    for dataset in results.datasets:
        lines += ["", dataset if len(solvers) > 1 else f"{solvers[0]} on {dataset}", head]
        lines += [line for line, run in zip(body, runs, strict=True) if run["dataset"] == dataset]
    return lines[1:]
