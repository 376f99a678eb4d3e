"""What each command takes."""

import argparse
from pathlib import Path

from .. import __version__

_RESULTS = "a .parquet file from `benchopt run`, or a folder for its newest one"


def make_parser() -> argparse.ArgumentParser:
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
    check = commands.add_parser("check", help="tell whether a solver is sound, and why it stalls")
    check.add_argument(
        "solver",
        help="as for `benchopt run -s`, such as \"command[run='Rscript a.R']\"",
    )
    _describe_export(commands.add_parser("export", help="write problems as folders of files"))
    score = commands.add_parser("score", help="make a results file of the answers in such folders")
    score.add_argument("folder", type=Path, help="as given to `export`, or one problem's")
    score.add_argument("--name", required=True, help="the solver's name in rankings")
    score.add_argument("--output", type=Path, required=True, metavar="FILE", help="a new .parquet")
    return parser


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


def _describe_export(export: argparse.ArgumentParser) -> None:
    export.description = "Write a folder for each problem. Run it in a benchmark's folder."
    export.add_argument("folder", type=Path, help="nothing in it is overwritten")
    for letter, name in (("-d", "--dataset"), ("-o", "--objective")):
        export.add_argument(letter, name, action="append", default=[], help="as for `benchopt run`")
    export.add_argument("-r", "--n-repetitions", type=int, metavar="N", help="so many draws (1)")
    export.add_argument("--seed", type=int, help="as for `benchopt run`")
    export.add_argument("--suite", action="store_true", help="the suite's problems and terms")
    export.add_argument(
        "--problem", action="append", default=[], metavar="TEXT", help="as for `cobcd suite`"
    )
    export.add_argument(
        "--further-alphas", action="store_true", help="add the suite's runs for the recovery"
    )
    export.add_argument("--tol", type=float, help="the stationarity to reach (1e-6; suite 1e-4)")
    export.add_argument("--max-time", type=float, metavar="SECONDS", help="the limit of a solve")
    export.add_argument("--mat", action="store_true", help="also write problem.mat, for MATLAB")
