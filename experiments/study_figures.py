"""The paper's four-panel figures, drawn from the dashboard's own study view."""

import re
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from cobcd._views import VIEWS
from cobcd._views.ladder import METHOD_NAMES
from cobcd._views.results import Results

_COLUMNS = {
    "iterations": ["iterations per reweighting", "iterations that ran"],
    "nominal": ["iterations per reweighting", "nominal iterations"],
    "seconds": ["iterations per reweighting", "seconds"],
}


def short_name(dataset: str) -> str:
    if found := re.search(r"sparsity=([\d.]+)", dataset):
        return f"sparsity {found[1]}"
    if found := re.search(r"graph=([\w-]+),n_features=(\d+),n_samples=(\d+)", dataset):
        return f"{found[1]} {found[3]} × {found[2]}"
    return dataset


def draw_figures(results: Results, folder: Path) -> None:
    datasets, methods, *_ = VIEWS["study"].choices(results)
    for dataset in datasets:
        for method in methods:
            for cost, columns in _COLUMNS.items():
                rows = [
                    [(method, m, against) for against in columns] for m in ("best F1", "best NMSE")
                ]
                figure = _panels(results, dataset, rows)
                figure.suptitle(f"{METHOD_NAMES.get(method, method)}, {short_name(dataset)}")
                name = re.sub(r"[^\w.]+", "_", short_name(dataset).removeprefix("sparsity "))
                figure.savefig(folder / f"{method}_{name}_{cost}.png", dpi=110)
    rows = [[(method, m, "seconds") for method in methods] for m in ("best F1", "best NMSE")]
    overview = _panels(results, datasets[0], rows)
    for ax, method in zip(overview.axes, methods, strict=False):
        ax.set(title=METHOD_NAMES.get(method, method), xlabel="")
    for ax in overview.axes[1:]:
        ax.sharex(overview.axes[0])
    overview.suptitle(
        "20 reweightings of 1 (left end of a curve) to 100 (right end) iterations each", fontsize=11
    )
    overview.savefig(folder / "overview.png", dpi=110)


def _panels(results: Results, dataset: str, rows: list[list[tuple[str, str, str]]]) -> Figure:
    figure = Figure(figsize=(3.8 * len(rows[0]), 0.5 + 2.9 * len(rows)), layout="constrained")
    axes = figure.subplots(len(rows), len(rows[0]), sharey="row", squeeze=False)
    for ax, choice in zip(axes.flat, (choice for row in rows for choice in row), strict=True):
        panel = VIEWS["study"].figure(results, dataset, *choice)
        for curve in panel["data"]:
            line = "--" if "dash" in curve else ".-"
            ax.plot(curve["x"], curve["y"], line, color=curve["color"], label=curve["label"])
            if "y_low" in curve:
                band = {"color": curve["color"], "alpha": 0.15, "linewidth": 0}
                ax.fill_between(curve["x"], curve["y_low"], curve["y_high"], **band)
        ax.set(xscale="log", xlabel=panel["xlabel"])
        ax.set_ylabel(panel["ylabel"] * ax.get_subplotspec().is_first_col())
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())
        ax.grid(alpha=0.3)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure
