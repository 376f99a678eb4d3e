"""The estimated supports beside the true one."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgb

from ..results import Problem, Results
from ..results.packed_support import ESTIMATED, FALSE, MISSED, TRUE, unpack_support
from .view import Figure, View

#: What a cell can be, and its colour. They differ in lightness too. A later one covers an earlier.
CELLS = {"zero": "#FFFFFF", "non-zero": "#333333", "missed": "#8CC8F5", "false": "#E64000"}
_OF_TRUTH, _OF_ESTIMATE = {TRUE: 1}, {ESTIMATED: 1, MISSED: 2, FALSE: 3}


class Support(View):
    type = "image"
    menus = ("dataset", "problem")

    def choices(self, results: Results) -> list[list[str]]:
        return [results.datasets, results.problems]

    def figure(self, results: Results, *choice: Any) -> Figure:
        title, problem = results.problem_at(*choice)
        figure, colours = support_figure(results, problem), np.array([*map(to_rgb, CELLS.values())])
        data = [one | {"image": colours[one["cells"]]} for one in figure["data"]]
        return {"title": f"{title}, on {problem.dataset} ({figure['key']})", "data": data}


def support_figure(results: Results, problem: Problem, draw: int | None = None) -> Figure:
    """Each picture's `cells` are places in `CELLS`. Each draw has its own true graph."""
    points = results.points_of(problem)
    points = points[points["idx_rep"] == (points["idx_rep"].min() if draw is None else draw)]
    truth, pictures, pooling = [], [], 1
    for solver, own in results.by_solver(points):
        if (unpacked := unpack_support(own["support"].iloc[-1])) is None:
            continue
        flags, counts = unpacked
        note, pooling = f"{counts['edges']} edges", counts["pooling"]
        if "false" in counts:
            note += f", {counts['false']} false, {counts['missed']} missed"
            n_true = counts["edges"] - counts["false"] + counts["missed"]
            truth = [
                {"label": "truth", "note": f"{n_true} edges", "cells": _cells(flags, _OF_TRUTH)}
            ]
        cells = _cells(flags, _OF_ESTIMATE)
        pictures.append({"label": solver, "solver": solver, "note": note, "cells": cells})
    key = "black: right, red: false, blue: missed" if truth else "no true graph to compare with"
    key += f"; a cell is {pooling} × {pooling} entries" * (pooling > 1)
    title = f"The graphs on {results.name_of(problem)}\n{key}" if pictures else "No graph was kept"
    return {"title": title, "key": key, "data": truth + pictures}


def _cells(flags: np.ndarray, places: dict[int, int]) -> np.ndarray:
    cells = np.zeros(flags.shape, int)
    for flag, place in places.items():
        cells[(flags & flag) > 0] = place
    return cells
