"""A clock that stands still while numba compiles, or loads compiled code from disk."""

import gc
import logging
import threading
import time
from typing import Any

from .numba_internals import Listener, listen


class _Pauses(Listener):
    """Adds up the time during which any thread holds, or waits for, the compiler's lock.

    Meanwhile it stops the garbage collector, whose passes would add a tenth to that time.
    """

    def __init__(self) -> None:
        self.total = 0.0
        self._depth, self._since, self._lock = 0, 0.0, threading.Lock()
        self._was_collecting = False

    def on_start(self, _: Any) -> None:
        with self._lock:
            if not self._depth:
                self._since, self._was_collecting = time.perf_counter(), gc.isenabled()
                gc.disable()
            self._depth += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            if self._depth == 1:
                if self._was_collecting:
                    gc.enable()
                    gc.collect(0)  # which is overdue, and must not be timed
                self.total += time.perf_counter() - self._since
            self._depth = max(self._depth - 1, 0)  # we may be imported during a compilation

    def now(self) -> float:
        return (self._since if self._depth else time.perf_counter()) - self.total


class _Notice(Listener):
    """Explains the wait, the first time that one of our kernels is not in the cache."""

    _told = False

    def on_start(self, compilation: Any) -> None:
        module = getattr(compilation.data["dispatcher"], "__module__", None) or ""
        if not self._told and module.startswith("cobcd."):
            self._told = True
            logging.getLogger("cobcd").warning(
                "cobcd is compiling its kernels, which takes some seconds. They are kept for "
                "later runs, and the wait does not count against max_time."
            )

    def on_end(self, _: Any) -> None:
        return


_PAUSES = _Pauses()
listen("numba:compiler_lock", _PAUSES)
listen("numba:compile", _Notice())

now = _PAUSES.now


def seconds_compiling() -> float:
    """Return how long `now` has stood still, in all."""
    return _PAUSES.total
