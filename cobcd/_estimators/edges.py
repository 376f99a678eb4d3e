"""Users' weights and forbidden edges on the way in; the graph on the way out."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import Array, as_floats


def edge_weights(weights: Any, forbidden: Any, names: list[Any]) -> Array | None:
    """Return one matrix of weights in the order of `names`, with inf at the forbidden edges."""
    d = len(names)
    if weights is None and forbidden is None:
        return None
    matrix = np.ones((d, d))
    if weights is not None:
        matrix = np.array(as_floats("weights", _in_order("weights", weights, names)))
        if matrix.shape != (d, d):
            raise ValueError(f"weights must have shape {(d, d)}, got {matrix.shape}.")
    if forbidden is None:
        return matrix
    mask = np.asarray(_in_order("forbidden", forbidden, names))
    if mask.shape == (d, d) and (mask.dtype == bool or d != 2):
        if not np.isin(mask, (0, 1)).all():
            raise ValueError("As a matrix, forbidden must hold only True and False.")
        matrix[(mask + mask.T != 0) & ~np.eye(d, dtype=bool)] = np.inf
        return matrix
    for pair in forbidden:
        if np.ndim(pair) != 1 or len(pair) != 2 or pair[0] == pair[1]:
            raise ValueError(
                f"forbidden must be a boolean ({d}, {d}) matrix or a list of pairs of different "
                f"columns, but holds {pair!r}."
            )
        i, j = (_position(column, names) for column in pair)
        matrix[i, j] = matrix[j, i] = np.inf
    return matrix


def _in_order(what: str, matrix: Any, names: list[Any]) -> Any:
    """Align a labelled matrix with the data's named columns."""
    if not (isinstance(matrix, pd.DataFrame) and isinstance(names[0], str)):
        return matrix
    if isinstance(matrix.columns, pd.RangeIndex):
        return matrix
    if set(matrix.columns) != set(names) or set(matrix.index) != set(names):
        raise ValueError(f"The rows and columns of {what} must be labelled as the data's columns.")
    return matrix.loc[names, names]


def _position(column: Any, names: list[Any]) -> int:
    if column in names:
        return names.index(column)
    if isinstance(column, int | np.integer) and 0 <= column < len(names):
        return int(column)
    raise ValueError(f"forbidden names the column {column!r}, which the data does not have.")


def partial_correlations(Theta: Array) -> Array:
    unit = 1 / np.sqrt(Theta.diagonal())
    partial = 0.0 - Theta * np.outer(unit, unit)
    np.fill_diagonal(partial, 1.0)
    return partial


def edge_table(Theta: Array, names: list[Any]) -> pd.DataFrame:
    rows, cols = np.nonzero(np.triu(Theta, 1))
    table = pd.DataFrame(
        {
            "source": np.asarray(names)[rows],
            "target": np.asarray(names)[cols],
            "partial_correlation": partial_correlations(Theta)[rows, cols],
            "precision": Theta[rows, cols],
        }
    )
    return table.sort_values("partial_correlation", key=abs, ascending=False, ignore_index=True)


def draw_support(Theta: Array, names: list[Any], ax: Any) -> Any:
    import matplotlib.pyplot as plt

    ax = ax or plt.subplots(layout="constrained")[1]
    is_edge = (Theta != 0) & ~np.eye(len(Theta), dtype=bool)
    shown = np.where(is_edge, partial_correlations(Theta), np.nan)
    limit = np.abs(shown[is_edge]).max(initial=0.01)
    # This map is grey in the middle, so a weak edge still differs from the white of none.
    image = ax.imshow(shown, cmap="coolwarm", vmin=-limit, vmax=limit, interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="partial correlation")
    if len(names) <= 40:
        style = {"labels": list(map(str, names)), "fontsize": 8, "parse_math": False}
        ax.set_xticks(range(len(names)), rotation=90, **style)
        ax.set_yticks(range(len(names)), **style)
    ax.set_title(f"{is_edge.sum() // 2} edges")
    return ax
