"""Repeat the paper's study through benchopt, then write its figures and numbers."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from tqdm import tqdm

from cobcd._views.report import write_report
from cobcd._views.results import Results, read_results
from cobcd._views.study import study_table
from cobcd.benchmark._benchopt_internals import count_runs

from .study_figures import draw_figures
from .study_tables import TARGET, publish_study
from .tables import ROOT

#: The `sparsity` at which a tenth of the true matrix is non-zero, as the paper describes it.
TEN_PERCENT = 0.955
CONFIGS = [ROOT / "configs" / name for name in ("study.yml", "study_dense.yml", "study_wide.yml")]
#: Runs that go on to stationarity are cut off after this many seconds.
_MAX_TIME = 2
_ACCELERATED = ("quic", "pglasso")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="the number of draws")
    parser.add_argument("--ten-percent", action="store_true", help="use a true density of 10 %%")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--config", type=Path, nargs="+", default=CONFIGS)
    parser.add_argument("--output", type=Path, help="a folder; by default under outputs/")
    parser.add_argument("--publish", action="store_true", help="also update docs/results.md")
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
    protocol = [stage for config in configs for stage in _stages(config)]
    stages = protocol + [_to_stationarity(config) for config in configs]
    tables = [
        _run(f"stage {number} of {len(stages)}", stage, options.seeds, options.jobs)
        for number, stage in enumerate(stages, 1)
    ]
    results_file, gains_file = folder / "study.parquet", folder / "gains.parquet"
    pd.concat(tables[: len(protocol)], ignore_index=True).to_parquet(results_file)
    pd.concat(tables[len(protocol) :], ignore_index=True).to_parquet(gains_file)

    results = Results(read_results(results_file))
    table = study_table(results)
    table.to_csv(folder / "study.csv", index=False)
    draw_figures(results, folder)
    write_report(results_file, folder / "study.html")
    _check_grids(results, table)
    write_report(gains_file, folder / "gains.html")
    if options.publish:
        publish_study(results, Results(read_results(gains_file)), folder)
    print(f"Figures, study.csv, study.html and gains.html are in {folder}")


def _stages(config: dict[str, Any]) -> list[dict[str, Any]]:
    """Split a config into its non-convex runs and its l1 baseline."""
    is_l1 = [next(iter(entry.values()))["penalty"] == "l1" for entry in config["objective"]]
    pairs = list(zip(config["objective"], is_l1, strict=True))
    # Reweighting changes nothing for l1, so one setting of each solver is enough.
    once = [{name: {**p, "inner_iter": 100}} for name, p in _cobcd_solvers(config).items()]
    stages = [
        config | {"objective": [entry for entry, l1 in pairs if not l1]},
        config | {"objective": [entry for entry, l1 in pairs if l1], "solver": once},
    ]
    return [stage for stage in stages if stage["objective"]]


def _cobcd_solvers(config: dict[str, Any]) -> dict[str, dict[str, Any]]:
    entries = (item for entry in config["solver"] for item in entry.items())
    return {name: parameters for name, parameters in entries if name.endswith("-cobcd")}


def _to_stationarity(config: dict[str, Any]) -> dict[str, Any]:
    """Run every variant of each method to one stationarity, at the middle of each grid."""
    objectives = [next(iter(entry.values())) for entry in config["objective"]]
    middles = [p | {"reg": p["reg"][len(p["reg"]) // 2]} for p in objectives]
    limits = {"tol": TARGET, "max_time": _MAX_TIME}
    solvers: list[dict[str, Any]] = []
    for name in _cobcd_solvers(config):
        baseline = name.replace("-cobcd", "-reweighted")
        solvers += [{name: limits}, {baseline: limits | {"inner_rtol": [None, 0.1]}}]
    solvers += [
        {f"{m}-accelerated": limits} for m in _ACCELERATED if f"{m}-cobcd" in _cobcd_solvers(config)
    ]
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
    optima = full.groupby(["dataset", "method", "family"])[["best_f1_reg", "best_nmse_reg"]]
    for (dataset, method, family), medians in optima.median().iterrows():
        regs = results.of_family(dataset, family)["reg"]
        if set(medians) & {regs.min(), regs.max()}:
            print(f"Optimum at the grid's end: {method}, {family}, {dataset}")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command to resume.")
