"""Repeat the paper's study through benchopt, then write its figures and numbers."""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from tqdm import tqdm

from cobcd._views.output.printed import save_figure
from cobcd._views.output.report import write_report
from cobcd._views.questions.request import Request
from cobcd._views.questions.study import studies_in, study_table
from cobcd._views.results import Results, read_results
from cobcd.benchmark._benchopt_internals import count_runs

from .study_peer import check_against_skggm
from .study_tables import TARGET, short_name, show_budgets, show_ladder
from .tables import ROOT

#: The `sparsity` at which a tenth of the true matrix is non-zero, as the paper describes it.
TEN_PERCENT = 0.955
CONFIGS = [ROOT / "configs" / name for name in ("study.yml", "study_dense.yml", "study_wide.yml")]
#: Runs that go on to stationarity are cut off after this many seconds.
_MAX_TIME = 20
#: The paper's solvers, and some of its budgets of iterations a reweighting.
_PAPER = {
    "gista": ("gista-cobcd", [1, 10, 30, 50, 100]),
    "quic": ("quic-restarted", [1, 2, 3, 5, 10, 15, 30, 100]),
    "pglasso": ("pglasso-cobcd", [1, 2, 5, 10, 100]),
}
_ACCELERATED = ("quic", "pglasso")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="the number of draws")
    parser.add_argument("--ten-percent", action="store_true", help="use a true density of 10 %%")
    parser.add_argument("--only", nargs="+", choices=list(_PARTS), default=list(_PARTS))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--config", type=Path, nargs="+", default=CONFIGS)
    parser.add_argument("--output", type=Path, help="a folder; by default under outputs/")
    parser.add_argument("--publish", action="store_true", help="also update the docs")
    options = parser.parse_args()
    if min(options.seeds, options.jobs) < 1:
        parser.error("--seeds and --jobs must be at least 1")
    name = "study" + "-ten-percent" * options.ten_percent
    name += f"-{options.seeds}-seeds" * (options.seeds != 10)
    folder = (options.output or ROOT / "outputs" / name).resolve()
    folder.mkdir(parents=True, exist_ok=True)

    configs = [yaml.safe_load(path.read_text()) for path in options.config]
    if options.ten_percent:
        configs = [configs[0] | {"dataset": [f"simulated[sparsity={TEN_PERCENT}]"]}]
    for part in options.only:
        _PARTS[part](configs, folder, options)
    print(f"\nThe figures, the numbers and the pages are in {folder}")


def _budgets(configs: list[dict[str, Any]], folder: Path, options: argparse.Namespace) -> None:
    """Run a fixed number of reweightings on several budgets, as we would and as the paper did."""
    papers = [_as_the_paper(config) for config in configs if "simulated" in config["dataset"][0]]
    stages = [stage for config in configs + papers for stage in _stages(config)]
    results = _run_all(stages, folder / "study.parquet", options)
    table = study_table(results)
    table.to_csv(folder / "study.csv", index=False)
    _draw_figures(results, folder)
    _check_grids(results, table)
    show_budgets(results, check_against_skggm(results, options.jobs), folder, options.publish)


def _draw_figures(results: Results, folder: Path) -> None:
    """Draw the four panels of each method and problem, and all methods on the first problem."""
    for name, (dataset, protocols) in studies_in(results).items():
        diagonal = name.split()[-1]
        problem = re.sub(r"[^\w.]+", "_", short_name(dataset).removeprefix("sparsity "))
        requests = {
            f"{protocol.split()[0].strip(',')}_{problem}": Request("study", name, solver=[*solvers])
            for protocol, solvers in protocols.items()
        }
        if dataset == results.datasets[0]:
            against = "iterations that ran" if diagonal == "free" else "nominal iterations"
            requests["overview"] = Request("study", name, against=against)
        for stem, request in requests.items():
            file = folder / f"{stem}_{diagonal}.png"
            save_figure("study", request.panels(results), (6.5, None), file)


def _ladder(configs: list[dict[str, Any]], folder: Path, options: argparse.Namespace) -> None:
    stages = [_to_stationarity(config) for config in configs]
    show_ladder(_run_all(stages, folder / "gains.parquet", options), options.publish)


_PARTS = {"budgets": _budgets, "ladder": _ladder}


def _run_all(stages: list[dict[str, Any]], file: Path, options: argparse.Namespace) -> Results:
    """Write the results of all stages into one file, and its report beside it."""
    tables = [
        _run(f"{file.stem}, stage {number} of {len(stages)}", stage, options.seeds, options.jobs)
        for number, stage in enumerate(stages, 1)
    ]
    pd.concat(tables, ignore_index=True).to_parquet(file)
    write_report(file, file.with_suffix(".html"))
    return Results(read_results(file))


def _as_the_paper(config: dict[str, Any]) -> dict[str, Any]:
    """Penalise the diagonal, and restart QUIC."""
    solvers = []
    for name, parameters in _swept_solvers(config).items():
        solver, budgets = _PAPER[name.partition("-")[0]]
        solvers.append({solver: parameters | {"inner_iter": budgets}})
    objectives = [{"GLasso": p | {"penalize_diagonal": True}} for p in _objectives(config)]
    return config | {"objective": objectives, "solver": solvers}


def _objectives(config: dict[str, Any]) -> list[dict[str, Any]]:
    return [next(iter(entry.values())) for entry in config["objective"]]


def _stages(config: dict[str, Any]) -> list[dict[str, Any]]:
    """Split a config into its non-convex runs and its l1 baseline."""
    is_l1 = [parameters["penalty"] == "l1" for parameters in _objectives(config)]
    pairs = list(zip(config["objective"], is_l1, strict=True))
    # Reweighting changes nothing for l1, so one setting of each solver is enough.
    once = [{name: {**p, "inner_iter": 100}} for name, p in _swept_solvers(config).items()]
    stages = [
        config | {"objective": [entry for entry, l1 in pairs if not l1]},
        config | {"objective": [entry for entry, l1 in pairs if l1], "solver": once},
    ]
    return [stage for stage in stages if stage["objective"]]


def _swept_solvers(config: dict[str, Any]) -> dict[str, dict[str, Any]]:
    entries = (item for entry in config["solver"] for item in entry.items())
    return {name: parameters for name, parameters in entries if "inner_iter" in parameters}


def _to_stationarity(config: dict[str, Any]) -> dict[str, Any]:
    """Run every rung of each method to one stationarity, at the middle of each grid."""
    middles = [p | {"reg": p["reg"][len(p["reg"]) // 2]} for p in _objectives(config)]
    limits = {"tol": TARGET, "max_time": _MAX_TIME}
    solvers: list[dict[str, Any]] = []
    for method in (name.removesuffix("-cobcd") for name in _swept_solvers(config)):
        variants = ["restarted", "cobcd", *["accelerated"] * (method in _ACCELERATED)]
        solvers += [{f"{method}-{variant}": limits} for variant in variants]
        solvers.append({f"{method}-reweighted": limits | {"inner_rtol": [None, 0.1]}})
    non_convex = [{"GLasso": p} for p in middles if p["penalty"] != "l1"]
    return config | {"objective": non_convex, "solver": solvers}


def _run(name: str, config: dict[str, Any], seeds: int, jobs: int) -> pd.DataFrame:
    """Run a config through benchopt. Runs that finished earlier come back from its cache."""
    total = count_runs(ROOT, config)
    with tempfile.TemporaryDirectory() as scratch:
        config_file, output = Path(scratch, "config.yml"), Path(scratch, "results.parquet")
        config_file.write_text(yaml.safe_dump(config))
        command = [sys.executable, "-u", "-m", "benchopt", "run", str(ROOT), "--no-plot"]
        command += ["--config", str(config_file), "--output", str(output)]
        command += ["-r", str(seeds), "-j", str(jobs)]
        # benchopt prints a line for each of the thousands of runs; show one bar instead.
        with (
            subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process,
            tqdm(total=total, desc=name, unit="run", mininterval=2) as bar,
        ):
            for line in process.stdout or []:
                bar.update("|--" in line and "done" in line)
        if process.returncode:
            sys.exit("benchopt stopped early. Run the same command to resume.")
        table = read_results(output)
    n_runs = len(
        table.drop_duplicates(["dataset_name", "objective_name", "solver_name", "idx_rep"])
    )
    if n_runs < total * seeds:
        sys.exit(f"{total * seeds - n_runs} runs failed. Run the same command to retry them.")
    return table


def _check_grids(results: Results, table: pd.DataFrame) -> None:
    """Look at the full solves: a run cut short may prefer any reg, even zero."""
    full = table[(table["inner_iter"] == 100) & (table["inner_rtol"] == 0)]
    optima = full.groupby(["dataset", "protocol", "family"])[["best_f1_reg", "best_nmse_reg"]]
    for (dataset, method, family), medians in optima.median().iterrows():
        regs = results.of_family(dataset, family)["reg"]
        if set(medians) & {regs.min(), regs.max()}:
            print(f"Optimum at the grid's end: {method}, {family}, {dataset}")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command to resume.")
