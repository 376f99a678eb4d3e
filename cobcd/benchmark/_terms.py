"""The terms that every solver gets, whoever wrote it: its threads and its time limit.

They are written into each row of a run, as `n_threads` and `time_limit`. benchopt's cache key
holds those rows' fields, so a run on other terms is made anew.
"""

import math
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._core.clock import now
from .._glasso import gram_of
from .._linalg import fixed_threads, threads_for
from . import _benchopt_internals as internals
from ._criterion import is_out_of_time

#: Seconds of its own time for a solver that has no `max_time`. Those in solvers/ have the same.
MAX_TIME = 30
#: A whole run may take this many times its limit, with its scoring and all its fresh starts.
_WHOLE_RUN = 10
_THREADS = "COBCD_THREADS"


def chosen_threads() -> int | None:
    """Return the threads that the user chose for all solvers, if any."""
    if not (text := os.environ.get(_THREADS, "").strip()):
        return None
    if not (text.isdecimal() and int(text)):
        raise ValueError(f"{_THREADS} must be a positive whole number, got {text!r}.")
    return int(text)


def with_terms(
    run: internals.RunArguments,
    timeout: float | None,
    n_at_once: float = 1,
    default_limit: float = MAX_TIME,
) -> internals.RunArguments:
    """Return the arguments of a run with its terms.

    `timeout` is the one that the user set, if any. `n_at_once` runs share the machine's cores.
    """
    S = internals.last_data(run["dataset"])["S"]
    d = np.shape(S)[0] if (gram := gram_of(S)) is None else gram.d
    n_threads = chosen_threads() or max(1, int(threads_for(d) / n_at_once))
    own = getattr(run["solver"], "max_time", timeout or default_limit)
    if not isinstance(own, int | float):  # None leaves the limit to benchopt
        own = run["timeout"] or math.inf
    limit = float(min(own, timeout or math.inf))
    whole = timeout or max(_WHOLE_RUN * limit, run["timeout"] or 0)
    meta = run["meta"] | {"n_threads": n_threads, "time_limit": limit}
    return run | {"meta": meta, "timeout": whole if math.isfinite(whole) else None}


def run_on_terms(run: Callable[..., Any], arguments: internals.RunArguments) -> Any:
    """Make a run with its threads, from the solver's `skip` to its last `get_result`."""
    if (n_threads := arguments["meta"].get("n_threads")) is None:  # another benchmark's
        return run(**arguments)
    if hasattr(solver := arguments["solver"], "time_limit"):  # it ends its own calls
        solver.time_limit = arguments["meta"]["time_limit"]
    with fixed_threads(n_threads):
        return run(**arguments)


def enforce_limits(
    should_stop: Callable[..., Any], criterion: Any, stop_val: Any, curve: list[dict[str, Any]]
) -> Any:
    """Stop any solver at its limit, whatever its criterion, and count no compilation.

    benchopt starts its timeout before the warm-up. Here it starts at a run's first point.
    """
    if not curve or (limit := curve[-1].get("time_limit")) is None:
        return should_stop(criterion, stop_val, curve)
    began = vars(criterion).setdefault("first_point_at", now())
    timeout = criterion.timeout or math.inf
    is_late = now() - began >= timeout
    if not hasattr(criterion.solver, "max_time") and limit < timeout:
        is_late |= is_out_of_time(curve, criterion.strategy, limit)
    internals.set_timed_out(criterion, is_late)
    return should_stop(criterion, stop_val, curve)


@contextmanager
def interrupting_after(seconds: float) -> Iterator[threading.Event]:
    """Raise a TimeoutError in a solver that heeds no limit. Compiled code must return first."""
    interrupted = threading.Event()
    if not hasattr(signal, "SIGALRM") or threading.current_thread() is not threading.main_thread():
        yield interrupted
        return

    def interrupt(*_: Any) -> None:
        if (left := end - now()) > 0:  # that clock stood still while numba compiled
            signal.setitimer(signal.ITIMER_REAL, max(left, 0.1))
            return
        interrupted.set()
        raise TimeoutError(f"The run had not ended after {seconds:.0f} s.")

    end, handler = now() + seconds, signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield interrupted
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
