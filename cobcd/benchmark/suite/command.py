"""Go through the suite's problems, and print the ranking."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, TextIO

import pandas as pd
from benchopt.results import save_results
from tqdm import tqdm

from ..._core.files import replacing
from ..._views.output.ranking import ranking_lines
from ..._views.output.report import write_report
from ..._views.output.terminal import print_lines
from ..._views.questions.speed import speed_subsets
from ..._views.questions.text import counted, listed, printable
from ..._views.results import Results, read_results
from .. import _benchopt_internals as internals
from .._hooks import install_hooks
from .entrants import YARDSTICK, Entrant, entrants_of
from .problems import Problem, path_of
from .runs import BUDGET, QUICK, Run, run_once
from .tables import PROBLEM_NAMES, local_table, scaled_published


def run_suite(
    folder: Path, patterns: Sequence[str], problems: list[Problem], repeats: int, output: Path
) -> bool:
    """Run, write `suite.parquet` and its report, and rank. Tell whether every run was made."""
    install_hooks()  # which the folders of the first three releases do not
    benchmark = internals.load_benchmark(folder, no_cache=True)
    if YARDSTICK not in benchmark.get_solver_names():
        raise ValueError(
            f"This folder has no {YARDSTICK}, as those of the first two releases have not. Write a "
            "new one with `cobcd init FOLDER`, and name your solver's file there with -s."
        )
    entrants = entrants_of(benchmark, patterns)
    output.mkdir(parents=True, exist_ok=True)
    _set_aside_an_older_release(file := output / "suite.parquet")
    with (output / "suite.log").open("w", encoding="utf-8") as log:
        race = _Race(benchmark, entrants, log)
        # If a solver's time runs out, it is then the recovery that lacks runs, and not the speed.
        for count, problem in enumerate(problems, 1):
            race.run(problem, repeats, f"[{count}/{len(problems)}]")
        paths = [other for problem in problems for other in path_of(problem)]
        for count, problem in enumerate(paths, 1):
            race.run(problem, 1, f"[further α {count}/{len(paths)}]")
        local = local_table(race.runs, file)
        published = scaled_published(local)
        with replacing(file) as draft, _into(log):
            save_results(pd.concat([local, published], ignore_index=True), draft, uniquify=False)

    lines = ["", *_ranking(read_results(file), race.runs)]
    if len(published):
        scale = published["time_scale"].iloc[0]
        lines.append(f"They are multiplied by {scale:.2f}, as {YARDSTICK}'s are on this machine.")
    print_lines([*lines, *race.shortfalls(), f"The results are in {file}"])
    write_report(file, page := file.with_suffix(".html"))
    print(f"The report is in {page}")
    return not race.unfinished


class _Race:
    """The runs so far. What solvers and benchopt print goes to the log."""

    def __init__(self, benchmark: Any, entrants: list[Entrant], log: TextIO) -> None:
        self._benchmark, self._entrants, self._log = benchmark, entrants, log
        self.runs: list[Run] = []
        #: The solvers whose budget ran out, and the datasets that are not installed.
        self.unfinished: set[str] = set()
        self._missing: set[str] = set()

    def run(self, problem: Problem, repeats: int, place: str) -> None:
        began = time.monotonic()
        if (name := problem.dataset.partition("[")[0]) in self._missing:
            return
        if (objective := self._objective_of(problem)) is None:
            self._missing.add(name)
            return
        print(f"\n{problem.label}", file=self._log)
        bar, n_before = tqdm(self._entrants, place, leave=False, disable=None), len(self.runs)
        for entrant in bar:
            bar.set_postfix_str(printable(entrant.solver.name))
            first = self._run_one(problem, objective, entrant, order=0)
            for order in range(1, repeats) if first and first.seconds < QUICK else ():
                self._run_one(problem, objective, entrant, order)
        made, seconds = counted(len(self.runs) - n_before, "run"), time.monotonic() - began
        print_lines([f"{place} {problem.label}: {made}, {seconds:.0f} s"])

    def shortfalls(self) -> list[str]:
        lines = []
        if self._missing:
            lines.append(f"Left out, for want of their data: {', '.join(sorted(self._missing))}.")
        if self.unfinished:
            lines.append(
                f"Not finished: {listed(sorted(self.unfinished))} took {BUDGET / 60:g} minutes. "
                "The runs that are left count as skipped. Run the same command to go on."
            )
        return lines

    def _objective_of(self, problem: Problem) -> Any:
        folder = self._benchmark.benchmark_dir
        try:
            return internals.objective_on(folder, problem.dataset, problem.objective)
        except Exception as error:  # a ranking without this problem would look whole
            raise ValueError(
                f"The problem {problem.label} could not be built: {' '.join(str(error).split())}\n"
                "If an earlier release wrote this folder, `cobcd init .` lists what differs."
            ) from error

    def _run_one(
        self, problem: Problem, objective: Any, entrant: Entrant, order: int
    ) -> Run | None:
        with _into(self._log):
            run = run_once(self._benchmark, problem, objective, entrant, order)
        if run is None:
            self.unfinished.add(entrant.solver.name)
            return None
        self.runs.append(run)
        if run.failure:
            tqdm.write(f"{printable(entrant.name)} {run.failure}: see {self._log.name}", sys.stdout)
        return run


@contextmanager
def _into(log: TextIO) -> Iterator[None]:
    with redirect_stdout(log), redirect_stderr(log):
        yield
    log.flush()


def _set_aside_an_older_release(file: Path) -> None:
    """Its runs had other terms, so they are neither ranked with the new ones nor overwritten."""
    if file.exists() and "column_order" not in read_results(file):
        date = time.strftime("%Y-%m-%d-%H%M%S", time.localtime(file.stat().st_mtime))
        print(f"Kept the earlier results as {file.rename(file.with_stem(f'suite-{date}'))}")


def _ranking(table: pd.DataFrame, runs: list[Run]) -> list[str]:
    """Rank on the problems of this command, a class at a time. The file may hold more."""
    chosen = {tuple(run.fields[name] for name in PROBLEM_NAMES) for run in runs}
    results = Results(table[table.set_index(PROBLEM_NAMES).index.isin(chosen)], printable)
    return ranking_lines(results, [subset for subset in speed_subsets(results) if subset != "all"])
