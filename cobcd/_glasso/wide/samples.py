"""`cobcd.Samples`."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cobcd._core.checks import as_floats, check_finite, check_switches
from cobcd._core.containers import as_numbers, as_table
from cobcd._core.frames import matrix_in_order
from cobcd._linalg import GramMatrix, centred_gram


class Samples:
    """Data that stands for its covariance in `solve` and `path`, which then never form it.

    Their `precision` is a SciPy sparse array, and their `covariance` an operator to multiply by.

    Parameters
    ----------
    X : array, data frame, SciPy sparse matrix or AnnData of shape (n, d)
        The samples, in rows. They are copied, and stay sparse if they are.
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
        check_switches(standardize=standardize, assume_centered=assume_centered)
        cells, self._labels, _ = as_table("X", X)
        values: Any = cells if sparse.issparse(cells) else as_floats("X", as_numbers(cells))
        if values.ndim != 2 or values.shape[0] < 2 or not values.shape[1]:
            raise ValueError(f"X must hold at least 2 samples in rows, got shape {values.shape}.")
        if sparse.issparse(values):
            values = sparse.csr_array(values)
            if not np.isfinite(as_floats("X", values.data)).all():
                raise ValueError("X must be finite, but holds NaN or an infinity.")
        else:
            check_finite("X", values)
        self._gram = centred_gram(values, assume_centered)[1]
        if not (variances := self._gram.diagonal()).min() > 0:
            j = int(np.argmin(variances))
            name = j if self._labels is None else repr(self._labels[j])
            raise ValueError(f"Column {name} is constant, so it has no precision. Drop it.")
        if standardize:
            self._gram = self._gram.rescaled(variances**-0.5, in_place=True)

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


def opened(S: Any, weights: Any, init: Any) -> list[Any]:
    """Return S out of its container, and the matrices that are labelled as S is, in its order."""
    S, labels, _ = (S, S._labels, None) if isinstance(S, Samples) else as_table("S", S)
    return [S, matrix_in_order("weights", weights, labels), matrix_in_order("init", init, labels)]
