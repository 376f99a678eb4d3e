"""A child process for peers, whose compiled loops can hang or crash and cannot be interrupted."""

import os
import signal
import sys
import warnings
from collections.abc import Callable
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, ClassVar


class Worker:
    """Calls `function` in a fork that stays warm between calls. Off Linux, it calls it directly."""

    _latest: ClassVar["Worker | None"] = None

    def __init__(self, function: Callable[[Any], Any]) -> None:
        if Worker._latest is not None:
            Worker._latest.close()
        Worker._latest, self._function, self._pid = self, function, 0
        self.is_open = True
        if sys.platform != "linux":
            return
        self._pipe, childs_end = Pipe()
        sys.stdout.flush()
        with warnings.catch_warnings(action="ignore"):  # about BLAS's threads, which handle a fork
            self._pid = os.fork()
        if not self._pid:
            try:
                self._pipe.close()
                _serve(function, childs_end)
            finally:
                os._exit(0)
        childs_end.close()

    def call(self, argument: Any, limit: float | None) -> bool:
        """Wait for the call, but not for its result. Return False if it crashed or timed out."""
        if not self._pid:
            self._result = self._function(argument)
            return True
        try:
            self._pipe.send((argument, limit or 0))
            error = self._pipe.recv()
        except (EOFError, ConnectionError):
            self.close()
            return False
        if error:
            raise RuntimeError(error)
        return True

    def result(self) -> Any:
        """Fetch the last call's result."""
        if not self._pid:
            return self._result
        self._pipe.send(None)
        return self._pipe.recv()

    def close(self) -> None:
        if self.is_open and self._pid:
            os.kill(self._pid, signal.SIGKILL)
            os.waitpid(self._pid, 0)
            self._pipe.close()
        self.is_open = False


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    for fatal in (signal.SIGALRM, signal.SIGINT):
        signal.signal(fatal, signal.SIG_DFL)  # so that they end the process even inside Fortran
    result = None
    while True:  # until the parent closes the pipe, which raises EOFError
        if (request := pipe.recv()) is None:
            pipe.send(result)
            continue
        signal.setitimer(signal.ITIMER_REAL, request[1])
        try:
            result, error = function(request[0]), ""
        except Exception as failure:
            error = f"{type(failure).__name__}: {failure}"
        signal.setitimer(signal.ITIMER_REAL, 0)
        pipe.send(error)
