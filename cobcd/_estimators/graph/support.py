"""Draw a graph as the picture of its matrix."""

from typing import Any

import numpy as np

from .edges import upper_edges

#: A larger graph is drawn as points.
_IMAGE_SIZE = 1000


def draw_support(Theta: Any, names: list[Any], ax: Any) -> Any:
    import matplotlib.pyplot as plt

    ax = ax or plt.subplots(layout="constrained")[1]
    d, (rows, cols, _, partial) = len(names), upper_edges(Theta)
    limit = np.abs(partial).max(initial=0.01)
    # This map is grey in the middle, so a weak edge still differs from the white of none.
    colours = {"cmap": "coolwarm", "vmin": -limit, "vmax": limit}
    if d <= _IMAGE_SIZE:
        shown = np.full((d, d), np.nan)
        shown[rows, cols] = shown[cols, rows] = partial
        image = ax.imshow(shown, interpolation="nearest", **colours)
    else:
        points = np.r_[cols, rows], np.r_[rows, cols]
        image = ax.scatter(*points, 1, np.r_[partial, partial], linewidths=0, **colours)
        ax.set(xlim=(0, d), ylim=(d, 0), aspect="equal")
    ax.figure.colorbar(image, ax=ax, label="partial correlation")
    if len(names) <= 40:
        style = {"labels": list(map(str, names)), "fontsize": 8, "parse_math": False}
        ax.set_xticks(range(len(names)), rotation=90, **style)
        ax.set_yticks(range(len(names)), **style)
    ax.set_title(f"{len(rows)} edges")
    return ax
