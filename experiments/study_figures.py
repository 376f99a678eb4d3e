"""The paper's four-panel figures, drawn from the dashboard's own study view."""

import re
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from cobcd._views.questions import VIEWS
from cobcd._views.questions.study import AXES, study_table
from cobcd._views.results import Results
from cobcd._views.results.ladder import METHOD_NAMES

_METRICS = ("best F1", "best NMSE")
_PER_REWEIGHTING, _BUDGET, _RAN = list(AXES)[:3]
_AS_THE_PAPER = "As the paper counts, with a penalised diagonal"
_AS_WORK = "In work done from a warm start"

#: A protocol of the study view, a metric, and what it is drawn against.
Panel = tuple[str, str, str]


def short_name(dataset: str) -> str:
    if found := re.search(r"sparsity=([\d.]+)", dataset):
        return f"sparsity {found[1]}"
    if found := re.search(r"graph=([\w-]+),n_features=(\d+),n_samples=(\d+)", dataset):
        return f"{found[1]} {found[3]} × {found[2]}"
    return dataset


def draw_figures(results: Results, folder: Path) -> None:
    """Draw for each method and problem the paper's four panels beside ours, and an overview."""
    table = study_table(results)
    for dataset in results.datasets:
        own = table.loc[table["dataset"] == dataset, ["method", "protocol"]].drop_duplicates()
        papers = dict(own[own["method"] != own["protocol"]].to_numpy())
        methods = [method for method in METHOD_NAMES if method in set(own["protocol"])]
        name = re.sub(r"[^\w.]+", "_", short_name(dataset).removeprefix("sparsity "))
        for method in methods:
            blocks = {_AS_WORK: [(method, x) for x in (_PER_REWEIGHTING, _RAN, "seconds")]}
            if method in papers:
                paper = [(papers[method], x) for x in (_PER_REWEIGHTING, _BUDGET)]
                blocks = {_AS_THE_PAPER: paper} | blocks
            figure = _blocks(results, dataset, blocks, side_by_side=True)
            figure.savefig(folder / f"{method}_{name}.png", dpi=110)
        if dataset == results.datasets[0]:
            blocks = {
                _AS_THE_PAPER: [(papers[method], _BUDGET) for method in methods if papers],
                _AS_WORK: [(method, _RAN) for method in methods],
            }
            blocks = {title: columns for title, columns in blocks.items() if columns}
            overview = _blocks(results, dataset, blocks, side_by_side=False)
            overview.savefig(folder / "overview.png", dpi=90)


def _blocks(
    results: Results, dataset: str, blocks: dict[str, list[tuple[str, str]]], side_by_side: bool
) -> Figure:
    """Draw each block's columns, which are a protocol and an x axis, with a row for each metric."""
    widths = [len(columns) for columns in blocks.values()]
    if side_by_side:
        figure = Figure(figsize=(3.4 * sum(widths), 6.2), layout="constrained")
        parts = figure.subfigures(1, len(blocks), width_ratios=widths, squeeze=False)
    else:
        figure = Figure(figsize=(3.7 * max(widths), 5.2 * len(blocks)), layout="constrained")
        parts = figure.subfigures(len(blocks), 1, squeeze=False)
    first, share = None, "col" if side_by_side else "all"
    for part, (title, columns) in zip(parts.flat, blocks.items(), strict=True):
        part.suptitle(f"{title} ({short_name(dataset)})", fontweight="bold", fontsize=11)
        axes = part.subplots(len(_METRICS), len(columns), sharex=share, squeeze=False)
        first = axes[:, 0] if first is None else first
        for (row, column), ax in np.ndenumerate(axes):
            protocol, against = columns[column]
            ax.sharey(first[row])
            _draw_panel(ax, results, dataset, (protocol, _METRICS[row], against))
            method, *restart = protocol.partition(",")[0].split()
            ax.set_title(", ".join([METHOD_NAMES[method], *restart]) * (row == 0))
            ax.label_outer()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def _draw_panel(ax: Axes, results: Results, dataset: str, choice: Panel) -> None:
    panel = VIEWS["study"].figure(results, dataset, *choice)
    for curve in panel["data"]:
        line = "--" if "dash" in curve else ".-"
        ax.plot(curve["x"], curve["y"], line, color=curve["color"], label=curve["label"])
        if "y_low" in curve:
            band = {"color": curve["color"], "alpha": 0.15, "linewidth": 0}
            ax.fill_between(curve["x"], curve["y_low"], curve["y_high"], **band)
    ax.set(xscale="log", xlabel=panel["xlabel"], ylabel=panel["ylabel"])
    if "NMSE" in panel["ylabel"]:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(NullFormatter())
    low, high = ax.get_xlim()
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 40 * low else (1,)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(alpha=0.3)
