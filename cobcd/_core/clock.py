"""A clock that stands still while numba compiles, or loads compiled code from disk."""

import gc
import logging
import os
import threading
import time
from pathlib import Path
from typing import Any

from .numba_internals import Listener, cache_folder, compiled_function, listen


class _Pauses(Listener):
    """Adds up the time during which any thread holds, or waits for, the compiler's lock."""

    def __init__(self) -> None:
        self.total = 0.0
        self._depth, self._since, self._lock = 0, 0.0, threading.Lock()

    def on_start(self, _: Any) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.perf_counter()
            self._depth += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            if self._depth == 1:
                self.total += time.perf_counter() - self._since
            self._depth = max(self._depth - 1, 0)  # we may be imported during a compilation

    def now(self) -> float:
        return (self._since if self._depth else time.perf_counter()) - self.total


class _OwnCompilations(Listener):
    """Explains the first wait for a kernel of ours, and stops the garbage collector during each.

    Its passes would add a tenth to that time. The compiler's lock keeps other threads out.
    """

    _has_told, _was_collecting = False, False
    _outermost: Any = None

    def on_start(self, event: Any) -> None:
        function = compiled_function(event)
        is_ours = str(getattr(function, "__module__", "")).startswith("cobcd.")
        if is_ours and self._outermost is None:
            self._outermost, self._was_collecting = function, gc.isenabled()
            gc.disable()
            if not self._has_told:
                self._has_told = True
                logging.getLogger("cobcd").warning(_notice(cache_folder(function)))

    def on_end(self, event: Any) -> None:
        if self._outermost is not None and compiled_function(event) is self._outermost:
            self._outermost = None
            if self._was_collecting:
                gc.enable()
                gc.collect(0)  # which is overdue, and must not be timed


def _notice(folder: str | None) -> str:
    wanted, fate = os.environ.get("NUMBA_CACHE_DIR"), "They are kept for later runs."
    if folder is None:
        fate = (
            "No cache folder can be written, so each process will compile them anew, even where "
            "one holds them already. Set NUMBA_CACHE_DIR to a folder that can be."
        )
    elif wanted and folder and not Path(folder).absolute().is_relative_to(Path(wanted).absolute()):
        fate = f"NUMBA_CACHE_DIR cannot be written, so they are kept in {folder} and its like."
    wait = ", and does not count against max_time" * STOPS_FOR_THE_COMPILER
    return f"cobcd is compiling its kernels, which takes some seconds{wait}. {fate}"


_PAUSES = _Pauses()
STOPS_FOR_THE_COMPILER = listen("numba:compiler_lock", _PAUSES)
listen("numba:compile", _OwnCompilations())

now = _PAUSES.now


def seconds_compiling() -> float:
    """Return how long `now` has stood still, in all."""
    return _PAUSES.total
