"""What each command does. Each imports what it needs, so that `--help` is quick."""

import argparse
import shutil
import sys
import webbrowser
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from .._core.files import shipped_benchmark

if TYPE_CHECKING:
    from .._views.results import Results

#: The benchmark's files. pyproject.toml copies the same ones into the wheel.
BENCHMARK = [
    *("objective.py", "config.yml", "test_config.py"),
    *("benchmark_utils", "best_known", "configs", "contrib", "datasets", "plots", "solvers"),
    *("programs", "published"),
]


def _suite(options: argparse.Namespace) -> None:
    _check_folder("cobcd suite")
    if options.repeats < 1:
        raise ValueError(f"--repeats must be at least 1, got {options.repeats}.")
    from ..benchmark.suite.command import run_suite
    from ..benchmark.suite.problems import problems_matching

    problems = problems_matching(options.problem)[: options.problems]
    try:
        if not run_suite(Path.cwd(), options.solver, problems, options.repeats, options.output):
            sys.exit(1)
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command to resume.")


def _check(options: argparse.Namespace) -> None:
    _check_folder("cobcd check")
    from ..benchmark.check.command import check

    if not check(Path.cwd(), options.solver):
        sys.exit(1)


def _export(options: argparse.Namespace) -> None:
    _check_folder("cobcd export")
    if options.suite == bool(options.dataset):
        raise ValueError("Give either datasets, as in -d simulated, or --suite.")
    if options.suite and (options.objective or options.n_repetitions or options.seed):
        raise ValueError("The suite's problems are fixed: --suite takes no -o, -r or --seed.")
    if not options.suite and (options.problem or options.further_alphas):
        raise ValueError("--problem and --further-alphas go with --suite.")
    numbers = {name: getattr(options, name) for name in ("tol", "max_time", "n_repetitions")}
    numbers = {name: number for name, number in numbers.items() if number is not None}
    for name, number in numbers.items():
        if not number > 0:
            raise ValueError(f"--{name.replace('_', '-')} must be positive, got {number}.")
    from ..benchmark.exchange.export import export, problems_of_a_run, problems_of_the_suite
    from ..benchmark.suite.problems import path_of, problems_matching

    draws = numbers.pop("n_repetitions", 1), options.seed or 0
    if options.suite:
        chosen = problems_matching(options.problem)
        chosen += [other for one in chosen for other in path_of(one) if options.further_alphas]
        problems = problems_of_the_suite(Path.cwd(), chosen)
    else:
        problems = problems_of_a_run(Path.cwd(), options.dataset, options.objective, *draws)
    export(problems, options.folder, numbers, options.mat)


def _score(options: argparse.Namespace) -> None:
    _check_folder("cobcd score")
    from ..benchmark.exchange.score import score

    score(Path.cwd(), options.folder, options.name, options.output)


def _check_folder(command: str) -> None:
    if not Path("objective.py").is_file():
        raise ValueError(
            f"Run {command} in the benchmark's folder, which holds objective.py. "
            "`cobcd init FOLDER` writes one."
        )


def _newest(path: Path) -> Path:
    return max(path.glob("*.parquet"), key=lambda file: file.stat().st_mtime, default=path)


def _report(options: argparse.Namespace) -> None:
    from .._views.output.report import write_report

    results = _newest(options.results)
    output = options.output or results.with_suffix(".html")
    write_report(results, output)
    print(f"Wrote {output}")
    if options.open:
        webbrowser.open(output.resolve().as_uri())


def _read(paths: Sequence[Path]) -> "Results":
    import pandas as pd

    from .._views.questions.text import printable
    from .._views.results import Results, read_results

    tables = [read_results(_newest(path)) for path in paths]
    return Results(pd.concat(tables, ignore_index=True), printable)


def _figure(options: argparse.Namespace) -> None:
    from .._views.output.figure import write_figure
    from .._views.questions.request import Request
    from .._views.results.table import show_target

    results, file = _read(options.results), options.output
    if file.exists() and any(file.samefile(_newest(path)) for path in options.results):
        raise ValueError(f"{file} is a results file itself: choose another output.")
    if options.stationarity is not None:
        options.stationarity = show_target(options.stationarity)
    choices = {name: getattr(options, name) for name in Request.__dataclass_fields__}
    write_figure(results, Request(**choices), options.size, file)


def _rank(options: argparse.Namespace) -> None:
    from .._views.output.ranking import print_ranking

    results = _read(options.results)
    choices = options.by, options.problems, options.stationarity
    print_ranking(results, *choices, options.format, options.solver, options.label)
    if not options.update_best:
        return
    _check_folder("--update-best")
    from ..benchmark._claims import keep_best_points

    with redirect_stdout(sys.stderr):  # a dataset may print
        lines = [*keep_best_points(results, Path.cwd())]
        print(*lines or ["No run beats the points in best_known/."], sep="\n")


def _init(options: argparse.Namespace) -> None:
    source, folder = shipped_benchmark(), options.folder
    paths = [path for name in BENCHMARK for path in (source / name, *(source / name).rglob("*"))]
    written = 0
    for path in sorted(paths):
        if path.is_dir() or "__pycache__" in path.parts:
            continue
        target = folder / path.relative_to(source)
        if not (target.exists() or target.is_symlink()):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)  # not its mode: the installation may be read-only
            written += 1
        elif not target.is_file() or target.read_bytes() != path.read_bytes():
            print(f"Kept your {target}, which differs from this version's.")
    print(f"Wrote {written} files. Next: benchopt run {folder} -s quic-cobcd -d simulated")


COMMANDS = {"init": _init, "report": _report, "rank": _rank, "figure": _figure, "suite": _suite}
COMMANDS |= {"check": _check, "export": _export, "score": _score}
