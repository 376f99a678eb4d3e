"""What StARS and the bootstrap share: fits of resamples, in any number of jobs."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed
from scipy import sparse
from sklearn.base import clone

from .._core.checks import Array
from .._linalg import blas_threads_for
from .advice import muted
from .base import BaseGraphicalLasso
from .edges import edge_weights

Estimator = TypeVar("Estimator", bound=BaseGraphicalLasso)


def generator(random_state: Any) -> np.random.Generator:
    if isinstance(random_state, np.random.RandomState):
        random_state = int(random_state.randint(2**31))
    is_seed = isinstance(random_state, Integral) and int(random_state) >= 0
    if not (is_seed or random_state is None or isinstance(random_state, np.random.Generator)):
        raise ValueError(
            f"random_state must be a seed from 0 up, a generator or None, got {random_state!r}."
        )
    return np.random.default_rng(random_state)


def template(fitted: Estimator) -> Estimator:
    """Return an unfitted copy that takes plain arrays, and works alone and in silence."""
    weights = edge_weights(fitted.weights, fitted.forbidden, fitted._names(), fitted.sparse_output)
    quiet = {"n_jobs": 1} if hasattr(fitted, "n_jobs") else {}
    plain = {"weights": weights, "forbidden": None, "init": fitted._init()}
    return clone(fitted).set_params(verbose=False, **plain, **quiet)


class Part:
    """Some rows of the data. A column that happens not to vary in them is left out."""

    def __init__(self, template: Any, X: Array, rows: np.ndarray) -> None:
        drawn, self._d = X[rows], X.shape[1]
        self._kept = kept = np.flatnonzero(np.fmax.reduce(drawn) > np.fmin.reduce(drawn))
        self.X, self.estimator = drawn[:, kept], clone(template)
        self.estimator._fits_a_part, self.estimator.n_features_in_ = True, len(kept)
        if len(kept) < self._d:
            self.estimator.set_params(
                weights=_restricted(template.weights, kept), init=_restricted(template.init, kept)
            )

    def edge_numbers(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Return each edge as i · d + j, by the whole data's columns."""
        return self._kept[rows].astype(np.int64) * self._d + self._kept[cols]


def _restricted(matrix: Any, kept: np.ndarray) -> Any:
    if matrix is None or isinstance(matrix, str):
        return matrix
    if isinstance(matrix, dict):
        places = {column: place for place, column in enumerate(kept.tolist())}
        pairs = (pair for pair in matrix if all(end in places for end in pair))
        return {(places[i], places[j]): matrix[i, j] for i, j in pairs}
    return (matrix.tocsr() if sparse.issparse(matrix) else np.asarray(matrix))[np.ix_(kept, kept)]


@contextmanager
def as_in_any_job() -> Iterator[None]:
    """Keep to one thread, whose rounding is the same whatever the number of jobs."""
    with muted(), blas_threads_for():
        yield


def spread(
    task: Callable[..., Any], arguments: Iterable[tuple[Any, ...]], n_jobs: int | None, bar: Any
) -> list[Any]:
    """Return the tasks' results in order, by whichever back end joblib is set to."""
    results = []
    for result in Parallel(n_jobs, return_as="generator")(delayed(task)(*a) for a in arguments):
        results.append(result)
        bar.update()
    return results
