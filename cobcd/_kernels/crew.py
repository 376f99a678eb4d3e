"""Share short jobs among threads that are all inside kernels, where no lock can be taken.

Jobs are numbered through. A crew's array counts those posted, those taken and those done. The
leader takes jobs too, so it never waits for a thread that has not turned up.
"""

from typing import Any

import numpy as np
from numba import types

from .jit import helper
from .lanes import Pointer, at, intrinsic

#: Each count has a cache line of its own.
_POSTED, _TAKEN, _DONE, _IS_OVER = 0, 8, 16, 24
NO_JOB = -1


def make_crew() -> np.ndarray:
    return np.zeros(_IS_OVER + 8, np.int64)


def enlist(crew: np.ndarray) -> None:
    crew[_IS_OVER] = 0


def dismiss(crew: np.ndarray) -> None:
    crew[_IS_OVER] = 1


@intrinsic
def _read(_: Any, count: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(args[0], "acquire", 8)

    return types.int64(count), lower


@intrinsic
def _add(_: Any, count: Any, amount: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("add", *args, "acq_rel")

    return types.int64(count, types.int64), lower


@intrinsic
def _replace(_: Any, count: Any, old: Any, new: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_value(builder.cmpxchg(*args, "acq_rel", "acquire"), 1)

    return types.boolean(count, types.int64, types.int64), lower


@helper
def post(crew: Pointer, n_jobs: int) -> None:
    """Offer jobs, once all earlier ones are done. What was written before is seen by all."""
    _add(at(crew, _POSTED), n_jobs)


@helper
def take(crew: Pointer) -> int:
    """Return a job's place among those last posted, counted from the end, or `NO_JOB`."""
    job = _read(at(crew, _TAKEN))
    if job < _read(at(crew, _POSTED)) and _replace(at(crew, _TAKEN), job, job + 1):
        return _read(at(crew, _POSTED)) - 1 - job  # nothing is posted until this job is done
    return NO_JOB


@helper
def hand_in(crew: Pointer) -> None:
    _add(at(crew, _DONE), 1)


@helper
def is_off_duty(crew: Pointer, is_leader: int) -> bool:
    """The leader goes on once all jobs are done, and the others leave when dismissed."""
    if is_leader:
        return _read(at(crew, _DONE)) == _read(at(crew, _POSTED))
    return _read(at(crew, _IS_OVER)) != 0
