"""Time the library beside the last release, in turns, on what users wait for."""

import io
import os
import pickle
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .tables import ROOT
from .timing import figure
from .workloads import is_available, samples

RELEASE = "d7c8195"

#: The call, the data, its width and the options.
Job = tuple[str, str, int, dict[str, Any]]

#: The alphas of log and of mcp, for a mean degree of 2 to 6.
_STIFF = {
    ("khan", 400): (0.035, 0.56), ("khan", 1000): (0.04, 0.6),
    ("nci60", 400): (0.03, 0.45), ("nci60", 1000): (0.035, 0.53),
    ("leukemia", 400): (0.025, 0.48), ("leukemia", 1000): (0.03, 0.55),
    ("bladder", 400): (0.05, 0.5), ("bladder", 1000): (0.05, 0.55),
}  # fmt: skip
_FOR_QUIC = [
    ("stocks", 452, "mcp", 0.15), ("stocks", 452, "log", 0.005), ("pbmc", 765, "l1", 0.15),
    ("pbmc", 500, "sqrt", 0.03), ("nci60", 300, "mcp", 0.45), ("khan", 1000, "log", 0.04),
]  # fmt: skip
_SELECTED = [("khan", 400), ("nci60", 400), ("leukemia", 400), ("bladder", 400), ("pbmc", 765)]

GROUPS: dict[str, list[Job]] = {
    "stiff solves": [
        ("solve", *data, {"penalty": penalty, "alpha": alpha})
        for data, alphas in _STIFF.items()
        for penalty, alpha in zip(("log", "mcp"), alphas, strict=True)
    ],
    "selectors": [
        *(
            (what, *data, {"penalty": penalty})
            for data in _SELECTED
            for what, penalty in (("IC", "log"), ("CV", "sqrt"), ("CV", "l1"))
        ),
        ("stability of IC", "pbmc", 30, {"penalty": "log"}),
    ],
    "QUIC": [
        ("solve", kind, d, {"penalty": penalty, "alpha": alpha, "method": "quic"})
        for kind, d, penalty, alpha in _FOR_QUIC
    ],
    # Last, since the peak of memory never falls.
    "from samples": [
        ("samples", "leukemia", 12_625, {"penalty": penalty, "alpha": 0.7})
        for penalty in ("l1", "mcp")
    ],
}


def table() -> pd.DataFrame:
    with ExitStack() as stack:
        watches = [stack.enter_context(_stopwatch(root)) for root in (_release(), ROOT)]
        rows = [row for name, jobs in GROUPS.items() for row in _rows(name, jobs, watches)]
    return pd.DataFrame(rows, columns=["workload", f"{RELEASE}, s", "now, s", "ratio", "edges"])


def _rows(name: str, jobs: list[Job], watches: list[Any]) -> Iterator[list[str]]:
    ratios = []
    for what, kind, d, options in (job for job in jobs if is_available(job[1])):
        X = samples(kind, d)
        job = what, np.corrcoef(X.T) if what == "solve" else X, options
        (old, new), edges, peaks = np.transpose([_ask(watch, job) for watch in watches])
        ratios.append(old / new)
        label = " ".join(
            [f"{kind} {d:,},", *[what] * what[-1].isupper(), *map(str, options.values())]
        )
        found = "{:,.0f} / {:,.0f}".format(*edges)
        found += ", in {:.2f} / {:.2f} GB".format(*peaks) * (what == "samples")
        print(row := [label, figure(old), figure(new), f"{old / new:.1f}", found], flush=True)
        yield row
    yield [f"**{name}**", "", "", f"**{np.exp(np.log(ratios).mean()):.2f}**", ""]


def _release() -> Path:
    folder = ROOT / "build" / RELEASE
    if not folder.is_dir():
        packed = subprocess.check_output(
            ["git", "archive", "--format=zip", RELEASE, "cobcd"], cwd=ROOT
        )
        zipfile.ZipFile(io.BytesIO(packed)).extractall(folder)
    return folder


def _stopwatch(root: Path) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", "experiments.stopwatch"]
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(root), str(ROOT)])}
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=env)


def _ask(watch: Any, job: Any) -> list[float]:
    watch.stdin.write(b">" + pickle.dumps(job))
    watch.stdin.flush()
    return [float(word) for word in watch.stdout.readline().split()]
