"""Warn where the tests cannot be expected to hold."""

import numpy as np
from scipy.special import ndtr, ndtri

from cobcd._core.checks import Array
from cobcd._core.penalties import get_penalty, is_linear
from cobcd._linalg import product

from ..base import BaseGraphicalLasso
from ..data.polychoric import MOST_LEVELS, count_levels, thresholds
from ..data.read import Data
from .desparsified import Estimates

_FEWEST_SAMPLES = 45
#: A fit is too sparse if it lacks more than this many clear edges, and this share of them.
_FEW_LEFT_OUT, _LEFT_OUT = 2, 0.15
#: A test at about this many standard errors is expected to decide a discovery.
_DECISIVE = 2.8
#: Levels may add false discoveries up to this share of the edges.
_TOLERATED = 0.03


def remarks_on_fit(
    model: BaseGraphicalLasso, data: Data, estimates: Estimates, forbidden: np.ndarray
) -> list[str]:
    remarks, alpha = [], getattr(model, "alpha_", getattr(model, "alpha", 0.0))
    if alpha and not getattr(model, "refit", False) and is_linear(get_penalty(model.penalty, 1.0)):
        remarks.append(
            "The fit is l1, which shrinks strong edges so far that their intervals are often off. "
            'Pass penalty="sqrt".'
        )
    if model.ridge:
        remarks.append("`ridge` shrinks strong edges, so their intervals may be off.")
    if (n := data.n_samples) < _FEWEST_SAMPLES:
        remarks.append(
            f"Too few samples for the tests to hold: the rows are worth {n:.0f}, and about "
            f"{_FEWEST_SAMPLES} are needed."
        )
    level = -ndtri(0.025 / max(len(forbidden) * (len(forbidden) - 1) / 2, 1))  # Bonferroni's
    is_clear = np.triu(np.abs(np.arctanh(estimates.partial)) > level * estimates.variance**0.5, 1)
    if (wrongly := np.argwhere(is_clear & forbidden)).size:
        source, target = (data.names[j] for j in wrongly[0])
        remarks.append(
            f"The data show an edge between {source!r} and {target!r}, which is forbidden. That "
            "biases the tests of the pairs around it."
        )
    n_left_out = np.count_nonzero(is_clear & ~forbidden & (estimates.fitted == 0))
    if n_left_out > max(_FEW_LEFT_OUT, _LEFT_OUT * is_clear.sum()):
        remarks.append(
            f"The fit is too sparse for the tests to hold: it lacks {n_left_out} clear edges, so "
            "indirect links can pass for direct ones. Lower alpha, or use GraphicalLassoCV."
        )
    return remarks


def remarks_on_levels(data: Data, estimates: Estimates) -> list[str]:
    """Tell where the tests are of the answers as coded, and not of the variables behind them."""
    assert data.rows is not None
    pairs, X = data.sample.association, data.rows.values
    if pairs is not None and pairs.tempering is not None:
        return [
            "The correlations of rare items were cut back, so their intervals lie too near 0."
        ] * bool(np.triu(pairs.tempering.doubt, 1).max() > 0.5)
    ordinal = np.flatnonzero(count_levels(X[:200]) <= MOST_LEVELS)  # the top rows tell
    if not ordinal.size or _false_links(X, ordinal, estimates) <= _TOLERATED:
        return []
    return [
        "Some columns have only a few levels. That links the neighbours of each, by enough for so "
        'many rows to show it. To test the variables behind them, pass correlation="polychoric".'
    ]


def _false_links(X: Array, ordinal: np.ndarray, estimates: Estimates) -> float:
    """Return the false discoveries that levels are expected to add, for each true edge.

    Levels add noise, which to first order turns Θ into Θ - Θ diag(noise) Θ.
    """
    noise = np.zeros(X.shape[1])
    for j in ordinal:
        counts = np.unique(X[~np.isnan(X[:, j]), j], return_counts=True)[1]
        noise[j] = 1 - thresholds(counts[None])[1][0]
    edges = estimates.fitted - np.eye(len(noise))
    links = product(edges * np.minimum(noise * estimates.inflation, 1.0), edges)
    is_absent = np.triu(np.abs(edges) <= 2 * np.abs(links), 1)
    shifts = (np.abs(links) / estimates.variance**0.5)[is_absent]
    added = (ndtr(shifts - _DECISIVE) + ndtr(-shifts - _DECISIVE) - 2 * ndtr(-_DECISIVE)).sum()
    return float(added) / max(np.count_nonzero(edges) / 2, 1)
