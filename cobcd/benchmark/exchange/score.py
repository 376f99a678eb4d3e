"""`cobcd score`. Of a folder it trusts only Θ and the seconds: the problem is built anew."""

import math
from contextlib import redirect_stdout, suppress
from datetime import datetime
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from benchopt.results import save_results

from ..._core.checks import Array
from ..._core.files import replacing
from ..._views.output.outcome import print_outcome
from ..._views.output.terminal import print_lines
from ..._views.questions.text import printable
from ..._views.results.failures import failure_columns
from ..._views.results.skips import skip_column
from .. import _benchopt_internals as internals
from .._hooks import versions
from .._scorer import Scorer
from .._task import Task
from ..suite.problems import PROBLEMS, path_of
from .answer import SECONDS, Answer, read_answer, reason_to_skip, too_few_digits
from .folder import DESCRIPTION, Description, read_description, read_unchanged, statement_of
from .posing import build, load, start_seconds, task_of

#: Two machines' roundings of one problem differ by less.
_ROUNDING = 1e-9
#: A stationarity that no loose tolerance explains.
_FAR = 0.03
_SUITE = {other.label: other for problem in PROBLEMS for other in (problem, *path_of(problem))}


def score(benchmark_dir: Path, source: Path, name: str, output: Path) -> None:
    """Write a results file with a row for each answer, and say what is wrong with the others."""
    if output.suffix != ".parquet":
        raise ValueError(f"The output must end in .parquet; got {output}.")
    if output.exists() or output.is_symlink():
        raise ValueError(f"{output} exists. Choose another --output, or delete it.")
    if not name.strip() or not name.isprintable():
        raise ValueError(f"--name must be a line of text, got {name!r}.")
    folders = _problem_folders(source)
    benchmark, rows, failed, skips = load(benchmark_dir), [], [], []
    seen: dict[tuple[Any, ...], Path] = {}
    for folder in folders:
        fields = None
        try:
            description = read_description(folder)
            objective = build(benchmark, description)
            own = _fields(objective, description, name)
            key = tuple(own[k] for k in ("dataset_name", "objective_name", "idx_rep", "base_seed"))
            if seen.setdefault(key, folder) != folder:
                raise ValueError(f"It holds the same problem as {seen[key].name}.")
            fields = own
            if reason := reason_to_skip(folder):
                skips.append((*key[:2], name, reason))
            else:
                rows.append(fields | _scored(folder, description, objective, folders))
        except ValueError as error:
            _say(f"Failed: {error}" if fields else f"Left out {folder}: {error}")
            failed += [fields] if fields else []
    if not rows:
        raise ValueError(f"No answer in {source} could be scored, so nothing was written.")
    table = pd.DataFrame(rows)
    table = table.assign(**failure_columns(table, failed), skip_reasons=skip_column(table, skips))
    with replacing(output) as draft, redirect_stdout(StringIO()):
        save_results(table, draft, uniquify=False)
    print_outcome(output, writes_report=False)


def _say(line: str) -> None:
    print_lines([printable(line)])


def _problem_folders(source: Path) -> list[Path]:
    files = [*source.glob(DESCRIPTION)] or sorted(source.glob(f"[!.]*/{DESCRIPTION}"))
    if not files:
        raise ValueError(f"{source} holds no problem. `cobcd export` writes them.")
    return [file.parent for file in files]


def _fields(objective: Any, description: Description, name: str) -> dict[str, Any]:
    """Return what says which run a row is of, in benchopt's columns and the suite's."""
    limit = description.get("max_time")
    fields = internals.problem_fields(objective, description["draw"], description["seed"]) | {
        "solver_name": name,
        "solver_description": "Answers read from files, with times by the solver's own clock.",
        "sampling_strategy": "Tolerance",
        "p_solver_tol": description["tol"],
        "time_limit": float(limit) if isinstance(limit, int | float) else math.inf,
    }
    if problem := _SUITE.get(str(description.get("suite_problem"))):
        fields |= {"suite_problem": problem.label, "column_order": 0}
        fields |= {"is_hard": int(problem.is_hard), "is_for_path": int(problem.is_for_path)}
    return fields


def _scored(
    folder: Path, description: Description, objective: Any, folders: list[Path]
) -> dict[str, Any]:
    task, tol = task_of(objective), description["tol"]
    _check_is_the_benchmarks(folder, description, task)
    answer = read_answer(folder, description["d"])
    (row,) = objective({"Theta": answer.Theta})
    if (stationarity := row["objective_stationarity"]) > tol:
        digits = too_few_digits(answer.Theta, task.problem.S, stationarity)
        if not row["objective_positive_definite"]:
            raise ValueError(f"{answer.file} is not positive definite. {digits}".strip())
        if not digits and (other := _answered(answer, stationarity, folders)):
            raise ValueError(f"{answer.file} is the answer to another problem, {other.name}.")
        doubt = "Is it this problem's answer? `cobcd check` finds the usual slips."
        had_time = not answer.seconds >= (description.get("max_time") or math.inf)
        if remark := digits or doubt * (stationarity > _FAR and had_time):
            _say(f"{answer.file} has stationarity {stationarity:.1e}, over {tol:g}. {remark}")
    if math.isnan(answer.seconds):
        _say(f"{answer.remark or f'{folder / SECONDS} is missing.'} That run has no time.")
    start = start_seconds(task)
    return row | internals.system_fields() | versions() | {
        "stop_val": tol,
        "time": start + answer.seconds,
        "reported_time": answer.seconds,
        "start_time": start,
        "final_results": objective.save_final_results(Theta=answer.Theta),
        "run_status": "done",
        "run_date": datetime.now().isoformat(),
    }  # fmt: skip


def _check_is_the_benchmarks(folder: Path, description: Description, task: Task) -> None:
    for key, value in statement_of(task).items():
        given: Any = description.get(key)
        is_number = isinstance(value, float) and isinstance(given, int | float)
        if not (math.isclose(given, value, rel_tol=_ROUNDING) if is_number else given == value):
            raise ValueError(
                f"{folder / DESCRIPTION} has {key} {given}, and the benchmark {value}."
            )
    S: Array = task.problem.S
    if np.abs(read_unchanged(folder, description) - S).max() > _ROUNDING * S.diagonal().max():
        raise ValueError(f"{folder / 'S.csv'} is not the S that this benchmark gives now.")


def _answered(answer: Answer, stationarity: float, folders: list[Path]) -> Path | None:
    """Return another folder whose problem the answer solves, and far better than its own."""
    d = len(answer.Theta)
    if np.count_nonzero(answer.Theta) == d:  # which is stationary wherever zeros absorb
        return None
    for folder in folders:
        with suppress(ValueError):  # which is told where that folder is scored
            if folder != answer.file.parent and (other := read_description(folder))["d"] == d:
                terms = (other.get(key) for key in ("alpha", "penalty", "eps", "penalize_diagonal"))
                scorer = Scorer(read_unchanged(folder, other), *terms)  # type: ignore[arg-type]
                if scorer(answer.Theta)["stationarity"] < stationarity / 30:
                    return folder
    return None
