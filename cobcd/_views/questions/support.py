"""The estimated supports beside the true one."""

from typing import Any

import numpy as np

from ..results import Results
from ..results.packed_support import ESTIMATED, FALSE, MISSED, TRUE, unpack_support
from .view import Figure, View

_DARK, _RED, _BLUE = (0.2, 0.2, 0.2), (0.9, 0.25, 0.0), (0.3, 0.65, 0.95)


class Support(View):
    type = "image"
    menus = ("dataset", "problem")

    def choices(self, results: Results) -> list[list[str]]:
        return [results.datasets, results.problems]

    def figure(self, results: Results, *choice: Any) -> Figure:
        dataset, problem = choice
        title, points = results.of_problem(dataset, problem)
        truth, images, pooling = [], [], 1
        # Each repetition has its own true graph.
        for solver, own in results.curves(points[points["idx_rep"] == points["idx_rep"].min()]):
            if (unpacked := unpack_support(own["support"].iloc[-1])) is None:
                continue
            flags, counts = unpacked
            label, pooling = f"{solver}: {counts['edges']} edges", counts["pooling"]
            if "false" in counts:
                label += f", {counts['false']} false, {counts['missed']} missed"
                n_true = counts["edges"] - counts["false"] + counts["missed"]
                truth = [{"image": _paint(flags, {TRUE: _DARK}), "label": f"truth: {n_true} edges"}]
            colours = {ESTIMATED: _DARK, MISSED: _BLUE, FALSE: _RED}
            images.append({"image": _paint(flags, colours), "label": label})
        key = "black: right, red: false, blue: missed" if truth else "no true graph to compare with"
        if pooling > 1:
            key += f"; a cell is {pooling} × {pooling} entries"
        return {"title": f"{title}, on {dataset} ({key})", "data": truth + images}


def _paint(flags: np.ndarray, colours: dict[int, tuple[float, float, float]]) -> np.ndarray:
    image = np.ones((*flags.shape, 3))
    for flag, colour in colours.items():
        image[(flags & flag) > 0] = colour
    return image
