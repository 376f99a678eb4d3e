"""`cobcd.Samples`."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from cobcd._core.checks import Array, as_floats, check_finite
from cobcd._core.frames import column_labels, matrix_in_order
from cobcd._linalg import GramMatrix


class Samples:
    """Data that stands for its covariance in `solve` and `path`, which then never form it.

    Their `precision` is a SciPy sparse array, and their `covariance` an operator to multiply by.

    Parameters
    ----------
    X : array-like of shape (n, d)
        The samples, in rows. They are copied.
    standardize : bool
        Stand for the correlation matrix, whose precision the result then is.
    assume_centered : bool
        Take the mean to be zero.

    Examples
    --------
    >>> from cobcd import solve
    >>> X = np.random.default_rng(0).standard_normal((100, 3000))
    >>> X[:, 1] += 2 * X[:, 0]
    >>> solve(Samples(X, standardize=True), 0.6).precision.nnz
    3002
    """

    def __init__(
        self, X: ArrayLike, standardize: bool = False, *, assume_centered: bool = False
    ) -> None:
        values = check_finite("X", as_floats("X", X))
        if values.ndim != 2 or len(values) < 2 or not values.size:
            raise ValueError(f"X must hold at least 2 samples in rows, got shape {values.shape}.")
        Z = centred_columns(values, assume_centered)[1]
        variances = GramMatrix(Z).diagonal()
        if not variances.min() > 0:
            j = int(np.argmin(variances))
            name = repr(X.columns[j]) if hasattr(X, "columns") else j
            raise ValueError(f"Column {name} is constant, so it has no precision. Drop it.")
        if standardize:
            Z /= np.sqrt(variances)[:, None]
        self._gram, self._labels = GramMatrix(Z), column_labels(X)

    def __repr__(self) -> str:
        return f"Samples({self._gram.n} × {self._gram.d})"

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(
            f"{self!r} stands for a covariance that is too large to be an array. Only `solve` and "
            "`path` take it: give an estimator X itself, with sparse_output=True."
        )


def gram_of(S: Any) -> GramMatrix | None:
    """Return the matrix that `S` stands for, or None if it is an array."""
    return S._gram if isinstance(S, Samples) else S if isinstance(S, GramMatrix) else None


def in_order_of(S: Any, *matrices: Any) -> list[Any]:
    """Put the matrices that are labelled as S is in its order."""
    labels = S._labels if isinstance(S, Samples) else column_labels(S)
    return [matrix_in_order(matrix, labels) for matrix in matrices]


def centred_columns(X: Array, assume_centered: bool) -> tuple[Array, Array]:
    """Return the mean, and a Z whose ZZᵀ is the maximum likelihood covariance."""
    location = np.zeros(X.shape[1]) if assume_centered else X.mean(axis=0)
    Z = np.subtract(X.T, location[:, None], order="C")
    if not assume_centered:
        Z[np.ptp(X, axis=0) == 0] = 0.0  # the mean of equal numbers can be rounded
    Z *= len(X) ** -0.5
    return location, Z
