"""Users' weights and forbidden edges on the way in; the graph on the way out."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.checks import Array, as_floats, check_finite
from .labels import Positions, aligned
from .sample import rescaled

#: A larger graph is drawn as points.
_IMAGE_SIZE = 1000


def edge_weights(weights: Any, forbidden: Any, names: list[Any], is_wide: bool) -> Any:
    """Return weights by position, with inf at the forbidden edges: a dict if no matrix is given."""
    if weights is None and forbidden is None:
        return None
    d, positions = len(names), Positions(names)
    mask = None if forbidden is None else _as_mask(forbidden, names)
    listed = {}
    if isinstance(weights, Mapping):
        listed = {_pair("weights", pair, positions): value for pair, value in weights.items()}
    if mask is not None:
        listed |= dict.fromkeys(map(tuple, np.argwhere(np.tril(mask | mask.T, -1))), np.inf)
    elif forbidden is not None:
        listed |= {_pair("forbidden", pair, positions): np.inf for pair in forbidden}
    if weights is None or isinstance(weights, Mapping):
        return listed
    if sparse.issparse(weights) and is_wide:
        return weights  # for the refusal that explains why
    matrix = np.array(as_floats("weights", aligned("weights", weights, names)))
    if matrix.shape != (d, d):
        raise ValueError(f"weights must have shape {(d, d)}, got {matrix.shape}.")
    for i, j in listed:
        matrix[i, j] = matrix[j, i] = np.inf
    return matrix


def _pair(what: str, pair: Any, positions: Positions) -> tuple[int, ...]:
    is_pair = isinstance(pair, tuple | list | np.ndarray | pd.Series) and len(pair) == 2
    ends = sorted((positions.of(column, what) for column in pair), reverse=True) if is_pair else []
    if not ends or (what == "forbidden" and ends[0] == ends[1]):
        raise ValueError(
            f"{what} must be a {'boolean ' * (what == 'forbidden')}matrix with a row for each "
            f"column, or list pairs of different columns, but holds {pair!r}."
        )
    return tuple(ends)


def _as_mask(forbidden: Any, names: list[Any]) -> np.ndarray | None:
    """Return `forbidden` as a boolean matrix, or None if it is not a matrix."""
    try:
        mask = np.asarray(aligned("forbidden", forbidden, names))
    except ValueError:
        if isinstance(forbidden, pd.DataFrame):
            raise
        return None  # pairs of labels of several shapes
    if mask.shape != (len(names),) * 2 or (mask.dtype != bool and len(names) == 2):
        return None
    if not np.isin(mask, (0, 1)).all():
        raise ValueError("As a matrix, forbidden must hold only True and False.")
    return mask != 0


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
    upper, unit = sparse.triu(Theta, 1, format="csr").tocoo(), 1 / np.sqrt(Theta.diagonal())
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
