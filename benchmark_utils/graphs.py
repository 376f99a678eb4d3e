"""Sparse precision matrices of known structure."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.linalg import eigvalsh
from sklearn.datasets import make_sparse_spd_matrix

Edges = tuple[np.ndarray, np.ndarray]

_HUB_SIZE = 20
_BLOCK_SIZE = 5
_TREE_REACH = 5
_WIDE = ("chain", "grid", "tree", "scale-free", "hubs")


def paper_precision(d: int, sparsity: float, seed: int) -> np.ndarray:
    """Return the paper's matrix. `sparsity` thins its Cholesky factor, not the matrix itself."""
    if not 0 <= sparsity <= 1:
        raise ValueError(f"sparsity must lie between 0 and 1, got {sparsity!r}.")
    return make_sparse_spd_matrix(d, alpha=sparsity, random_state=seed) + 0.1 * np.eye(d)


def graph_precision(graph: str, d: int, density: float, seed: int) -> np.ndarray:
    """Return a precision matrix whose support is exactly the named graph."""
    if graph == "chain":
        return 1.25 * np.eye(d) - 0.5 * (np.eye(d, k=1) + np.eye(d, k=-1))
    if graph not in _EDGES:
        raise ValueError(f"Unknown graph {graph!r}. Choose among {', '.join(_EDGES)}.")
    rng = np.random.default_rng(seed)
    rows, cols = _EDGES[graph](d, density, rng)
    Theta = np.zeros((d, d))
    strengths = rng.uniform(0.5, 1.0, len(rows)) * rng.choice([-1, 1], len(rows))
    Theta[rows, cols] = Theta[cols, rows] = strengths
    np.fill_diagonal(Theta, 0.5 - eigvalsh(Theta, subset_by_index=[0, 0])[0])
    deviations = np.sqrt(np.linalg.inv(Theta).diagonal())
    return Theta * np.outer(deviations, deviations)  # unit variances


def wide_edges(graph: str, d: int, seed: int) -> Edges:
    """Return the edges of a graph that can be drawn with no d × d array."""
    if graph not in _WIDE:
        raise ValueError(f"At {d:,} variables, graph must be one of {', '.join(_WIDE)}.")
    return _EDGES[graph](d, 0.0, np.random.default_rng(seed))


def _chain(d: int, density: float, rng: Generator) -> Edges:
    return np.arange(1, d), np.arange(d - 1)


def _tree(d: int, density: float, rng: Generator) -> Edges:
    """Each node joins one of the few before it, so degrees stay small."""
    nodes = np.arange(1, d)
    return nodes, nodes - 1 - rng.integers(np.minimum(nodes, _TREE_REACH))


def _grid(d: int, density: float, rng: Generator) -> Edges:
    width, nodes = int(np.ceil(np.sqrt(d))), np.arange(d)
    with_left, with_upper = nodes[nodes % width > 0], nodes[width:]
    return np.r_[with_left, with_upper], np.r_[with_left - 1, with_upper - width]


def _erdos_renyi(d: int, density: float, rng: Generator) -> Edges:
    if not 0 <= density <= 1:
        raise ValueError(f"density must lie between 0 and 1, got {density!r}.")
    rows, cols = np.triu_indices(d, 1)
    chosen = rng.choice(len(rows), round(density * len(rows)), replace=False)
    return rows[chosen], cols[chosen]


def _scale_free(d: int, density: float, rng: Generator) -> Edges:
    """Preferential attachment: a new node joins the end of an edge drawn at random."""
    ends, parents = [0], []
    for node in range(1, d):
        parents.append(ends[rng.integers(len(ends))])
        ends += [parents[-1], node]
    return np.arange(1, d), np.array(parents, dtype=int)


def _hubs(d: int, density: float, rng: Generator) -> Edges:
    spokes = np.flatnonzero(np.arange(d) % _HUB_SIZE)
    return spokes, spokes - spokes % _HUB_SIZE


def _blocks(d: int, density: float, rng: Generator) -> Edges:
    block = np.arange(d) // _BLOCK_SIZE
    rows, cols = np.nonzero(np.triu(block == block[:, None], 1))
    return rows, cols


_EDGES: dict[str, Callable[[int, float, Generator], Edges]] = {
    "chain": _chain,
    "grid": _grid,
    "tree": _tree,
    "erdos-renyi": _erdos_renyi,
    "scale-free": _scale_free,
    "hubs": _hubs,
    "blocks": _blocks,
}
