"""Graphs and kinds of data on which the tests of edges are studied."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from benchmark_utils.graphs import graph_precision
from benchmark_utils.samples import simulate

from .selector_study import questionnaire

TRUTHS = ["sparse", "dense", "hubs", "collinear"]
#: Each kind of data, and the options that it calls for.
KINDS: dict[str, dict[str, Any]] = {
    "Gaussian": {},
    "heavy-tailed": {},
    "five-point": {"correlation": "polychoric", "missing": "pairwise"},
    "skewed": {"correlation": "spearman"},
    "incomplete": {"missing": "pairwise"},
    "series": {"rows": "series"},
}


def precision(truth: str, d: int, seed: int) -> np.ndarray:
    """The dense one is the questionnaire, of 25 items."""
    if truth == "dense":
        return questionnaire(seed)
    if truth == "noise":
        return np.eye(d)
    if truth == "one hub":  # which correlates by 0.6 with each of the others
        root = np.eye(d)
        root[1:] /= 0.8
        root[1:, 0] = -0.75
        return root.T @ root
    if truth != "collinear":
        return graph_precision("erdos-renyi" if truth == "sparse" else truth, d, 3 / d, seed)
    # A chain whose neighbours correlate by 0.7 to 0.97.
    steps = np.r_[1.0, np.random.default_rng(seed).uniform(0.7, 0.97, d - 1)]
    root = np.eye(d) - np.diag(steps[1:], -1)
    root[1:] /= np.sqrt(1 - steps[1:, None] ** 2)
    return root.T @ root


def draw(kind: str, Theta: np.ndarray, n: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng([seed, 2])
    X = simulate(Theta, n, seed)["X"] / np.sqrt(np.linalg.inv(Theta).diagonal())
    if kind == "heavy-tailed":  # Student's t with 5 degrees of freedom
        return X / np.sqrt(rng.chisquare(5, (n, 1)) / 5)
    if kind == "skewed":
        return np.exp(X)
    if kind == "series":
        for t in range(1, n):
            X[t] = 0.6 * X[t - 1] + 0.8 * X[t]
    if kind == "five-point":
        X = np.digitize(X, ndtri([0.1, 0.3, 0.6, 0.85])).astype(float)
    share = {"five-point": 0.05, "incomplete": 0.1}.get(kind, 0.0)
    return np.where(rng.random(X.shape) < share, np.nan, X)
