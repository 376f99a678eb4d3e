"""A user's weights and forbidden edges, by the positions of the data's columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.checks import as_floats
from .._core.containers import as_pandas
from .data.intake import Intake
from .data.labels import Positions, aligned


def edge_weights(weights: Any, forbidden: Any, intake: Intake, is_wide: bool) -> Any:
    """Return weights by position, with inf at the forbidden edges: a dict if no matrix is given."""
    if weights is None and forbidden is None:
        return None
    names, places = intake.names, (c.place for c in intake.covariates if c.place is not None)
    d, positions = len(names), Positions(names, min(places, default=np.inf))
    forbidden = _as_pairs(forbidden, names)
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


def _as_pairs(forbidden: Any, names: list[Any]) -> Any:
    """Return the rows of a table of pairs, such as `edges()`. Leave anything else as it is."""
    if (frame := as_pandas(forbidden)) is None:
        return forbidden
    if {"source", "target"} <= set(frame.columns) - set(names):
        frame = frame[["source", "target"]]
    is_list = frame.shape[1] == 2 and len(names) > 2
    return list(frame.itertuples(index=False, name=None)) if is_list else frame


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


def restricted(matrix: Any, kept: np.ndarray) -> Any:
    """Return weights, or a start, on the kept columns."""
    if matrix is None or isinstance(matrix, str):
        return matrix
    if isinstance(matrix, dict):
        places = {column: place for place, column in enumerate(kept.tolist())}
        pairs = (pair for pair in matrix if all(end in places for end in pair))
        return {(places[i], places[j]): matrix[i, j] for i, j in pairs}
    return (matrix.tocsr() if sparse.issparse(matrix) else np.asarray(matrix))[np.ix_(kept, kept)]
