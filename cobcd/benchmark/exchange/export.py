"""`cobcd export`."""

import hashlib
import json
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..._views.output.terminal import print_lines
from ..._views.questions.text import counted, printable
from ..._views.results.endings import DEFAULT_TOL
from ..._views.results.repeats import TARGET
from .. import _benchopt_internals as internals
from .._terms import MAX_TIME
from ..suite.problems import Problem
from .folder import DESCRIPTION, Description, ProblemFiles
from .posing import build, identity_of, load, task_of


class Posed(NamedTuple):
    objective: Any
    identity: dict[str, Any]
    tol: float = DEFAULT_TOL
    max_time: float = MAX_TIME


def problems_of_a_run(
    folder: Path, datasets: Sequence[str], objectives: Sequence[str], draws: int, seed: int
) -> Iterator[Posed]:
    """Yield those of `benchopt run` with the same -d, -o, -r and --seed."""
    benchmark = load(folder)
    for dataset, unposed in internals.pairs_matching(benchmark, [*datasets], [*objectives]):
        if type(dataset) not in benchmark.get_datasets():
            raise ValueError(f"Copy {dataset.name} into datasets/, where `score` will look for it.")
        if not dataset.is_installed():
            raise ValueError(f"The dataset {dataset.name} is not installed.")
        # The first draw chooses the default reg for all.
        first = internals.on_data(unposed, dataset, 0, seed)
        for draw in range(draws):
            identity = identity_of(first, draw, seed)
            yield Posed(build(benchmark, identity) if draw else first, identity)


def problems_of_the_suite(folder: Path, problems: Sequence[Problem]) -> Iterator[Posed]:
    for problem in problems:
        if objective := internals.objective_on(folder, problem.dataset, problem.objective):
            identity = identity_of(objective, 0, 0) | {"suite_problem": problem.label}
            yield Posed(objective, identity, TARGET, problem.limit)
        else:
            print_lines([f"Left out, for want of its data: {problem.label}"])


def export(problems: Iterator[Posed], target: Path, terms: dict[str, Any], mat: bool) -> None:
    """Write a folder for each problem. `terms` overrides their `tol` and `max_time`."""
    count = 0
    for posed in problems:
        posed, files = posed._replace(**terms), ProblemFiles(task_of(posed.objective))
        description = files.description(posed.tol, posed.max_time, posed.identity)
        folder, count = target / _name(description), count + 1
        if _is_there(folder, description, mat):
            print_lines([f"Kept {printable(str(folder))}"])
            continue
        target.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=target) as scratch:
            (draft := Path(scratch, "problem")).mkdir()
            files.write(draft, description, mat)
            draft.rename(folder)
        print_lines([f"Wrote {printable(str(folder))}"])
    print_lines([
        f"{target} holds {counted(count, 'such problem')}. Have your solver write Theta.csv and "
        "seconds.txt into each folder.",
        f"Next: cobcd score {target} --name NAME --output FILE.parquet",
    ])  # fmt: skip


def _name(description: Description) -> str:
    """Return a name that can be read, and that tells all problems apart."""
    which = [description[key] for key in ("dataset", "objective", "draw", "seed")]
    mark = hashlib.sha256(json.dumps(which).encode()).hexdigest()[:6]
    dataset = re.sub(r"[^\w-]", "_", description["dataset"].partition("[")[0])
    return f"{dataset}-d{description['d']}-{description['penalty']}-{mark}"


def _is_there(folder: Path, description: Description, mat: bool) -> bool:
    """Tell whether this very export is there already. Anything else in its place is an error."""
    if not (folder.exists() or folder.is_symlink()):
        return False
    try:
        is_same = json.loads((folder / DESCRIPTION).read_bytes()) == description
    except (OSError, ValueError):
        is_same = False
    if not is_same or (mat and not (folder / "problem.mat").exists()):
        raise ValueError(f"{folder} exists, and holds something else. Export to another folder.")
    return True
