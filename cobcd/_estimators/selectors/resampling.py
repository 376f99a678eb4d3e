"""What StARS and the bootstrap share: fits of resamples, in any number of jobs."""

from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from scipy import sparse

from cobcd._core.clock import now
from cobcd._linalg import blas_threads_for

from ..data.intake import Rows
from ..plan import Plan

#: Seconds of work from which processes pay. They take two or three to start.
_WORTH_WORKERS = 8


def generator(random_state: Any) -> np.random.Generator:
    if isinstance(random_state, np.random.RandomState):
        random_state = int(random_state.randint(2**31))
    is_seed = isinstance(random_state, Integral) and int(random_state) >= 0
    if not (is_seed or random_state is None or isinstance(random_state, np.random.Generator)):
        raise ValueError(
            f"random_state must be a seed from 0 up, a generator or None, got {random_state!r}."
        )
    return np.random.default_rng(random_state)


class RowSubset:
    """Some rows of the data. A column that happens not to vary in them is left out."""

    def __init__(self, whole: Rows, plan: Plan, rows: np.ndarray) -> None:
        taken, self._d = whole.take(rows), whole.values.shape[1]
        X = taken.values
        if sparse.issparse(X):
            self.kept = np.flatnonzero((X.max(axis=0) - X.min(axis=0)).toarray())
        else:
            self.kept = np.flatnonzero(np.fmax.reduce(X) > np.fmin.reduce(X))
        self.rows = taken if len(self.kept) == self._d else taken._replace(values=X[:, self.kept])
        self.plan = plan if len(self.kept) == self._d else plan.on_columns(self.kept)

    def edge_numbers(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Return each edge as i · d + j, by the whole data's columns."""
        return self.kept[rows].astype(np.int64) * self._d + self.kept[cols]


def spread(
    task: Callable[..., Any], arguments: Iterable[tuple[Any, ...]], count: int, n_jobs: int | None,
    n_workers: int, bar: Any,
) -> list[Any]:  # fmt: skip
    """Return the results of `count` tasks in order, by whichever back end joblib is set to.

    By default the first runs in this process, and its time tells whether `n_workers` are worth
    starting.
    """
    results, left = [], iter(arguments)
    if count and n_jobs is None and effective_n_jobs(None) == 1:
        began = now()
        results.append(_on_one_thread(task, *next(left)))
        bar.update()
        if (now() - began) * (count - 1) > _WORTH_WORKERS:
            n_jobs = n_workers
    calls = (delayed(_on_one_thread)(task, *given) for given in left)
    for result in Parallel(n_jobs, return_as="generator")(calls):
        results.append(result)
        bar.update()
    return results


def _on_one_thread(task: Callable[..., Any], *arguments: Any) -> Any:
    with blas_threads_for():  # whose rounding is the same whatever the number of jobs
        return task(*arguments)
