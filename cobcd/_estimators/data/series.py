"""Rows that follow one another in time.

The correlation of two unrelated series varies as if there were only n/τ rows, where
τ = 1 + 2 Σ_k ρ₁(k)ρ₂(k) over their autocorrelations (Bartlett, 1935).
"""

import math

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.stats import rankdata

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._linalg import as_dense

from .covariates import regress
from .intake import Rows

#: The columns and rows that are looked at: for a warning, and for τ.
_GLANCE, _LOOK = (24, 250), (200, None)
#: Neighbouring rows are clearly correlated from this correlation on, if it is so many deviations.
_CLEAR, _DEVIATIONS = 0.25, 3.7
#: The lags that the warning looks at. An oscillation can vanish at any one of them.
_LAGS = 12
_NOISE_FACTOR = 2.5
_FEWEST_ROWS, _FEWEST_BLOCKS = 20, 10


def remarks_on_order(rows: Rows) -> list[str]:
    """Warn if the columns on the whole, or any two of them, follow their own last values."""
    X = probe(rows, *_GLANCE)
    if len(X) < _FEWEST_ROWS or X.shape[1] < 2:
        return []
    columns, pooled = np.array(X.T, order="C"), np.empty(len(X))
    # Taking out the mean of m rows correlates them by about -1/m.
    lowest = -max(rows.n_levels, default=0) / rows.n
    for lag in range(1, min(_LAGS, len(X) // 10) + 1):
        if largest := _clear_correlation(columns, lag, lowest, pooled):
            return [
                f"Neighbouring rows are correlated, by up to {largest:.2f} at a distance of {lag}, "
                'which brings false edges. If they are a series in time, pass rows="series". If '
                "they are ordered by group, pass that among the `covariates`. If they are several "
                "of one subject, give the tests `subjects`."
            ]
    return []


def rows_per_sample(rows: Rows) -> float:
    """Return τ: the mean over the variables, each paired with its like."""
    return float(np.clip(own_taus(probe(rows, *_LOOK)).mean(), 1, max(rows.n / 3, 1)))


def own_taus(X: Array) -> Array:
    """Return each column's τ with a series like itself."""
    ranks = rankdata(X, axis=0, nan_policy="omit")  # which are blind to skew
    seen = (~np.isnan(ranks)).mean(axis=0)
    Z = np.nan_to_num(ranks - (seen * len(ranks) + 1) / 2)
    Z /= np.linalg.norm(Z, axis=0) + 1e-300
    size = next_fast_len(2 * len(Z))
    rho = irfft(np.abs(rfft(Z, size, axis=0)) ** 2, size, axis=0)[1 : len(Z) // 2]
    rho /= np.where(seen, seen, 1.0)  # a missing value takes two products, but only one square
    squares, n = rho**2, len(Z)
    # An estimated autocorrelation has variance about τ/n, and over all lags that doubles the sum.
    noise = np.maximum(0.5 + squares.sum(axis=0), 1) / n * (1 - np.c_[1 : len(rho) + 1] / n)
    # The sum runs to the lag up to which it most exceeds that noise. So it passes the
    # zeros of an oscillation.
    gains = np.cumsum(squares - _NOISE_FACTOR * noise, axis=0)
    ends = np.r_[np.zeros((1, Z.shape[1])), gains].argmax(axis=0)
    sums = ((squares - noise) * (np.c_[: len(rho)] < ends)).sum(axis=0)
    return 1 + 2 * sums


def blocks(n: int, tau: float) -> list[np.ndarray]:
    """Cut the rows into runs that are long enough to be nearly independent of each other."""
    count = max(round((n / tau) ** (2 / 3)), min(_FEWEST_BLOCKS, n))
    return np.array_split(np.arange(n), count)


def probe(rows: Rows, n_columns: int, n_rows: int | None) -> Array:
    """Return the top of some columns, without the covariates."""
    step = -(-rows.values.shape[1] // n_columns)
    if not rows.design.shape[1]:
        return as_dense(rows.values[:n_rows, ::step])
    X = as_dense(rows.values[:, ::step])
    return regress(rows._replace(values=X), False).residuals(X, rows)[:n_rows]


@kernel
def _clear_correlation(columns: Array, lag: int, lowest: float, pooled: Array) -> float:
    """Return the largest correlation of rows `lag` apart if some are clear, and else 0.

    `columns` is (d, n), and `pooled` is room for n numbers. Correlations from `lowest` to 0 are
    expected. A sum of products is judged by their own spread, so a pair of outliers counts for one
    deviation.
    """
    n_clear, largest = 0, 0.0
    pooled[:] = 0.0
    for x in columns:
        mean = count = squares = total = spread = 0.0
        for t in range(len(x)):
            mean, count = mean + (x[t] if x[t] == x[t] else 0.0), count + (x[t] == x[t])
        for t in range(len(x)):
            squares += (x[t] - mean / count) ** 2 if x[t] == x[t] else 0.0
        for t in range(lag, len(x)):
            term = (x[t] - mean / count) * (x[t - lag] - mean / count) / squares
            term = term if abs(term) <= 1.0 else 0.0  # a missing value, or a constant
            total, spread, pooled[t] = total + term, spread + term * term, pooled[t] + term
        n_clear += max(total, lowest - total) > max(_CLEAR, _DEVIATIONS * math.sqrt(spread))
        largest = max(largest, abs(total))
    total = spread = 0.0
    for term in pooled:
        total, spread = total + term, spread + term * term
    excess = max(total, lowest * len(columns) - total)
    is_clear = excess > max(_CLEAR * len(columns), _DEVIATIONS * math.sqrt(spread))
    return largest if is_clear or n_clear >= 2 else 0.0
