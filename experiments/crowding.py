"""What a solve loses by its threads when cores are short."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from .timing import figure, time_ours
from .workloads import Workload, available

_WORKLOADS = [Workload("nci60", 900, "mcp", 0.55), Workload("nci60", 2000, "l1", 0.6)]
#: Seconds, after which a busy process ends even if nobody stops it.
_LONGEST = 600
#: The two are timed in turns, since the machine's own speed drifts.
_TURNS = 5


@contextmanager
def _busy(n_processes: int) -> Iterator[None]:
    spin = f"from time import time\nend = time() + {_LONGEST}\nwhile time() < end: pass"
    processes = [subprocess.Popen([sys.executable, "-c", spin]) for _ in range(n_processes)]
    try:
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()


def crowding_table() -> pd.DataFrame:
    """Return the time with threads, as a multiple of one thread's under the same load."""
    cores = os.cpu_count() or 1
    cases = {
        "idle": (0, cores),
        "beside a busy process": (1, cores),
        "four threads a core": (0, 4 * cores),
    }
    rows = []
    for workload in available(_WORKLOADS):
        for method in ("auto", "quic"):
            row = {"workload": workload.label, "method": method}
            for name, (n_busy, n_threads) in cases.items():
                with _busy(n_busy):
                    turns = [
                        [_seconds(workload, method, n) for n in (1, n_threads)]
                        for _ in range(_TURNS)
                    ]
                one, many = np.median(turns, axis=0)
                row.setdefault("one thread, s", figure(one))
                row[name] = f"{many / one:.2f}"
            rows.append(row)
    return pd.DataFrame(rows)


def _seconds(workload: Workload, method: str, n_threads: int) -> float:
    with threadpool_limits(n_threads, user_api="blas"):
        return time_ours(workload.objective(), method, budget=0.3).seconds
