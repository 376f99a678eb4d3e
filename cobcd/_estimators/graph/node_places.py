"""Where the nodes of a network go, within the unit disc."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path
from scipy.stats import rankdata

from cobcd._core.checks import Array, as_floats, check_finite

#: The places on the page for each node. More keep the layout's shape, and fewer leave names room.
PLACES = 1.5


def node_places(edges: Any) -> Array:
    """Give each node its own seed of a sunflower: those are evenly spaced, and never in line.

    The nodes with no edge take the outermost seeds, and the others fill the rest.
    """
    count, linked = edges.shape[0], np.union1d(edges.row, edges.col)
    n_inner = math.ceil(PLACES * count) - (count - len(linked))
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


def given_places(positions: Any, names: list[Any]) -> Array:
    """Fit a user's layout into the page, alike for any of its nodes."""
    if not isinstance(positions, Mapping):
        raise ValueError(f"positions must be a dict by name, got {type(positions).__name__}.")
    if absent := [name for name in names if name not in positions]:
        raise ValueError(f"positions has no place for {absent[0]!r}.")
    every = check_finite("positions", as_floats("positions", list(positions.values())))
    if every.shape[1:] != (2,):
        raise ValueError("positions must give two numbers for each variable.")
    low, high = every.min(axis=0), every.max(axis=0)
    own = np.array([positions[name] for name in names], float).reshape(-1, 2)
    return (2 * own - low - high) / ((high - low).max() or 1.0)


def _layout(edges: Any) -> Array:
    """Place the nodes by Kamada and Kawai's method, on paths in which strong edges are short."""
    import networkx as nx

    count = edges.shape[0]
    sizes = np.abs(edges.data) / np.abs(edges.data).max()
    ends = edges.row.astype(np.int32), edges.col.astype(np.int32)  # as SciPy before 1.15 needs
    lengths = sparse.csr_array((1 / (0.25 + sizes), ends), edges.shape)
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
