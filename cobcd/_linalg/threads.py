"""How many threads BLAS may use."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

#: Below this size a second thread gains a tenth on an idle machine. Beside a busy process it costs
#: up to four times, since each short job then waits for a thread that has no core.
_THREADED_SIZE = 1200
#: What a library reads when it is loaded, here or in a child process.
_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def available_threads() -> int:
    """Return the threads that BLAS may use, which follows OMP_NUM_THREADS and joblib's limits."""
    if libraries := _blas().lib_controllers:
        n_threads = max(library.num_threads for library in libraries)
        return 1 if n_threads == 1 else min(n_threads, _usable_cores())
    # Apple's Accelerate, which NumPy uses from macOS 14 on, cannot be asked.
    if 1 in _SharedLimit.wanted:
        return 1
    limits = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"))
    return min([_usable_cores(), *(int(n) for n in limits if n.isdecimal() and int(n))])


@cache
def _usable_cores() -> int:
    import joblib  # slow to load

    return joblib.cpu_count()  # which heeds affinity and a container's quota


def threads_for(d: int) -> int:
    """Return the threads that a solve on d variables takes."""
    return 1 if d < _THREADED_SIZE else available_threads()


def share_threads_with_new_libraries() -> None:
    """Bring any BLAS that was loaded since the last look under the same limits as ours."""
    n_threads = available_threads()
    _blas.cache_clear()
    _blas().limit(limits=n_threads)


class _SharedLimit:
    """The limit is global to the process: the least that any solve wants, until the last leaves."""

    lock = threading.Lock()
    wanted: list[int] = []
    before: list[tuple[Any, int]] = []
    #: The threads of a solve of any size, while `fixed_threads` sets them.
    fixed: int | None = None

    @classmethod
    def apply(cls) -> None:
        for library, n_threads in cls.before:
            library.set_num_threads(min([n_threads, *cls.wanted]))


@contextmanager
def blas_threads_for(d: int = 0) -> Iterator[None]:
    """Keep BLAS to one thread, or to one a core where matrices of size d gain from more."""
    limit = 1 if d < _THREADED_SIZE else _usable_cores()
    if d and _SharedLimit.fixed:
        limit = _SharedLimit.fixed
    with _SharedLimit.lock:
        if not _SharedLimit.wanted:
            # threadpoolctl's own context gathers more about each library than a small solve costs.
            pools = [(library, library.num_threads) for library in _blas().lib_controllers]
            _SharedLimit.before = [pool for pool in pools if pool[1] > 1]
        _SharedLimit.wanted.append(limit)
        _SharedLimit.apply()
    try:
        yield
    finally:
        with _SharedLimit.lock:
            _SharedLimit.wanted.remove(limit)
            _SharedLimit.apply()


@contextmanager
def fixed_threads(n_threads: int) -> Iterator[None]:
    """Give so many threads to every BLAS and OpenMP library, even one that is loaded meanwhile."""
    environment = {name: os.environ.get(name) for name in _VARIABLES}
    os.environ.update(dict.fromkeys(_VARIABLES, str(n_threads)))
    before, _SharedLimit.fixed = _SharedLimit.fixed, n_threads
    try:
        with ThreadpoolController().limit(limits=n_threads):
            yield
    finally:
        _SharedLimit.fixed = before
        for name, value in environment.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
