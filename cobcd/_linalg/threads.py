"""How many threads BLAS may use."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

#: Below this size a second BLAS thread costs more than it gives: it spins for long after each call.
_THREADED_SIZE = 800


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def available_threads() -> int:
    """Return the threads that BLAS may use, which follows OMP_NUM_THREADS and joblib's limits."""
    if libraries := _blas().lib_controllers:
        return max(library.num_threads for library in libraries)
    # Apple's Accelerate, which NumPy uses from macOS 14 on, cannot be asked.
    if _SharedLimit.holders:
        return 1
    limits = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"))
    return min([_usable_cores(), *(int(n) for n in limits if n.isdecimal() and int(n))])


@cache
def _usable_cores() -> int:
    import joblib  # slow to load

    return joblib.cpu_count()  # which heeds affinity and a container's quota


def share_threads_with_new_libraries() -> None:
    """Bring any BLAS that was loaded since the last look under the same limits as ours."""
    n_threads = available_threads()
    _blas.cache_clear()
    _blas().limit(limits=n_threads)


class _SharedLimit:
    """The limit is global to the process, so the last solve to leave lifts it."""

    lock = threading.Lock()
    holders = 0
    before: list[tuple[Any, int]] = []


@contextmanager
def blas_threads_for(d: int = 0) -> Iterator[None]:
    """Keep BLAS to one thread, unless matrices of size d gain from more."""
    if d >= _THREADED_SIZE:
        yield
        return
    with _SharedLimit.lock:
        if not _SharedLimit.holders:
            # threadpoolctl's own context gathers more about each library than a small solve costs.
            pools = [(library, library.num_threads) for library in _blas().lib_controllers]
            _SharedLimit.before = [pool for pool in pools if pool[1] > 1]
            for library, _ in _SharedLimit.before:
                library.set_num_threads(1)
        _SharedLimit.holders += 1
    try:
        yield
    finally:
        with _SharedLimit.lock:
            _SharedLimit.holders -= 1
            if not _SharedLimit.holders:
                for library, n_threads in _SharedLimit.before:
                    library.set_num_threads(n_threads)
