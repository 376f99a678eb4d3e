"""Time what the suite does not, and write those tables of docs/measurements/speed.md."""

import argparse
import math
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn import covariance as sklearn_covariance

import cobcd
from benchmark_utils.graphs import paper_precision
from benchmark_utils.samples import hold_out, simulate
from cobcd._cli import main as cobcd_command
from cobcd._glasso import METHODS
from cobcd.benchmark import suited_alpha

from . import practice, wide
from .crowding import crowding_table
from .departures import departures_table
from .other_costs import fresh_processes, regressions, short_paths, sweep_costs
from .tables import DOCS, ROOT, machine, publish
from .timing import PATIENCE, Timing, fastest, figure, time_ours, time_peer
from .workloads import (
    CONVEX,
    HARD,
    HARD_NON_CONVEX,
    NON_CONVEX,
    REAL,
    STIFF,
    Workload,
    available,
    is_available,
    samples,
)

PAGE = "speed.md"
OURS = ["auto", "dual", "quic", "pglasso", "gista-block", "gista"]
_ACCELERATED = [(method, f"{method}-accelerated") for method in ("quic", "pglasso")]

Timings = dict[str, dict[str, Timing]]


def measure(workloads: list[Workload], names: Iterable[str], patience: float = PATIENCE) -> Timings:
    def time_one(objective: dict[str, Any], name: str) -> Timing:
        if (method := name.removesuffix("-accelerated")) in OURS:
            return time_ours(
                objective, method, budget=0.7, patience=patience, accelerate=method != name
            )
        return time_peer(objective, name, patience)

    timings: Timings = {}
    for workload in available(workloads):
        row = timings[workload.label] = {n: time_one(workload.objective(), n) for n in names}
        print(workload.label, {name: str(timing) for name, timing in row.items()}, flush=True)
    return timings


def _ratio(value: float, is_bound: bool) -> str:
    return "> " * (is_bound and not math.isnan(value)) + figure(value)


def times_table(timings: Timings, ratios: list[tuple[str, str]]) -> pd.DataFrame:
    """Return a column a workload, and a row a solver or a ratio. A cut-off run gives a bound."""
    table = pd.DataFrame(timings).map(str)
    table["geometric mean"] = ""
    for slow, fast in ratios:
        pairs = [(row[slow], row[fast]) for row in timings.values()]
        values = np.array([math.nan if b.note else a.seconds / b.seconds for a, b in pairs])
        bounds = [a.note.startswith(">") for a, _ in pairs]
        mean = _ratio(float(np.exp(np.log(values).mean())), any(bounds))
        table.loc[f"**{slow} / {fast}**"] = [*map(_ratio, values, bounds), f"**{mean}**"]
    return table.rename_axis("ms").reset_index()


def same_algorithm() -> None:
    ratios = [("skggm", "quic"), ("sklearn", "pglasso"), ("gista", "gista-block")]
    timings = measure(CONVEX[:3], [name for pair in ratios for name in pair])
    publish(PAGE, "same-algorithm", times_table(timings, ratios))


def departures() -> None:
    publish("methods.md", "departures", departures_table())


def _with_values(
    table: pd.DataFrame, timings: Timings, pairs: list[tuple[str, str]]
) -> pd.DataFrame:
    """Add a row for each pair, with how much higher the second ends."""
    for theirs, ours in pairs:
        values = [(row[ours].value, row[theirs].value) for row in timings.values()]
        rises = ["–" if np.isnan(a - b) else f"{100 * (a - b) / abs(b):+.2f}" for a, b in values]
        table.loc[len(table)] = [f"Ψ of {ours} above {theirs}'s, %", *rises, ""]
    return table


def hard() -> None:
    """The suite has the other solvers, but its limit can cut a plain QUIC off."""
    timings = measure(HARD, [*_ACCELERATED[0], *_ACCELERATED[1]], patience=60)
    publish(PAGE, "hard", times_table(timings, _ACCELERATED))


def hard_non_convex() -> None:
    timings = measure(HARD_NON_CONVEX, ["auto", "quic-accelerated", "glassofast"], patience=60)
    pairs = [("glassofast", "auto"), ("glassofast", "quic-accelerated")]
    table = _with_values(times_table(timings, pairs), timings, [("quic-accelerated", "auto")])
    publish(PAGE, "hard-non-convex", table)


def stiff() -> None:
    rows: dict[int, dict[str, Any]] = {}
    for workload in available(STIFF):
        row = rows.setdefault(workload.d, {"genes": workload.d})
        row[workload.label.partition(", ")[2]] = str(time_ours(workload.objective(), "auto"))
    if rows:
        publish(PAGE, "stiff", pd.DataFrame(rows.values()))


def real_data() -> None:
    rows = []
    for kind, d in (item for item in REAL.items() if is_available(item[0])):
        data, row = hold_out(samples(kind, d), 0.2, seed=0), {"data": f"{kind} {d}"}
        for penalty in ("l1", "log", "sqrt", "mcp"):
            alpha = suited_alpha(data["S"], len(data["X"]), penalty)
            objective = {"S": data["S"], "alpha": alpha, "penalty": penalty}
            times = (time_ours(objective, m, budget=0.1, max_time=30) for m in ("auto", "quic"))
            row[penalty] = " / ".join(map(str, times))
        rows.append(row)
    publish(PAGE, "real-data", pd.DataFrame(rows))


def growth() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        file = f"{scratch}/growth.parquet"
        run = [sys.executable, "-m", "benchopt", "run", "--config", "configs/growth.yml"]
        subprocess.run([*run, "--no-plot", "--output", file], cwd=ROOT, check=True)
        for penalty in ("l1", "mcp"):
            figure_file = str(DOCS / f"growth_{penalty}.png")
            cobcd_command(["figure", file, "scaling", "--problem", penalty, "-o", figure_file])


def other_costs() -> None:
    rows = [*sweep_costs(), *short_paths(), *regressions(), *fresh_processes()]
    publish(PAGE, "other", pd.DataFrame(rows, columns=["what", "measured"]))


def cross_validation() -> None:
    rows = []
    for d, sparsity in ((100, 0.95), (200, 0.97)):
        X = simulate(paper_precision(d, sparsity, seed=0), 1000, seed=0)["X"]
        with warnings.catch_warnings(action="ignore"):
            (ours, model), (theirs, peer) = (
                fastest(partial(kind().fit, X), 2)
                for kind in (cobcd.GraphicalLassoCV, sklearn_covariance.GraphicalLassoCV)
            )
        alphas = f"{model.alpha_:.4g} / {peer.alpha_:.4g}"
        rows.append((d, sparsity, *map(figure, (ours, theirs, theirs / ours)), alphas))
    columns = ["d", "sparsity", "cobcd, s", "scikit-learn, s", "ratio", "α chosen by each"]
    publish(PAGE, "cv", pd.DataFrame(rows, columns=columns))


def stars() -> None:
    if (table := practice.stars_table()) is not None:
        publish(PAGE, "stars", table)


def reading() -> None:
    publish(PAGE, "reading", practice.reading_table())


def inner_iter() -> None:
    workloads = [*NON_CONVEX[:2], Workload("erdos-renyi", 200, "log", 2e-3)]
    rows = []
    for method in OURS:
        row = {"method": method, "default": METHODS[method].inner_iter}
        for count in (1, 2, 10, None):
            timings = [
                time_ours(w.objective(), method, budget=0.1, inner_iter=count) for w in workloads
            ]
            row[str(count)] = figure(1000 * np.exp(np.mean([np.log(t.seconds) for t in timings])))
        rows.append(row)
    publish(PAGE, "inner-iter", pd.DataFrame(rows))


def from_samples() -> None:
    publish(PAGE, "wide", wide.table(wide.CASES))


def real_samples() -> None:
    publish(PAGE, "wide-real", wide.table(wide.REAL))


def sparse_counts() -> None:
    command = [sys.executable, "-m", "experiments.sparse_counts"]
    publish(PAGE, "sparse-counts", subprocess.check_output(command, cwd=ROOT, text=True).strip())


def crowding() -> None:
    publish(PAGE, "crowding", crowding_table())


def selectors() -> None:
    publish(PAGE, "selectors", practice.selector_table())


def million() -> None:
    publish(PAGE, "million", wide.table([wide.MILLION]))


SECTIONS: dict[str, Callable[[], None]] = {
    section.__name__: section
    for section in (
        same_algorithm, hard, hard_non_convex, stiff, real_data, growth,
        other_costs, cross_validation, stars, reading, inner_iter, from_samples, real_samples,
        sparse_counts, crowding, selectors, departures, million,
    )
}  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(SECTIONS), default=list(SECTIONS)[:-1])
    for name in parser.parse_args().only:
        SECTIONS[name]()
    publish(PAGE, "machine", f"Measured on {machine()}.")


if __name__ == "__main__":
    main()
