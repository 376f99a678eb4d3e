"""Warn where the tests cannot be expected to hold."""

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import mode

from cobcd._core.checks import Array
from cobcd._linalg import gram, product

from ..data.polychoric import MOST_LEVELS, count_levels, thresholds
from ..data.read import Data
from .desparsified import Estimates

_FEWEST_SAMPLES, _FEWEST_TOGETHER = 45, 3
#: A fit is too sparse if it lacks more than this many clear edges, and this share of them.
_FEW_LEFT_OUT, _LEFT_OUT = 2, 0.15
#: A test at about this many standard errors is expected to decide a discovery.
_DECISIVE = 2.8
#: Levels may add false discoveries up to this share of the edges.
_TOLERATED = 0.03
#: A bias of this many standard errors makes a 5 % test reject 7 % of the time.
_SHIFT = 0.4


def remarks_on_fit(data: Data, estimates: Estimates, forbidden: np.ndarray) -> list[str]:
    remarks = []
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
            "indirect links can pass for direct ones. More rows, or fewer variables, can help."
        )
    return remarks


def remarks_on_levels(data: Data, estimates: Estimates) -> list[str]:
    """Tell where the tests are of the answers as coded, and not of the variables behind them."""
    assert data.rows is not None
    if (pairs := data.sample.association) is not None and pairs.tempering is not None:
        cuts = np.triu(np.abs(np.nan_to_num(pairs.tempering.polychoric) - pairs.raw), 1)
        return [
            "The correlations of rare items were cut back, so their intervals lie too near 0. "
            "Merge those items with others, or drop them."
        ] * bool((cuts > _SHIFT * np.sqrt(estimates.variance)).any())
    noise = 1 - _efficiencies(data.rows.values)
    if not noise.any() or _false_links(noise, estimates) <= _TOLERATED:
        return []
    return [
        "Some columns have only a few levels. That links the neighbours of each, by enough for so "
        'many rows to show it. To test the variables behind them, pass correlation="polychoric".'
    ]


def remarks_on_unequal_levels(every: list[Data], z: Array, variance: Array) -> list[str]:
    """Tell where levels weaken the groups' correlations unequally. `z` is of shape (K, pairs).

    A pair's correlation shrinks by about the root of the product of its items' efficiencies.
    """
    if every[0].cov_method.correlation == "polychoric" or not z.size:
        return []
    roots = np.sqrt([_efficiencies(data.rows.values) for data in every if data.rows])
    rows, cols = np.triu_indices(roots.shape[1], 1)
    kept = roots[:, rows] * roots[:, cols]
    errors = np.sqrt(variance.max(axis=0) + variance.min(axis=0))
    behind = np.abs(np.average(z / kept, axis=0, weights=kept**2 / variance))
    shifts = (behind * np.ptp(kept, axis=0) / errors)[behind * kept.min(axis=0) > errors]
    if not shifts.size or (shifts.max() < 1 and (shifts**2).mean() < _SHIFT**2):
        return []
    name = every[0].names[int(np.ptp(roots, axis=0).argmax())]
    return [
        f"Some columns, such as {name!r}, have a few levels whose frequencies differ between the "
        "groups. That weakens their edges unequally, even in equal networks. To compare the "
        'variables behind them, pass correlation="polychoric".'
    ]


def seldom_together(data: Data) -> np.ndarray:
    """Mark the pairs of items whose rarer answers meet in hardly any row.

    Their polychoric correlation is far below 0, and resamples of an empty cell do not vary.
    """
    assert data.rows is not None
    X, d = data.rows.values, len(data.names)
    if data.cov_method.correlation != "polychoric":
        return np.zeros((d, d), bool)
    is_rarer = (mode(X, nan_policy="omit").mode != X) & ~np.isnan(X)
    return gram(np.ascontiguousarray(is_rarer.T, float)) < _FEWEST_TOGETHER


def _efficiencies(X: Array) -> Array:
    """Return the share of a normal variable that each column's levels keep: 1 if they are many."""
    shares = np.ones(X.shape[1])
    for j in np.flatnonzero(count_levels(X[:200]) <= MOST_LEVELS):  # the top rows tell
        counts = np.unique(X[~np.isnan(X[:, j]), j], return_counts=True)[1]
        shares[j] = thresholds(counts[None])[1][0]
    return shares


def _false_links(noise: Array, estimates: Estimates) -> float:
    """Return the false discoveries that levels are expected to add, for each true edge.

    Levels add noise, which to first order turns Θ into Θ - Θ diag(noise) Θ.
    """
    edges = estimates.fitted - np.eye(len(noise))
    links = product(edges * np.minimum(noise * estimates.inflation, 1.0), edges)
    is_absent = np.triu(np.abs(edges) <= 2 * np.abs(links), 1)
    shifts = (np.abs(links) / estimates.variance**0.5)[is_absent]
    added = (ndtr(shifts - _DECISIVE) + ndtr(-shifts - _DECISIVE) - 2 * ndtr(-_DECISIVE)).sum()
    return float(added) / max(np.count_nonzero(edges) / 2, 1)
