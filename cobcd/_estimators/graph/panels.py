"""Draw several networks side by side, on one layout and one scale."""

import math
from typing import Any

import numpy as np

from .network import draw_panel, page_height, strongest_nodes, upper_triangle
from .node_places import node_places

_LARGEST_PAGE = 40  # inches


def draw_networks(partials: list[Any], titles: list[str], names: list[Any]) -> Any:
    """Return the axes, one for each matrix of partial correlations."""
    import matplotlib.pyplot as plt

    uppers = [upper_triangle(partial) for partial in partials]
    together = sum((abs(upper) for upper in uppers[1:]), abs(uppers[0]))
    shown, count = strongest_nodes(together), len(uppers)
    points = node_places(together[shown][:, shown].tocoo())
    scale = max(np.abs(upper.data).max(initial=0.0) for upper in uppers) or None
    n_columns = count if count <= 3 else math.ceil(math.sqrt(count))
    n_rows = math.ceil(count / n_columns)
    height = min(page_height([names[i] for i in shown]), _LARGEST_PAGE / n_columns)
    size = 1.15 * height * n_columns, height * n_rows
    grid = plt.subplots(n_rows, n_columns, figsize=size, squeeze=False, layout="constrained")[1]
    for spare in grid.flat[count:]:
        spare.remove()
    for ax, upper, title in zip(grid.flat, uppers, titles, strict=False):
        draw_panel(ax, upper, names, shown, points, scale, f"{title}: ")
    return grid.ravel()[:count]
