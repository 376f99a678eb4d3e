"""The `cobcd` command."""

import argparse
import shutil
import sys
import webbrowser
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from . import __version__
from ._core.files import shipped_benchmark

if TYPE_CHECKING:
    from ._views.results import Results

#: The benchmark's files. pyproject.toml copies the same ones into the wheel.
BENCHMARK = [
    *("objective.py", "config.yml", "test_config.py"),
    *("benchmark_utils", "best_known", "configs", "contrib", "datasets", "plots", "solvers"),
    "published",
]
_RESULTS = "a .parquet file from `benchopt run`, or a folder for its newest one"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="cobcd", description="The Graphical Lasso benchmark.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser("init", help="write the benchmark into a folder")
    init.add_argument("folder", type=Path, help="files already in it are kept as they are")
    report = commands.add_parser("report", help="write a results page that works offline")
    report.add_argument("results", type=Path, help=_RESULTS)
    report.add_argument("-o", "--output", type=Path, help="by default, beside the results")
    report.add_argument("--open", action="store_true", help="show the page in a browser")
    rank = commands.add_parser("rank", help="rank the solvers, best first")
    rank.add_argument("results", type=Path, nargs="+", help=_RESULTS)
    rank.add_argument(
        "--by",
        choices=["speed", "depth", "recovery"],
        help="the time to a stationarity; the gap, which is the default; or F1 at the best alpha",
    )
    subsets = ["all", "non-convex", "l1", "hard", "mild", "steep", "l0"]
    rank.add_argument("--problems", choices=subsets, default="all")
    rank.add_argument("--stationarity", type=float, metavar="TOL", help="rank by the time to this")
    rank.add_argument(
        "--update-best",
        action="store_true",
        help="keep the points that beat the best known; run it in the benchmark's folder",
    )
    formats = ["text", "csv", "markdown", "latex"]
    rank.add_argument("--format", choices=formats, default="text", help="LaTeX needs booktabs")
    _describe_solvers(rank, "rank only these")
    _describe_figure(commands.add_parser("figure", help="draw a figure for a paper"))
    _describe_suite(commands.add_parser("suite", help="rank solvers beside the published ones"))
    options = parser.parse_args(arguments)
    try:
        if options.command == "init":
            _write_benchmark(options.folder)
        elif options.command == "report":
            _report(_newest(options.results), options.output, options.open)
        elif options.command == "figure":
            _figure(options)
        elif options.command == "suite":
            _suite(options)
        else:
            _rank(options)
    except (ValueError, OSError) as error:
        parser.exit(1, f"cobcd: {error}\n")


def _describe_solvers(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "-s",
        "--solver",
        action="append",
        default=[],
        help=f"{what}. A bare name means all its settings, and 'quic-cobcd[inner_iter=1]' some",
    )
    parser.add_argument(
        "--label", action="append", default=[], metavar="SOLVER=TEXT", help="rename a solver"
    )


def _describe_figure(figure: argparse.ArgumentParser) -> None:
    figure.description = "Draw a figure of the report for print. A wrong choice lists the others."
    figure.add_argument("results", type=Path, nargs="+", help=_RESULTS)
    kinds = ["convergence", "gain", "scaling", "profile", "path", "study", "tradeoff", "support"]
    figure.add_argument("kind", choices=kinds, metavar="KIND", help=", ".join(kinds))
    _describe_solvers(figure, "draw only these, in this order")
    figure.add_argument(
        "--problem",
        metavar="TEXT",
        help="words of its name, such as 'khan log'; for gain, profile and tradeoff also a class, "
        "such as l1",
    )
    figure.add_argument("--metric", help="the y axis, such as gap or F1")
    figure.add_argument("--against", help="the x axis, such as iterations or n_samples")
    figure.add_argument("--stationarity", type=float, metavar="TOL", help="time runs to this")
    figure.add_argument("--draw", type=int, help="one draw, counted from 0, in place of all")
    figure.add_argument(
        "--size", metavar="WxH", help="such as 7x3 in inches, or 8.5x6cm; by default one column"
    )
    figure.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help="a .pdf, .svg or .png; or a .csv, for the numbers drawn",
    )


def _describe_suite(suite: argparse.ArgumentParser) -> None:
    suite.description = (
        "Run solvers on the suite's problems, in a benchmark's folder, and rank them beside the "
        "published ones. The same command resumes, and runs only what is new."
    )
    suite.add_argument(
        "-s",
        "--solver",
        action="append",
        default=[],
        help="as for `benchopt run`, such as 'quic-cobcd[inner_iter=[1,5]]'; by default all",
    )
    suite.add_argument(
        "--problem",
        action="append",
        default=[],
        metavar="TEXT",
        help="only the problems whose names hold these words, such as 'khan log' or 'hard'",
    )
    suite.add_argument(
        "-r",
        "--repeats",
        type=int,
        default=3,
        help="in how many orders of the columns a run of under a second is made (3)",
    )
    suite.add_argument(
        "--output", type=Path, default=Path("outputs", "suite"), help="a folder (outputs/suite)"
    )
    # Only the first so many. `make suite` has always taken it.
    suite.add_argument("--problems", type=int, help=argparse.SUPPRESS)


def _suite(options: argparse.Namespace) -> None:
    _check_folder("cobcd suite")
    if options.repeats < 1:
        raise ValueError(f"--repeats must be at least 1, got {options.repeats}.")
    from .benchmark.suite.command import run_suite
    from .benchmark.suite.problems import problems_matching

    problems = problems_matching(options.problem)[: options.problems]
    try:
        if not run_suite(Path.cwd(), options.solver, problems, options.repeats, options.output):
            sys.exit(1)
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command to resume.")


def _check_folder(command: str) -> None:
    if not Path("objective.py").is_file():
        raise ValueError(
            f"Run {command} in the benchmark's folder, which holds objective.py. "
            "`cobcd init FOLDER` writes one."
        )


def _newest(path: Path) -> Path:
    return max(path.glob("*.parquet"), key=lambda file: file.stat().st_mtime, default=path)


def _report(results: Path, output: Path | None, opens: bool) -> None:
    from ._views.output.report import write_report

    output = output or results.with_suffix(".html")
    write_report(results, output)
    print(f"Wrote {output}")
    if opens:
        webbrowser.open(output.resolve().as_uri())


def _read(paths: Sequence[Path]) -> "Results":
    import pandas as pd

    from ._views.questions.text import printable
    from ._views.results import Results, read_results

    tables = [read_results(_newest(path)) for path in paths]
    return Results(pd.concat(tables, ignore_index=True), printable)


def _figure(options: argparse.Namespace) -> None:
    from ._views.output.figure import write_figure
    from ._views.questions.request import Request
    from ._views.results.table import show_target

    results, file = _read(options.results), options.output
    if file.exists() and any(file.samefile(_newest(path)) for path in options.results):
        raise ValueError(f"{file} is a results file itself: choose another output.")
    if options.stationarity is not None:
        options.stationarity = show_target(options.stationarity)
    choices = {name: getattr(options, name) for name in Request.__dataclass_fields__}
    write_figure(results, Request(**choices), options.size, file)


def _rank(options: argparse.Namespace) -> None:
    from ._views.output.ranking import print_ranking

    results = _read(options.results)
    choices = options.by, options.problems, options.stationarity
    print_ranking(results, *choices, options.format, options.solver, options.label)
    if not options.update_best:
        return
    _check_folder("--update-best")
    from .benchmark._claims import keep_best_points

    with redirect_stdout(sys.stderr):  # a dataset may print
        lines = [*keep_best_points(results, Path.cwd())]
        print(*lines or ["No run beats the points in best_known/."], sep="\n")


def _write_benchmark(folder: Path) -> None:
    source = shipped_benchmark()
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
