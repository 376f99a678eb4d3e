"""Say so when the solvers of a ranking did not run on equal terms."""

import math
from collections.abc import Callable

import pandas as pd

from ..results import PROBLEM, Results
from ..results.kinds import EMPTY_GRAPH
from .text import listed, printable

_UNKNOWN = "not recorded"


def unequal_terms(results: Results) -> list[str]:
    """Return a sentence for each of limits, threads and machines that differ.

    Limits and threads may differ from problem to problem, but not between the solvers of one.
    """
    runs = results.finals[results.finals["method"] != EMPTY_GRAPH]
    sentences = []
    if limits := _mixed(runs, "max_time", lambda x: f"{x:g} s" if math.isfinite(x) else "none"):
        sentences.append(f"These runs mix time limits: {limits}.")
    if threads := _mixed(runs, "n_threads", "{:g}".format):
        sentences.append(f"These runs mix numbers of threads: {threads}.")
    if len(machines := _machines(results.table.loc[runs.index[~runs["is_scaled"]]])) > 1:
        sentences.append(f"These runs mix machines: {' | '.join(map(printable, machines))}.")
    if runs["is_scaled"].any():
        sentences.append("Times marked “scaled” were measured on another machine.")
    if runs["is_reported"].any():
        sentences.append(
            "Times marked “reported” are by a program's own clock, which nobody has checked."
        )
    if overstating := sorted({*results.points.query("is_overstated")["solver"]}):
        sentences.append(
            f"Flagged: {listed(overstating)} reported more seconds than its process ran. The wall "
            "time stands in their place."
        )
    return sentences


def _mixed(runs: pd.DataFrame, column: str, show: Callable[[float], str]) -> str:
    """Return each value with its solvers, from the problems on which there are several."""
    runs = runs[runs.groupby(PROBLEM)[column].transform("nunique", dropna=False) > 1]
    return "; ".join(
        f"{_UNKNOWN if math.isnan(value) else show(value)} for {listed(sorted({*own['solver']}))}"
        for value, own in runs.groupby(column, dropna=False)
    )


def _machines(table: pd.DataFrame) -> list[str]:
    """Published rows describe their machine, and the others have benchopt's record of it."""
    columns = ["machine", "system-processor", "system-cpus", "system-ram (GB)"]
    return sorted(
        {
            f"{processor}, {cores:g} cores, {memory:g} GB" if pd.isna(machine) else machine
            for machine, processor, cores, memory in table.reindex(columns=columns)
            .dropna(how="all")
            .drop_duplicates()
            .to_numpy()
        }
    )
