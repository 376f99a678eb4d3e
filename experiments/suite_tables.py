"""The leaderboard as the docs show it."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from cobcd._views import VIEWS
from cobcd._views.results import Results

from .tables import DOCS, markdown, publish

_TARGET = "1e-4"
#: The README shows the main solvers, and the best of each rival.
_LEFT_OUT_OF_README = r"reweighted|warm=False|dual-cobcd|gista-block"


def publish_leaderboard(results: Results, to_docs: bool) -> None:
    tables = {subset: _table(results, subset) for subset in ("all", "non-convex", "l1")}
    if not to_docs:
        print(markdown(tables["all"]))
        return
    for subset in ("non-convex", "l1"):
        publish("performance.md", f"leaderboard {subset}", tables[subset])
    overall = tables["all"][["solver", "solved", "cut off", "mean time ratio", "lowest Ψ"]]
    shown = overall[~overall["solver"].str.contains(_LEFT_OUT_OF_README)]
    publish("../README.md", "leaderboard", shown.replace(r"\[warm=True\]", "", regex=True))
    _draw_profile(results, DOCS / "profile.png")


def _table(results: Results, subset: str) -> pd.DataFrame:
    figure = VIEWS["leaderboard"].figure(results, subset, _TARGET)
    return pd.DataFrame(figure["data"], columns=figure["columns"])


def _draw_profile(results: Results, file: Path) -> None:
    profile = VIEWS["profile"].figure(results, "all", _TARGET)
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    ax = figure.subplots()
    for curve in profile["data"]:
        if "reweighted" not in curve["label"]:
            style = "-" if "cobcd" in curve["label"] else ":" if "False" in curve["label"] else "--"
            ax.semilogx(curve["x"], curve["y"], style, color=curve["color"], label=curve["label"])
    ax.set(xlabel=profile["xlabel"], ylabel=profile["ylabel"])
    ax.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(file, dpi=110)
