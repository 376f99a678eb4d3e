"""Users' weights and forbidden edges on the way in; the graph on the way out."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import Array, as_floats
from .labels import aligned, position_of


def edge_weights(weights: Any, forbidden: Any, names: list[Any]) -> Array | None:
    """Return one matrix of weights in the order of `names`, with inf at the forbidden edges."""
    d = len(names)
    if weights is None and forbidden is None:
        return None
    matrix = np.ones((d, d))
    if weights is not None:
        matrix = np.array(as_floats("weights", aligned("weights", weights, names)))
        if matrix.shape != (d, d):
            raise ValueError(f"weights must have shape {(d, d)}, got {matrix.shape}.")
    if forbidden is None:
        return matrix
    if (mask := _as_mask(forbidden, names)) is not None:
        matrix[(mask | mask.T) & ~np.eye(d, dtype=bool)] = np.inf
        return matrix
    for pair in forbidden:
        is_pair = isinstance(pair, tuple | list | np.ndarray | pd.Series) and len(pair) == 2
        ends = {position_of(column, names) for column in pair} if is_pair else set()
        if len(ends) != 2:
            raise ValueError(
                f"forbidden must be a boolean ({d}, {d}) matrix or a list of pairs of different "
                f"columns, but holds {pair!r}."
            )
        i, j = ends
        matrix[i, j] = matrix[j, i] = np.inf
    return matrix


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


def partial_correlations(Theta: Array) -> Array:
    unit = 1 / np.sqrt(Theta.diagonal())
    partial = 0.0 - Theta * np.outer(unit, unit)
    np.fill_diagonal(partial, 1.0)
    return partial


def edge_table(Theta: Array, names: list[Any]) -> pd.DataFrame:
    rows, cols = np.nonzero(np.triu(Theta, 1))
    labels = pd.Index(names, tupleize_cols=False)
    table = pd.DataFrame(
        {
            "source": labels[rows],
            "target": labels[cols],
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
