"""The `cobcd` command."""

import argparse
import shutil
from collections.abc import Sequence
from pathlib import Path

from . import __version__

#: The benchmark's files. pyproject.toml copies the same ones into the wheel.
BENCHMARK = [
    *("objective.py", "config.yml", "test_config.py"),
    *("benchmark_utils", "configs", "datasets", "plots", "solvers"),
]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="cobcd", description="The Graphical Lasso benchmark.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser("init", help="write the benchmark into a folder")
    init.add_argument("folder", type=Path, help="files already in it are kept as they are")
    report = commands.add_parser("report", help="write a results page that works offline")
    report.add_argument("results", type=Path, help="a .parquet file from `benchopt run`")
    report.add_argument("-o", "--output", type=Path, help="by default, beside the results")
    options = parser.parse_args(arguments)
    try:
        if options.command == "init":
            _write_benchmark(options.folder)
        else:
            from ._views.report import write_report

            output = options.output or options.results.with_suffix(".html")
            write_report(options.results, output)
            print(f"Wrote {output}")
    except (ValueError, OSError) as error:
        parser.exit(1, f"cobcd: {error}\n")


def _write_benchmark(folder: Path) -> None:
    package = Path(__file__).parent
    source = package / "_template" if (package / "_template").is_dir() else package.parent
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
