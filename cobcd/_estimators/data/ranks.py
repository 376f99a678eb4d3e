"""Rank correlations, each over the rows in which both of its variables were seen."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._kernels.vectors import Indices

_MOST_QUANTILES = 1000


class Ranking(NamedTuple):
    """A row for each variable."""

    levels: Indices  # 0 for the least value, equal for ties, and -1 if it is missing
    order: Indices  # the samples by rising value, the missing ones last


def ranking(X: Array) -> Ranking:
    levels = np.nan_to_num(rankdata(X.T, "dense", axis=1, nan_policy="omit")) - 1
    order = np.argsort(X.T, axis=1)
    return Ranking(*(np.ascontiguousarray(part, np.int32) for part in (levels, order)))


def spearman(X: Array) -> Array:
    """Return Spearman's ρ, which is NaN where a variable does not vary."""
    return _by_rows(_spearman_row, X)


def kendall(X: Array) -> Array:
    """Return Kendall's τ-b, which is NaN where a variable does not vary."""
    return _by_rows(_kendall_row, X)


def _by_rows(fill_row: Any, X: Array) -> Array:
    (n, d), ranks = X.shape, ranking(X)
    R, scratch = np.zeros((d, d)), np.empty((2, n + 1), np.int64)
    for i in range(d):  # Ctrl-C is heeded between rows
        fill_row(ranks, i, scratch, R[i, :i])
    return R + R.T + np.eye(d)


@kernel
def _spearman_row(ranks: Ranking, i: int, scratch: np.ndarray, out: Array) -> None:
    """Set out[j] to Spearman's ρ of variables i and j < i. `scratch` is (2, n + 1)."""
    x, n = ranks.levels[i], ranks.levels.shape[1]
    for j in range(i):
        y, seen = ranks.levels[j], 0
        for level in range(n):
            scratch[0, level] = scratch[1, level] = 0
        for k in range(n):
            if x[k] >= 0 and y[k] >= 0:
                scratch[0, x[k]] += 1
                scratch[1, y[k]] += 1
                seen += 1
        for side in range(2):  # a level's count becomes twice its mid-rank, less the mean
            below = 0
            for level in range(n):
                count = scratch[side, level]
                scratch[side, level] = 2 * below + count - seen
                below += count
        xy = xx = yy = 0.0
        for k in range(n):
            if x[k] >= 0 and y[k] >= 0:
                a, b = float(scratch[0, x[k]]), float(scratch[1, y[k]])
                xy, xx, yy = xy + a * b, xx + a * a, yy + b * b
        out[j] = xy / np.sqrt(xx * yy)


@kernel
def _kendall_row(ranks: Ranking, i: int, scratch: np.ndarray, out: Array) -> None:
    """Take the samples by rising x, and count the earlier ones of lower y in a Fenwick tree."""
    x, order, n = ranks.levels[i], ranks.order[i], ranks.levels.shape[1]
    tree, counts = scratch[0], scratch[1]
    for j in range(i):
        y = ranks.levels[j]
        for level in range(n + 1):
            tree[level] = counts[level] = 0
        score = apart_in_x = apart_in_y = n_earlier = n_entered = 0
        for place in range(n + 1):
            is_past = place == n or x[order[place]] < 0
            # Samples that tie in x enter the tree together, once all of them have been scored.
            if is_past or x[order[place]] != x[order[n_entered]]:
                for k in order[n_entered:place]:
                    if y[k] >= 0:
                        apart_in_y += n_earlier - counts[y[k]]
                        counts[y[k]] += 1
                        n_earlier += 1
                        node = y[k] + 1
                        while node <= n:
                            tree[node] += 1
                            node += node & -node
                n_entered = place
            if is_past:
                break
            level = y[order[place]]
            if level >= 0:
                lower, node = 0, level + 0
                while node > 0:
                    lower += tree[node]
                    node -= node & -node
                score += lower - (n_earlier - lower - counts[level])
                apart_in_x += n_earlier
        out[j] = score / np.sqrt(float(apart_in_x) * apart_in_y)


class NormalScores:
    """Maps each variable to a standard normal, by its ranks among the samples given here."""

    def __init__(self, X: Array) -> None:
        self._quantiles = []
        for column in X.T:
            values = np.sort(column[~np.isnan(column)])
            step = 1 + len(values) // _MOST_QUANTILES
            self._quantiles.append(values[step // 2 :: step].copy())
        own = self._unscaled(X)  # ties shrink and shift them
        self._mean, self._deviation = np.nanmean(own, axis=0), np.nanstd(own, axis=0)

    def __call__(self, X: Array) -> Array:
        return (self._unscaled(X) - self._mean) / np.where(self._deviation, self._deviation, 1.0)

    def _unscaled(self, X: Array) -> Array:
        scores = np.empty_like(X)
        for j, known in enumerate(self._quantiles):
            twice_rank = known.searchsorted(X[:, j]) + known.searchsorted(X[:, j], "right") + 1
            scores[:, j] = ndtri(0.5 * twice_rank / (len(known) + 1))
        return np.where(np.isnan(X), np.nan, scores)
