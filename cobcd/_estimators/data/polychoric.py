"""Correlations of the normal variables that lie behind ordinal ones (Olsson, 1979 and 1982).

Each ordinal column's thresholds come from its own frequencies. Then each pair's correlation is the
one of greatest likelihood, on the rows that have both.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from cobcd._core.checks import Array
from cobcd._linalg import product

MOST_LEVELS = 7
#: Stands for the infinite thresholds at both ends.
_END = 10.0
_HIGHEST, _ACCURACY, _MAX_STEPS = 0.999, 1e-6, 50
#: Below this, the probability of a cell is lost in the rounding of its corners.
_UNLIKELY = 1e-13
_PAIRS_AT_ONCE = 20_000

#: Takes correlations and the places of their pairs; returns the likelihood's slope and curvature.
_Slopes = Callable[[Array, np.ndarray], tuple[Array, Array]]


def count_levels(X: Array) -> np.ndarray:
    return 1 + (np.diff(np.sort(X, axis=0), axis=0) > 0).sum(axis=0)


def polychoric(X: Array, pearson: Array) -> tuple[Array, Array]:
    """Correct Pearson's correlations wherever a column is ordinal.

    Also return each column's efficiency: a pair's n counts for the product of its two.
    """
    n_levels, R, efficiency = count_levels(X), pearson.copy(), np.ones(X.shape[1])
    ordinal = np.flatnonzero((n_levels > 1) & (n_levels <= MOST_LEVELS))
    if not ordinal.size:
        return R, efficiency
    marks = np.zeros((len(ordinal), n_levels[ordinal].max(), len(X)))
    for own, column in zip(marks, X.T[ordinal], strict=True):
        levels = np.unique(column[~np.isnan(column)])
        own[: len(levels)] = column == levels[:, None]
    cuts, efficiency[ordinal] = thresholds(marks.sum(axis=2))

    height, flat = max(_PAIRS_AT_ONCE // len(marks), 1), marks.reshape(-1, len(X))
    for top in range(0, len(marks), height):
        some = marks[top : top + height]
        tables = product(some.reshape(-1, len(X)), flat, transposed=True)
        a, b = np.nonzero(np.tri(len(some), len(marks), top - 1))
        tables = tables.reshape(*some.shape[:2], *marks.shape[:2])[a, :, b]
        i, j = ordinal[top + a], ordinal[b]
        _fill_empty_cells(tables, (n_levels[i] == 2) & (n_levels[j] == 2))
        R[i, j] = R[j, i] = _maximise(_of_tables(tables, cuts[top + a], cuts[b]), R[i, j])

    if (others := np.flatnonzero(n_levels > MOST_LEVELS)).size:
        Z = (X[:, others] - np.nanmean(X[:, others], axis=0)) / np.nanstd(X[:, others], axis=0)
        for item, own, own_cuts in zip(ordinal, marks, cuts, strict=True):
            levels, rows = np.nonzero(own)
            slopes = _of_series(Z[rows].T, own_cuts[levels], own_cuts[levels + 1])
            R[item, others] = R[others, item] = _maximise(slopes, R[item, others])
    return R, efficiency


def thresholds(counts: np.ndarray) -> tuple[Array, Array]:
    """Return each item's thresholds and its efficiency, from a row with its levels' counts.

    The efficiency is the share of the normal variable's variance that the levels explain.
    """
    below = np.c_[np.zeros(len(counts)), counts].cumsum(axis=1)
    cuts = np.clip(ndtri(below / below[:, -1:]), -_END, _END)
    shares = np.maximum(counts / below[:, -1:], _UNLIKELY)
    return cuts, (np.diff(_density(cuts)) ** 2 / shares).sum(axis=1)


def _density(x: Array) -> Array:
    return np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi)


def _fill_empty_cells(tables: Array, is_binary: np.ndarray) -> None:
    """Give half a row to a table in which one item never falls, or never rises, with the other.

    Such a table would give ±1. The half row goes to the empty cell that independence makes
    likeliest, and is at most half of what that expects. A 2 × 2 table keeps its margins.
    """
    lower = tables[:, :-1].cumsum(axis=1)
    rises = (lower.cumsum(axis=2)[:, :, :-1] * tables[:, 1:, 1:]).any(axis=(1, 2))
    falls = (lower[:, :, ::-1].cumsum(axis=2)[:, :, -2::-1] * tables[:, 1:, :-1]).any(axis=(1, 2))
    for pair in np.flatnonzero(rises != falls):
        table = tables[pair]
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)) * (table == 0) / table.sum()
        a, b = np.unravel_index(expected.argmax(), table.shape)
        amount = 0.5 * min(expected[a, b], 1.0)
        if is_binary[pair]:
            table[:2, :2] += amount * (-1) ** (a + b) * np.array([[1, -1], [-1, 1]])
        else:
            table[a, b] += amount


def _of_tables(tables: Array, row_cuts: Array, column_cuts: Array) -> _Slopes:
    # Owen's formula for the bivariate normal divides by the thresholds.
    rows, columns = (np.where(cuts == 0, 1e-12, cuts) for cuts in (row_cuts, column_cuts))

    def slopes(rho: Array, pairs: np.ndarray) -> tuple[Array, Array]:
        h, k = rows[pairs, :, None], columns[pairs, None]
        r, counts = rho[:, None, None], tables[pairs]
        root = np.sqrt(1 - r * r)
        below = ndtr(h) * ndtr(k)  # which is right where a threshold is infinite
        a, b = h[:, 1:-1], k[:, :, 1:-1]
        below[:, 1:-1, 1:-1] = (
            0.5 * (ndtr(a) + ndtr(b) - (a * b < 0))
            - owens_t(a, (b - r * a) / (a * root))
            - owens_t(b, (a - r * b) / (b * root))
        )
        corners = np.stack([below, _density(h) * _density((k - r * h) / root) / root])
        shares, changes = np.diff(np.diff(corners, axis=2), axis=3)
        scores = changes / np.maximum(shares, _UNLIKELY)
        # A row in a cell that rounding hides can only call for a weaker correlation.
        scores = np.where(shares > _UNLIKELY, scores, -r / root**4)
        return (counts * scores).sum(axis=(1, 2)), (counts * scores**2).sum(axis=(1, 2))

    return slopes


def _of_series(Z: Array, low: Array, high: Array) -> _Slopes:
    """For standardised rows of Z, against an ordinal variable that lay between these thresholds."""

    def slopes(rho: Array, pairs: np.ndarray) -> tuple[Array, Array]:
        z, r = Z[pairs], rho[:, None]
        root = np.sqrt(1 - r * r)
        a, b = (low - r * z) / root, (high - r * z) / root
        shares = ndtr(np.minimum(b, -a)) - ndtr(np.minimum(a, -b))  # in the tail that is exact
        changes = (_density(b) * (r * high - z) - _density(a) * (r * low - z)) / root**3
        scores = np.where(shares > 0, changes / np.maximum(shares, 1e-300), -r / root**4)
        scores[np.isnan(z)] = 0.0
        return scores.sum(axis=1), (scores**2).sum(axis=1)

    return slopes


def _maximise(slopes: _Slopes, start: Array) -> Array:
    """Find where the slopes vanish by secants, or by bisection where one leaves its bracket."""
    rho, pairs = np.clip(start, -0.9, 0.9), np.flatnonzero(~np.isnan(start))
    low, high = np.full(len(rho), -_HIGHEST), np.full(len(rho), _HIGHEST)
    last, last_slope = np.full((2, len(rho)), np.nan)
    for _ in range(_MAX_STEPS):
        if not pairs.size:
            break
        r, (slope, curvature) = rho[pairs], slopes(rho[pairs], pairs)
        low[pairs[slope >= 0]], high[pairs[slope <= 0]] = r[slope >= 0], r[slope <= 0]
        with np.errstate(invalid="ignore", divide="ignore"):
            secant = (last_slope[pairs] - slope) / (r - last[pairs])
            new = r + slope / np.where(secant > 0, secant, curvature)
        is_inside = (low[pairs] <= new) & (new <= high[pairs])
        rho[pairs] = np.where(is_inside, new, 0.5 * (low + high)[pairs])
        last[pairs], last_slope[pairs] = r, slope
        pairs = pairs[np.abs(rho[pairs] - r) > _ACCURACY]
    return rho
