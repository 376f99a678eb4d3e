"""Covariances that are put together pair by pair: from incomplete data, ranks or levels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.stats import rankdata

from cobcd._core.checks import Array
from cobcd._linalg import blas_threads_for, check_memory, gram, is_semidefinite, product

from . import ranks
from .polychoric import MOST_LEVELS, count_levels, polychoric
from .rare_items import Tempering, describe_rare_items, temper

CORRELATIONS = ("pearson", "spearman", "kendall", "polychoric")
#: Two samples always correlate perfectly.
_FEWEST_SHARED = 3
#: A pair is reported if it rests on less than this share of the mean number of samples.
_THIN_SHARE = 0.25
#: On incomplete chains, a floor of 0.1 lost edges, and one of 0 let MCP choose full graphs.
_HIGHEST_FLOOR = 0.03


@dataclass(frozen=True)
class Association:
    location: Array
    #: As estimated, and made positive semidefinite.
    raw: Array
    S: Array
    #: The mean and the least number of samples in which two variables were both seen.
    n_samples: float
    fewest: float
    #: The share of its rows that a typical pair is worth: below 1 for ordinal items.
    efficiency: float
    #: What a user should be told.
    remarks: list[str]
    #: For polychoric correlations.
    tempering: Tempering | None


def associate(
    X: Array, correlation: str, assume_centered: bool, names: list[Any], is_part: bool = False,
    tempers: bool = True,
) -> Association:  # fmt: skip
    """Estimate the covariance of X, or with ranks the correlation of its normal scores.

    A pair that has no correlation is an error, unless X `is_part` of the data: then it gets 0.
    """
    d, seen = X.shape[1], ~np.isnan(X)
    check_memory(d, n_arrays=9)
    if (empty := np.flatnonzero(~seen.any(axis=0))).size:
        raise ValueError(f"Column {names[empty[0]]!r} has no values: all are NaN. Drop it.")
    is_centred = assume_centered and correlation == "pearson"
    varies = np.nanmax(X, axis=0) > np.nanmin(X, axis=0)
    location, deviations, efficiency = np.zeros(d), varies.astype(float), 1.0
    remarks, tempering = [], None
    with blas_threads_for(d):
        shared = gram(np.ascontiguousarray(seen.T, float))
        if correlation == "pearson":
            if not is_centred:
                location = np.where(varies, np.nanmean(X, axis=0), np.nanmax(X, axis=0))
            deviations = np.sqrt(np.nanmean((X - location) ** 2, axis=0))
            R = _pearson(X - location, shared, is_centred)
        elif correlation == "polychoric":
            observed = _pearson(X - np.nanmean(X, axis=0), shared)
            R, by_item = polychoric(X, observed)
            tempering = temper(R, observed, by_item, shared, tempers)
            R, efficiency = tempering.correlations(), tempering.efficiency
            remarks = describe_rare_items(X, by_item, names)
        elif correlation == "kendall":
            R = np.sin(np.pi / 2 * ranks.kendall(X))
        else:
            # In complete data every pair has the same ranks, and a product gives them all.
            if seen.all():
                rho = _pearson(rankdata(X, axis=0) - (len(X) + 1) / 2, shared)
            else:
                rho = ranks.spearman(X)
            R = 2 * np.sin(np.pi / 6 * rho)
        is_pair = np.triu(np.outer(deviations > 0, deviations > 0), 1)
        is_unknown = np.isnan(R) | (shared < min(_FEWEST_SHARED, len(X)))
        if not is_part and (is_unknown & is_pair).any():
            raise ValueError(_describe_unknown(is_unknown & is_pair, shared, names))
        R[is_unknown] = 0.0
        np.fill_diagonal(R, 1.0)
        repaired, repair = _repaired(R, names)
    n_samples = float(shared[is_pair].mean() if is_pair.any() else shared.diagonal().mean())
    remarks += [*_thin_pairs(shared, is_pair, n_samples, names), *repair]
    if correlation == "kendall" and _is_coarse(X):
        remarks.append(
            "Most columns have only a few levels. On such ties Kendall's correlation comes out too "
            'large, which brings false edges: prefer correlation="polychoric" or "spearman".'
        )
    units = np.outer(deviations, deviations)
    counts = n_samples, float(shared.min()), efficiency
    return Association(location, R * units, repaired * units, *counts, remarks, tempering)


def _pearson(X: Array, shared: Array, is_centred: bool = False) -> Array:
    """Return each pair's correlation about the means of its `shared` rows; X is nearly centred."""
    Z = np.ascontiguousarray(np.nan_to_num(X).T)
    Z /= np.maximum(np.abs(Z).max(axis=1, keepdims=True), np.finfo(float).tiny)
    seen, products = np.ascontiguousarray(~np.isnan(X).T, float), gram(Z)
    # Entry (i, j) sums variable i over the rows in which j was seen.
    spread = squares = product(Z * Z, seen, transposed=True)
    with np.errstate(invalid="ignore", divide="ignore"):
        if not is_centred:
            sums = product(Z, seen, transposed=True)
            products, spread = products - sums * sums.T / shared, squares - sums**2 / shared
        spread = np.where(spread > 1e-12 * squares, spread, np.nan)  # the rest is rounding
        return np.clip(products / np.sqrt(spread * spread.T), -1.0, 1.0)


def _repaired(R: Array, names: list[Any]) -> tuple[Array, list[str]]:
    """Raise the low eigenvalues of an indefinite R, and restore its unit diagonal.

    An eigenvalue of -e shows that R errs by e or more, so none is taken to be below e.
    """
    if is_semidefinite(R):
        return R, []
    values, vectors = eigh(R, driver="evd")
    floor = min(-values[0], _HIGHEST_FLOOR)
    roots = vectors * np.sqrt(np.maximum(values, floor))
    repaired = gram(np.ascontiguousarray(roots / np.linalg.norm(roots, axis=1, keepdims=True)))
    np.fill_diagonal(repaired, 1.0)
    moves = np.triu(np.abs(repaired - R))
    i, j = np.unravel_index(moves.argmax(), moves.shape)
    return repaired, [
        f"The correlations are indefinite, with a least eigenvalue of {values[0]:.2g}, and were "
        f"repaired by raising the lowest to {floor:.2g}. That moved a correlation by "
        f"{2 * moves.sum() / (R.size - len(R)):.2g} on average, and by {moves[i, j]:.2g} at most "
        f"({names[i]!r} with {names[j]!r})."
    ]


def _is_coarse(X: Array) -> bool:
    return bool(np.median(count_levels(X)) <= min(MOST_LEVELS, len(X) / 4))


def _describe_unknown(is_unknown: np.ndarray, shared: Array, names: list[Any]) -> str:
    i, j = np.unravel_index(np.where(is_unknown, shared, np.inf).argmin(), shared.shape)
    count, n_others = int(shared[i, j]), is_unknown.sum() - 1
    if not count:
        cause = "are never observed together"
    elif count < _FEWEST_SHARED:
        cause = f"are observed together in only {count} row{'s' * (count > 1)}"
    else:
        cause = f"share {count} rows, in which one of them is constant"
    others = f" Nor have {n_others} more pairs." * bool(n_others)
    return (
        f"Columns {names[i]!r} and {names[j]!r} {cause}, so they have no correlation.{others} "
        'Drop one of the two, or pass missing="em", which needs no such rows, without ranks.'
    )


def _thin_pairs(shared: Array, is_pair: np.ndarray, mean: float, names: list[Any]) -> list[str]:
    i, j = np.unravel_index(np.where(is_pair, shared, np.inf).argmin(), shared.shape)
    if not is_pair.any() or shared[i, j] >= _THIN_SHARE * mean:
        return []
    return [
        f"Columns {names[i]!r} and {names[j]!r} share only {shared[i, j]:.0f} rows, against a mean "
        f"of {mean:.0f}. Every correlation is trusted alike, so such pairs can bring false edges. "
        'missing="em" gives each its due weight.'
    ]
