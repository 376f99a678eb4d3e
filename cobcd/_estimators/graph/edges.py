"""The edges of a precision matrix, and their table."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from cobcd._core.checks import Array, as_floats, check_finite

from ..data.labels import Positions
from ..data.sample import rescaled


def partial_correlations(Theta: Any) -> Any:
    partial = rescaled(Theta, 1 / np.sqrt(Theta.diagonal()))
    if sparse.issparse(partial):
        partial = -partial
        partial.setdiag(1.0)
        return partial
    np.subtract(0.0, partial, out=partial)  # negation would leave negative zeros
    np.fill_diagonal(partial, 1.0)
    return partial


def upper_edges(Theta: Any) -> tuple[np.ndarray, np.ndarray, Array, Array]:
    """Return the edges' rows, columns, entries and partial correlations."""
    upper = sparse.triu(sparse.coo_array(Theta), 1, format="csr").tocoo()
    unit = 1 / np.sqrt(Theta.diagonal())
    return upper.row, upper.col, upper.data, -upper.data * (unit[upper.row] * unit[upper.col])


def edge_table(Theta: Any, names: list[Any]) -> pd.DataFrame:
    rows, cols, values, partial = upper_edges(Theta)
    labels = pd.Index(names, tupleize_cols=False)
    table = pd.DataFrame(
        {
            "source": labels[rows],
            "target": labels[cols],
            "partial_correlation": partial,
            "precision": values,
        }
    )
    return table.sort_values("partial_correlation", key=abs, ascending=False, ignore_index=True)


def as_matrix(edges: pd.DataFrame, names: list[Any]) -> Any:
    """Return the partial correlations of a table of edges, in a sparse upper triangle."""
    needed = ["source", "target", "partial_correlation"]
    if not isinstance(edges, pd.DataFrame) or not set(needed) <= set(edges.columns):
        raise ValueError(f"edges must be a DataFrame with the columns {needed}.")
    positions = Positions(names)
    ends = np.array([[positions.of(end, "edges") for end in edges[key]] for key in needed[:2]], int)
    values = check_finite("partial_correlation", as_floats("edges", edges[needed[2]]))
    pairs, firsts = np.unique(np.sort(ends, axis=0), axis=1, return_index=True)
    return sparse.coo_array((values[firsts], tuple(pairs)), (len(names),) * 2)


def as_networkx(Theta: Any, names: list[Any]) -> Any:
    import networkx as nx

    graph = nx.Graph()
    graph.add_nodes_from(names)
    if len(graph) < len(names):
        raise ValueError("Some columns have the same label, and a graph would merge their nodes.")
    for i, j, value, partial in zip(*(part.tolist() for part in upper_edges(Theta)), strict=True):
        sizes = {"weight": abs(partial), "distance": 1 / abs(partial)}
        graph.add_edge(names[i], names[j], partial_correlation=partial, precision=value, **sizes)
    return graph
