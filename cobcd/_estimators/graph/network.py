"""Draw a graph as named nodes and edges."""

import math
import re
import textwrap
from typing import Any

import numpy as np
from scipy import sparse

from cobcd._core.checks import Array, check_number

from .node_places import PLACES, given_places, node_places

#: No more names than this can be read on a page.
_MOST_NODES = 400
#: The least distance between two places, in units of the page's side over √(their count).
_ROOM = 0.72
_SHORT_NAME, _LINE_LENGTH, _MOST_LINES = 11, 14, 3
#: Blue and vermilion, which colour-blind readers can tell apart.
_POSITIVE, _NEGATIVE = "#0072B2", "#D55E00"


def draw_network(
    partial: Any, names: list[Any], ax: Any, positions: Any, scale: float | None
) -> Any:
    """Draw the upper triangle of a matrix of partial correlations."""
    import matplotlib.pyplot as plt

    upper = upper_triangle(partial)
    shown = strongest_nodes(upper)
    scale = None if scale is None else check_number("scale", scale, above=0)
    if positions is None:
        points = node_places(upper[shown][:, shown].tocoo())
    else:
        points = given_places(positions, [names[i] for i in shown])
    if ax is None:
        height = page_height([names[i] for i in shown])
        ax = plt.subplots(figsize=(1.25 * height, height), layout="constrained")[1]
    heading = f"{len(names):,} variable{'s' * (len(names) != 1)}, "
    draw_panel(ax, upper, names, shown, points, scale, heading)
    return ax


def draw_panel(
    ax: Any, upper: Any, names: list[Any], shown: np.ndarray, points: Array, scale: float | None,
    heading: str,
) -> None:  # fmt: skip
    """Draw the `shown` nodes at these `points`. The title counts the edges after the `heading`."""
    edges = upper[shown][:, shown].tocoo()
    _draw_edges(ax, edges, points, scale)
    _draw_names(ax, [_wrapped(str(names[i])) for i in shown], points)
    title = f"{heading}{upper.nnz:,} edge{'s' * (upper.nnz != 1)}"
    if 0 < len(shown) < len(names):
        title += f"; shown: the {len(shown)} with the strongest edges, and {edges.nnz:,} among them"
    ax.set_title(title, parse_math=False)
    ax.set(xlim=(-1.12, 1.12), ylim=(-1.08, 1.08))
    ax.set_axis_off()


def upper_triangle(partial: Any) -> Any:
    upper = sparse.triu(sparse.coo_array(partial), 1, format="csr")
    upper.eliminate_zeros()
    return upper


def page_height(names: list[Any]) -> float:
    """Return inches enough for names of 8 points, within a poster's size."""
    count, size = len(names), _name_size([_wrapped(str(name)) for name in names])
    needed = 8 * size * math.sqrt(PLACES * count) / (72 * _ROOM * 0.8)
    return float(np.clip(max(needed[0] / 1.25, needed[1], 2.5 + 0.6 * count**0.5), 4.5, 16))


def strongest_nodes(upper: Any) -> np.ndarray:
    if upper.shape[0] <= _MOST_NODES:
        return np.arange(upper.shape[0])
    strengths = abs(upper + upper.T).max(axis=1).toarray().ravel()
    count = min(_MOST_NODES, np.count_nonzero(strengths))
    return np.sort(np.argsort(-strengths, kind="stable")[:count])


def _draw_edges(ax: Any, edges: Any, points: Array, scale: float | None) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba
    from matplotlib.lines import Line2D

    if not edges.nnz:
        return
    strongest, widest = scale or np.abs(edges.data).max(), 5.0 if len(points) <= 60 else 3.0

    def style(value: float) -> tuple[Any, float]:
        share = abs(value) / strongest
        colour = to_rgba(_POSITIVE if value > 0 else _NEGATIVE, min(0.3 + 0.7 * share, 1.0))
        return colour, 0.3 + widest * share

    order = np.argsort(np.abs(edges.data))  # the strongest on top
    segments = np.stack([points[edges.row[order]], points[edges.col[order]]], axis=1)
    colours, widths = zip(*map(style, edges.data[order]), strict=True)
    ax.add_collection(LineCollection(list(segments), colors=colours, linewidths=widths, zorder=1))
    examples = [strongest * share for share in (1, 0.3, -0.3, -1)]
    keys = [Line2D([], [], color=colour, linewidth=width) for colour, width in map(style, examples)]
    ax.legend(
        keys, [f"{value:+.2g}" for value in examples], title="partial correlation",
        loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False, fontsize=9,
    )  # fmt: skip


def _name_size(labels: list[list[str]]) -> Array:
    """Return the width and height of nearly any name's box, for letters of one point."""
    widths = [max(map(len, lines)) for lines in labels] or [0]
    return np.array([0.62 * np.quantile(widths, 0.9), 1.2 * max(map(len, labels), default=1)]) + 0.6


def _draw_names(ax: Any, labels: list[list[str]], points: Array) -> None:
    """Write each name in a box, as large as the distance between two places allows."""
    page = ax.get_position().size * ax.figure.get_size_inches() * 72
    fitting = page * _ROOM / math.sqrt(PLACES * max(len(labels), 1)) / _name_size(labels)
    frame = {
        "boxstyle": "round,pad=0.25",
        "facecolor": "white",
        "edgecolor": "0.45",
        "linewidth": 0.6,
    }
    for (x, y), lines in zip(points, labels, strict=True):
        ax.text(
            x, y, "\n".join(lines), fontsize=np.clip(fitting.min(), 4, 11), ha="center",
            va="center", bbox=frame, parse_math=False, zorder=2,
        )  # fmt: skip


def _wrapped(name: str) -> list[str]:
    """Break a long name after its spaces and underscores. A very long one loses its middle."""
    if len(name) <= _SHORT_NAME:
        return [name]
    spaced = re.sub(rf"\S{{{_LINE_LENGTH + 1},}}", _in_even_parts, name.replace("_", "_ "))
    lines = [piece.replace("_ ", "_") for piece in textwrap.wrap(spaced, _LINE_LENGTH)] or [""]
    return lines if len(lines) <= _MOST_LINES else [lines[0], lines[1] + "…", lines[-1]]


def _in_even_parts(word: re.Match[str]) -> str:
    """Split a word that is too long for a line, so that no line holds only its last letters."""
    parts = np.array_split(list(word[0]), math.ceil(len(word[0]) / _LINE_LENGTH))
    return " ".join(map("".join, parts))
