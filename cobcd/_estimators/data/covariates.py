"""Regress the covariates out of the variables.

The categorical covariate with the most levels is absorbed: its effects are group means, which cost
O(n) whatever their number. By Frisch, Waugh and Lovell's theorem, the slopes of the other
covariates are those of the regression within its groups.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cobcd._core.checks import Array
from cobcd._linalg import TooLargeError, describe_need, fits_in_memory

from .intake import Rows

#: Directions of the design that are this much weaker than its columns are no directions.
_DEPENDENT = 1e-9
_FEWEST_LEFT = 3
#: From this many rows on, a level's mean is known well enough for any other rows.
_KNOWN_LEVEL = 10


class Effects(NamedTuple):
    #: Of shape (the design's columns, d).
    slopes: Array
    #: Of shape (levels + 1, d). The last row serves a level that is unknown.
    offsets: Array

    def at(self, groups: np.ndarray, columns: Array) -> Array:
        return self.offsets[groups] + columns @ self.slopes


class Design:
    """Least squares on the covariates of some rows, which need not have every level."""

    def __init__(self, groups: np.ndarray, columns: Array, n_groups: int) -> None:
        """`groups` holds each row's level. With `n_groups` of 0 there is not even an intercept."""
        self.groups, self.columns, self._n_groups = groups, columns, n_groups
        members = np.flatnonzero(groups >= 0)
        self.counts = np.bincount(groups[members], minlength=n_groups + 1)
        shares = 1 / self.counts[groups[members]]
        self._averages = sparse.csr_array(
            (shares, (groups[members], members)), (n_groups + 1, len(groups))
        )
        self._means = self._averages @ columns
        self._norms = np.linalg.norm(columns, axis=0)
        self._norms[self._norms == 0] = 1.0
        U, sizes, Vt = np.linalg.svd(self._within(groups, columns), full_matrices=False)
        is_used = sizes > _DEPENDENT
        self._directions = Vt[is_used]
        self._solver = (self._directions.T / sizes[is_used] / self._norms[:, None]) @ U.T[is_used]
        #: The degrees of freedom that a fit uses, the intercept's too.
        self.rank = int(is_used.sum() + np.count_nonzero(self.counts))

    def take(self, rows: np.ndarray) -> "Design":
        return Design(self.groups[rows], self.columns[rows], self._n_groups)

    def fit(self, X: Any) -> Effects:
        """X is an array or a sparse array, with no missing value."""
        slopes, means = (X.T @ self._solver.T).T, self._averages @ X
        offsets = (means.toarray() if sparse.issparse(means) else means) - self._means @ slopes
        offsets[self.counts == 0] = self.counts @ offsets / max(self.counts.sum(), 1)
        return Effects(slopes, offsets)

    def project(self, X: Array) -> Array:
        return self.fit(X).at(self.groups, self.columns)

    def can_predict(self, groups: np.ndarray, columns: Array) -> bool:
        """Tell whether a fit knows the effects in other rows, which may have other levels."""
        counts = np.bincount(groups[groups >= 0], minlength=len(self.counts))
        within = self._within(groups, columns)
        unknown = within - within @ self._directions.T @ self._directions
        has_levels = (np.minimum(counts, _KNOWN_LEVEL) <= self.counts).all()
        return bool(has_levels and (np.abs(unknown) < _DEPENDENT**0.5).all())

    def _within(self, groups: np.ndarray, columns: Array) -> Array:
        return (columns - self._means[groups]) / self._norms


class Regression(NamedTuple):
    #: Subtracted from the design's columns, which keeps dates from losing their digits.
    origin: Array
    #: They average to zero over the fitted rows, unless the data are assumed to be centred.
    effects: Effects
    #: The degrees of freedom that it uses beyond the mean.
    rank: int
    #: As a mean does, a fitted slope shrinks the residuals. This factor restores each variable.
    growth: Array

    def residuals(self, values: Array, rows: Rows) -> Array:
        """They keep the variables' means."""
        groups, columns = coded(rows)
        return values - self.effects.at(groups, columns - self.origin)

    def low_rank(self, rows: Rows) -> tuple[Array, Array]:
        """Return two arrays whose product is the effects, for values that must stay sparse."""
        (groups, columns), (slopes, offsets) = coded(rows), self.effects
        present, codes = np.unique(groups, return_inverse=True)
        left = np.c_[columns - self.origin, _indicators(codes, len(present))]
        return left, np.r_[slopes, offsets[present]]

    def shifted(self, design: Design, shift: Array) -> "Regression":
        """Add a `shift` of the rows' fitted values, which averages to zero if the effects do."""
        effects = Effects(*map(np.add, self.effects, design.fit(shift)))
        return self._replace(effects=effects)


def coded(rows: Rows) -> tuple[np.ndarray, Array]:
    """Return each row's level of the absorbed covariate, and columns for all the others."""
    sizes, groups, columns = rows.n_levels, np.zeros(rows.n, np.intp), [np.empty((rows.n, 0))]
    for j, values in enumerate(rows.design.T):
        if not sizes[j]:
            columns.append(values)
        elif j == np.argmax(sizes):
            groups = values.astype(np.intp)
        else:
            columns.append(_indicators(values, sizes[j]))
    return groups, np.column_stack(columns)


def design_of(rows: Rows, assume_centered: bool) -> tuple[Design, Array]:
    """Return the design, and the origin of its columns."""
    (groups, columns), n_groups = coded(rows), max(rows.n_levels)
    if assume_centered and not n_groups:
        return Design(groups - 1, columns, 0), np.zeros(columns.shape[1])
    origin = np.where(np.ptp(columns, axis=0) > 0, columns.mean(axis=0), columns[0])
    return Design(groups, columns - origin, max(n_groups, 1)), origin


def regress(rows: Rows, assume_centered: bool) -> Regression:
    """Fit each variable by least squares, on the rows that have it."""
    X, (design, origin), free = rows.values, design_of(rows, assume_centered), not assume_centered
    if rows.n - (rank := design.rank - free) < _FEWEST_LEFT:
        raise ValueError(
            f"The covariates use up {rank} degrees of freedom, of {rows.n} rows. Is one of them an "
            "ID, or a number that was read as text?"
        )
    left = np.full(X.shape[1], 1 - rank / rows.n)
    slopes, offsets = design.fit(X if sparse.issparse(X) else np.nan_to_num(X))
    if not sparse.issparse(X):
        seen = ~np.isnan(X)
        for j in np.flatnonzero(~seen.all(axis=0) & seen.any(axis=0)):
            own, n_seen = design.take(seen[:, j]), seen[:, j].sum()
            slopes[:, [j]], offsets[:, [j]] = own.fit(X[seen[:, j], j, None])
            left[j] = 1 - min(own.rank - free, n_seen - 1) / n_seen
        is_constant = free & (np.fmax.reduce(X) == np.fmin.reduce(X))
        slopes[:, is_constant] = offsets[:, is_constant] = 0.0  # or rounding would make it vary
    if free:
        offsets -= design.counts @ offsets / rows.n
    return Regression(origin, Effects(slopes, offsets), rank, left**-0.5)


def can_predict(train: Rows, test: Rows, assume_centered: bool) -> bool:
    """Tell whether the effects that `train` gives hold for `test`: it may lack some levels."""
    (design, origin), (groups, columns) = design_of(train, assume_centered), coded(test)
    return design.can_predict(groups if design.counts.any() else groups - 1, columns - origin)


def _indicators(codes: np.ndarray, count: int) -> Array:
    if not fits_in_memory(needed := 5 * 8.0 * len(codes) * count):
        raise TooLargeError(
            f"The {count:,} levels of a covariate {describe_need(needed)}. Is it an ID? Only one "
            "covariate can have so many, and none if X stays sparse."
        )
    return (codes[:, None] == np.arange(count)).astype(float)
