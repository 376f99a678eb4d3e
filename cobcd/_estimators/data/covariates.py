"""Regress the covariates out of the variables."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from cobcd._core.checks import Array

from .intake import Rows

#: Directions of the design that are this much weaker than its strongest are no directions.
_DEPENDENT = 1e-9
_FEWEST_LEFT = 3


class Regression(NamedTuple):
    mean: Array
    #: Of shape (columns of the design, d).
    slopes: Array
    #: The degrees of freedom that it uses.
    rank: int
    #: As a mean does, a fitted slope shrinks the residuals. This factor restores each variable.
    growth: Array

    def residuals(self, values: Array, design: Array) -> Array:
        """They keep the variables' means."""
        return values - (design - self.mean) @ self.slopes if self.rank else values


def regress(rows: Rows, assume_centered: bool) -> Regression:
    """Fit each variable by least squares, on the rows that have it."""
    X, design = rows
    mean = design.mean(axis=0) * (not assume_centered)
    solver, rank = _solver(design, assume_centered)
    if rows.n - rank < _FEWEST_LEFT:
        raise ValueError(
            f"The covariates use up {rank} degrees of freedom, of {rows.n} rows. Is one of them an "
            "ID, or a number that was read as text?"
        )
    left = np.full(X.shape[1], 1 - rank / rows.n)
    if sparse.issparse(X):
        return Regression(mean, (X.T @ solver.T).T, rank, left**-0.5)
    slopes, seen = solver @ np.nan_to_num(X), ~np.isnan(X)
    for j in np.flatnonzero(~seen.all(axis=0) & seen.any(axis=0)):
        own, used = _solver(design[seen[:, j]], assume_centered)
        slopes[:, j], left[j] = (
            own @ X[seen[:, j], j],
            1 - min(used, own.shape[1] - 1) / own.shape[1],
        )
    if not assume_centered:  # or rounding would make a constant vary
        slopes[:, np.fmax.reduce(X) == np.fmin.reduce(X)] = 0.0
    return Regression(mean, slopes, rank, left**-0.5)


def _solver(design: Array, assume_centered: bool) -> tuple[Array, int]:
    """Return the matrix that takes a variable to its slopes, and its rank."""
    if not assume_centered:
        design = (design - design.mean(axis=0)) * (np.ptp(design, axis=0) > 0)
    norms = np.linalg.norm(design, axis=0)
    norms[norms == 0] = 1.0
    U, sizes, Vt = np.linalg.svd(design / norms, full_matrices=False)
    rank = int(np.count_nonzero(sizes > _DEPENDENT))
    return (Vt[:rank].T / sizes[:rank] / norms[:, None]) @ U[:, :rank].T, rank
