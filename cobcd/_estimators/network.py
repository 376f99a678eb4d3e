"""Draw a graph as named nodes and edges."""

import math
import textwrap
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path
from scipy.stats import rankdata

from .._core.checks import Array

#: No more names than this can be read on a page.
_MOST_NODES = 400
#: The places on the page for each node. More keep the layout's shape, and fewer leave names room.
_PLACES = 1.5
#: The least distance between two places, in units of the page's side over √(their count).
_ROOM = 0.72
_LINE_LENGTH, _MOST_LINES = 11, 3
#: Blue and vermilion, which colour-blind readers can tell apart.
_POSITIVE, _NEGATIVE = "#0072B2", "#D55E00"


def draw_network(partial: Any, names: list[Any], ax: Any) -> Any:
    """Draw the upper triangle of a matrix of partial correlations."""
    import matplotlib.pyplot as plt

    upper = sparse.csr_array(sparse.triu(partial, 1))
    upper.eliminate_zeros()
    shown = _strongest_nodes(upper)
    edges, count = upper[shown][:, shown].tocoo(), len(shown)
    labels = [_wrapped(str(names[i])) for i in shown]
    if ax is None:
        # Large enough for names of 8 points, within a poster's size.
        needed = 8 * _name_size(labels) * math.sqrt(_PLACES * count) / (72 * _ROOM * 0.8)
        height = float(np.clip(max(needed[0] / 1.25, needed[1], 2.5 + 0.6 * count**0.5), 4.5, 16))
        ax = plt.subplots(figsize=(1.25 * height, height), layout="constrained")[1]
    points = _places(edges)
    _draw_edges(ax, edges, points)
    _draw_names(ax, labels, points)
    title = f"{len(names):,} variable{'s' * (len(names) != 1)}, "
    title += f"{upper.nnz:,} edge{'s' * (upper.nnz != 1)}"
    if 0 < count < len(names):
        title += f"; shown: the {count} with the strongest edges, and {edges.nnz:,} among them"
    ax.set(title=title, xlim=(-1.12, 1.12), ylim=(-1.08, 1.08))
    ax.set_axis_off()
    return ax


def _strongest_nodes(upper: Any) -> np.ndarray:
    if upper.shape[0] <= _MOST_NODES:
        return np.arange(upper.shape[0])
    strengths = abs(upper + upper.T).max(axis=1).toarray().ravel()
    count = min(_MOST_NODES, np.count_nonzero(strengths))
    return np.sort(np.argsort(-strengths, kind="stable")[:count])


def _places(edges: Any) -> Array:
    """Give each node its own seed of a sunflower: those are evenly spaced, and never in line.

    The nodes with no edge take the outermost seeds, and the others fill the rest.
    """
    count, linked = edges.shape[0], np.union1d(edges.row, edges.col)
    n_inner = math.ceil(_PLACES * count) - (count - len(linked))
    seeds = np.arange(n_inner + count - len(linked)) + 0.5
    seeds = np.exp(1j * seeds * math.pi * (3 - math.sqrt(5))) * np.sqrt(seeds / max(len(seeds), 1))
    places = np.empty(count, complex)
    lone = seeds[n_inner:]
    places[np.setdiff1d(np.arange(count), linked)] = lone[np.argsort(np.angle(lone))]
    if len(linked):
        wanted = _layout(edges.tocsr()[linked][:, linked].tocoo()) @ [1, 1j]
        wanted -= wanted.mean()
        # Radii by rank open up a crowded centre.
        radii = np.sqrt((rankdata(np.abs(wanted)) - 0.5) / len(linked) * n_inner / len(seeds))
        costs = np.abs((radii * np.exp(1j * np.angle(wanted)))[:, None] - seeds[:n_inner]) ** 2
        places[linked] = seeds[linear_sum_assignment(costs)[1]]
    return np.column_stack([places.real, places.imag])


def _layout(edges: Any) -> Array:
    """Place the nodes by Kamada and Kawai's method, on paths in which strong edges are short."""
    import networkx as nx

    count = edges.shape[0]
    sizes = np.abs(edges.data) / np.abs(edges.data).max()
    lengths = sparse.csr_array((1 / (0.25 + sizes), (edges.row, edges.col)), edges.shape)
    distances = shortest_path(lengths, directed=False)
    # No two nodes lie further apart than a disc of all of them is wide, so long paths curl up.
    width = 0.75 * math.sqrt(count) * np.median(lengths.data)
    distances = width * np.tanh(distances / width)
    # Classical scaling gives a start with no folds.
    squares = distances**2 - (distances**2).mean(axis=0)
    values, vectors = np.linalg.eigh(-0.5 * (squares - squares.mean(axis=1, keepdims=True)))
    start = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    start += np.random.default_rng(0).normal(0, 0.05 * np.median(lengths.data), start.shape)
    places = nx.kamada_kawai_layout(
        nx.empty_graph(count),
        dist={i: dict(enumerate(row)) for i, row in enumerate(distances.tolist())},
        pos=dict(enumerate(start)),
    )
    return np.array([places[i] for i in range(count)])


def _draw_edges(ax: Any, edges: Any, points: Array) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba
    from matplotlib.lines import Line2D

    if not edges.nnz:
        return
    strongest, widest = np.abs(edges.data).max(), 5.0 if len(points) <= 60 else 3.0

    def style(value: float) -> tuple[Any, float]:
        share = abs(value) / strongest
        return to_rgba(
            _POSITIVE if value > 0 else _NEGATIVE, 0.3 + 0.7 * share
        ), 0.3 + widest * share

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
    fitting = page * _ROOM / math.sqrt(_PLACES * max(len(labels), 1)) / _name_size(labels)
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
    pieces = (
        textwrap.wrap(name.replace("_", "_ "), _LINE_LENGTH + 3)
        if len(name) > _LINE_LENGTH
        else [name]
    )
    lines = [piece.replace("_ ", "_") for piece in pieces] or [""]
    return lines if len(lines) <= _MOST_LINES else [lines[0], lines[1] + "…", lines[-1]]
