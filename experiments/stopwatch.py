"""Time calls for `since_release`, with whichever cobcd is first on the path."""

import pickle
import sys
import warnings
from typing import Any

import numpy as np

import cobcd
from cobcd import GraphicalLassoCV, GraphicalLassoIC  # here, since they load on first use
from cobcd._core.clock import now  # which leaves out compilation

from .peak import peak_bytes

_TOL, _BUDGET, _MOST_CALLS = 1e-4, 1.0, 5


def _call(what: str, X: np.ndarray, options: dict[str, Any]) -> float:
    """Return the number of edges."""
    if what in ("solve", "samples"):
        S = X if what == "solve" else cobcd.Samples(X, True)
        Theta = cobcd.solve(S, tol=_TOL, **options).precision
        return float((Theta != 0).sum() - X.shape[1]) / 2
    kind = GraphicalLassoCV if what.endswith("CV") else GraphicalLassoIC
    model = kind(standardize=True, tol=_TOL, **options)
    if what.startswith("stability"):
        return float((cobcd.edge_stability(model, X)["frequency"] >= 0.7).sum())
    return len(model.fit(X).edges())


def main() -> None:
    warnings.simplefilter("ignore")
    while sys.stdin.buffer.read(1):  # a mark before each job, until the caller hangs up
        job, times = pickle.load(sys.stdin.buffer), [0.0]
        while sum(times) < _BUDGET and len(times) <= _MOST_CALLS:
            began, n_edges = now(), _call(*job)
            times.append(now() - began)
        print(min(times[1:]), n_edges, peak_bytes() / 1e9, flush=True)


if __name__ == "__main__":
    main()
