"""Time our solvers and every installed peer, and write the tables of docs/performance.md."""

import argparse
import os
import platform
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from importlib.metadata import version

import numpy as np
import pandas as pd
from benchopt.utils.sys_info import get_sys_info
from matplotlib.figure import Figure
from sklearn import covariance as sklearn_covariance

import cobcd
from benchmark_utils.graphs import paper_precision
from benchmark_utils.samples import simulate
from cobcd._glasso import METHODS

from .scale import solve_in_new_process
from .tables import DOCS, publish
from .timing import Timing, fastest, figure, peers, time_inverse, time_ours, time_peer
from .workloads import CONVEX, NON_CONVEX, Workload, available

PAGE = "performance.md"
OURS = ["auto", "dual", "quic", "pglasso", "gista-block", "gista"]
#: The non-convex baseline needs minutes on the stocks.
BASELINE_PATIENCE = 200.0

Timings = dict[str, dict[str, Timing]]


def measure(workloads: list[Workload], peer_names: Iterable[str]) -> Timings:
    timings: Timings = {}
    for workload in available(workloads):
        objective = workload.objective()
        row = timings[workload.label] = {method: time_ours(objective, method) for method in OURS}
        for name in peer_names:
            is_baseline = name == "glassofast"
            row[name] = time_peer(objective, name, *[BASELINE_PATIENCE] * is_baseline)
        row["one inverse"] = Timing(time_inverse(objective["S"]))
        print(workload.label, {name: str(timing) for name, timing in row.items()}, flush=True)
    return timings


def times_table(timings: Timings, ratios: list[tuple[str, str]]) -> pd.DataFrame:
    """Return a column a workload, and a row a solver or ratio of times."""
    table = pd.DataFrame(timings).map(str)
    table["geometric mean"] = ""
    for slow, fast in ratios:
        values = np.array([row[slow].seconds / row[fast].seconds for row in timings.values()])
        known = values[~np.isnan(values)]
        mean = float(np.exp(np.log(known).mean())) if len(known) else np.nan
        table.loc[f"**{slow} / {fast}**"] = [*map(figure, values), f"**{figure(mean)}**"]
    return table.rename_axis("ms").reset_index()


def convex() -> None:
    timings = measure(CONVEX, [name for name in peers() if name != "pyhuge"])
    ratios = [("glassofast", "auto"), ("skggm", "quic"), ("sklearn", "pglasso")]
    ratios += [("gista", "gista-block"), ("auto", "one inverse")]
    publish(PAGE, "convex", times_table(timings, ratios))


def non_convex() -> None:
    timings = measure(NON_CONVEX, [name for name, peer in peers().items() if peer.takes_weights])
    ratios = [("glassofast", "auto"), ("dual", "auto"), ("gista", "gista-block")]
    table = times_table(timings, [*ratios, ("auto", "one inverse")])
    values = [(row["auto"].value, row["glassofast"].value) for row in timings.values()]
    gaps = ["–" if np.isnan(a - b) else f"{100 * (a - b) / abs(b):+.3f}" for a, b in values]
    table.loc[len(table)] = ["Ψ of auto above glassofast's, %", *gaps, ""]
    publish(PAGE, "non-convex", table)


def against_pyhuge() -> None:
    timings: Timings = {}
    for workload in available(CONVEX):
        S = workload.objective()["S"]
        S = S / np.sqrt(np.outer(S.diagonal(), S.diagonal()))
        alpha = workload.reg * float(np.abs(np.triu(S, 1)).max())
        objective = {"S": S, "alpha": alpha, "penalty": "l1", "penalize_diagonal": True}
        theirs = time_peer(objective, "pyhuge")
        tol = float(np.nan_to_num(np.clip(theirs.stationarity, 1e-9, 1), nan=1e-4))
        timings[workload.label] = {"auto": time_ours(objective, "auto", tol), "pyhuge": theirs}
    table = times_table(timings, [("pyhuge", "auto")])
    reached = [f"{row['pyhuge'].stationarity:.0e}".replace("nan", "–") for row in timings.values()]
    table.loc[len(table)] = ["stationarity", *reached, ""]
    publish(PAGE, "pyhuge", table)


def growth() -> None:
    sizes = [100, 200, 400, 800, 1600]
    chart = Figure(figsize=(8.5, 3.8), layout="constrained")
    panels = {"l1": 0.15, "mcp": 0.2}
    for ax, (penalty, reg) in zip(chart.subplots(1, 2, sharey=True), panels.items(), strict=True):
        rows = []
        for d in sizes:
            objective = Workload("erdos-renyi", d, penalty, reg).objective()
            row = {method: time_ours(objective, method).seconds for method in ("auto", "quic")}
            row["glassofast"] = time_peer(objective, "glassofast").seconds
            rows.append(row | {"one Cholesky inverse": time_inverse(objective["S"])})
        styles = ["o-k", "o-C0", "s-C4", ":C7"]
        for (name, seconds), style in zip(pd.DataFrame(rows).items(), styles, strict=True):
            ax.loglog(sizes, seconds, style, label=name)
        ax.set(title=f"{penalty}, reg = {reg}", xlabel="d")
        ax.set_xticks(sizes, map(str, sizes))
        ax.set_xticks([], minor=True)
        ax.grid(alpha=0.3)
    chart.axes[0].set_ylabel("seconds to stationarity 1e-4")
    chart.axes[0].legend()
    chart.savefig(DOCS / "growth.png", dpi=110)


def other_targets() -> None:
    rows = []
    for workload in available(CONVEX[2:4]):
        objective = workload.objective()
        with warnings.catch_warnings(action="ignore"):
            seconds, run = fastest(partial(cobcd.solve, **objective, method="gista", max_iter=60))
        ratio = seconds / run.n_iter / time_inverse(objective["S"])
        rows.append(
            (f"a G-ISTA iteration, {workload.label}", "≤ 2 inverses", f"{ratio:.2f} inverses")
        )
    for penalty in ("l1", "mcp"):
        workload = Workload("chain", 10_000, penalty, 0.3)
        cost = solve_in_new_process(workload, budget=0, init="l1")
        measured = f"{cost['solve']:.1f} s, {cost['arrays']:.1f} arrays"
        rows.append((workload.label, "< 60 s, ≤ 6 arrays", measured))
    cost = solve_in_new_process(CONVEX[0], budget=5)
    rows.append(("a new process: import and a d = 75 solve", "< 2 s", f"{cost['process']:.2f} s"))
    publish(PAGE, "other", pd.DataFrame(rows, columns=["what", "target", "measured"]))


def cross_validation() -> None:
    rows = []
    for d, sparsity in ((100, 0.95), (200, 0.97)):
        X = simulate(paper_precision(d, sparsity, seed=0), 1000, seed=0)["X"]
        with warnings.catch_warnings(action="ignore"):
            (ours, model), (theirs, peer) = (
                fastest(partial(kind().fit, X), 4)
                for kind in (cobcd.GraphicalLassoCV, sklearn_covariance.GraphicalLassoCV)
            )
        alphas = f"{model.alpha_:.4g} / {peer.alpha_:.4g}"
        rows.append((d, sparsity, *map(figure, (ours, theirs, theirs / ours)), alphas))
    columns = ["d", "sparsity", "cobcd, s", "scikit-learn, s", "ratio", "α chosen by each"]
    publish(PAGE, "cv", pd.DataFrame(rows, columns=columns))


def inner_iter() -> None:
    workloads = [*NON_CONVEX[:3], Workload("erdos-renyi", 200, "log", 2e-3)]
    rows = []
    for method in OURS:
        row = {"method": method, "default": METHODS[method].inner_iter}
        for count in (1, 2, 5, 10, 20, None):
            timings = [
                time_ours(w.objective(), method, budget=0.3, inner_iter=count) for w in workloads
            ]
            row[str(count)] = figure(1000 * np.exp(np.mean([np.log(t.seconds) for t in timings])))
        rows.append(row)
    publish(PAGE, "inner-iter", pd.DataFrame(rows))


SECTIONS: dict[str, Callable[[], None]] = {
    section.__name__: section
    for section in (
        convex, non_convex, against_pyhuge, growth, other_targets, cross_validation, inner_iter,
    )
}  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(SECTIONS), default=list(SECTIONS))
    for name in parser.parse_args().only:
        SECTIONS[name]()
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "scikit-learn")
    )
    machine = f"{get_sys_info()['system-processor']}, {os.cpu_count()} cores"
    publish(
        PAGE, "machine", f"Measured on {machine}; Python {platform.python_version()}, {packages}."
    )


if __name__ == "__main__":
    main()
