"""`compare_groups` beside a permutation test, of the kind that NetworkComparisonTest runs."""

import time
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.datasets import load_breast_cancer

import cobcd

from .designs import binary
from .truths import KINDS, draw, precision

_D, _PERMUTATIONS, _LEVEL = 15, 99, 0.05
_OPTIONS = KINDS | {"rare in one": {"correlation": "polychoric"}}


class Case(NamedTuple):
    kind: str
    truth: str
    sizes: tuple[int, ...]
    #: "none", "one edge" or "every edge".
    difference: str = "none"
    n_draws: int = 300


CASES = [
    Case("Gaussian", "sparse", (200, 200)),
    Case("Gaussian", "sparse", (100, 1000)),
    Case("Gaussian", "dense", (100, 1000)),
    Case("Gaussian", "collinear", (100, 1000)),
    Case("heavy-tailed", "sparse", (100, 1000)),
    Case("Gaussian", "hubs", (100, 200, 400)),
    Case("five-point", "sparse", (100, 1000)),
    Case("rare in one", "sparse", (1000, 1000), n_draws=100),
    Case("real", "benign tumours", (178, 179)),
    Case("Gaussian", "sparse", (200, 200), "one edge", 50),
    Case("Gaussian", "sparse", (100, 1000), "one edge", 50),
    Case("Gaussian", "sparse", (200, 200), "every edge", 50),
]


def _changed(Theta: np.ndarray, difference: str) -> np.ndarray:
    """The strongest edge is dropped, or every edge is halved."""
    other, edges = Theta.copy(), Theta - np.diag(Theta.diagonal())
    if difference == "one edge":
        strengths = np.abs(edges) / np.sqrt(np.outer(Theta.diagonal(), Theta.diagonal()))
        i, j = np.unravel_index(strengths.argmax(), Theta.shape)
        other[i, j] = other[j, i] = 0.0
    return other - 0.5 * edges * (difference == "every edge")


def permutation_test(X: np.ndarray, is_first: np.ndarray, seed: int) -> dict[str, float]:
    """Refit both groups by EBIC with l1, after each shuffle of their labels. Return p-values."""
    model, rng = cobcd.GraphicalLassoIC(standardize=True, tol=1e-4), np.random.default_rng(seed)

    def statistics(mask: np.ndarray) -> list[float]:
        first, second = (model.fit(X[rows]).partial_correlation_ for rows in (mask, ~mask))
        return [np.abs(first - second).max(), abs(np.abs(first).sum() - np.abs(second).sum())]

    shuffled = np.array([statistics(rng.permutation(is_first)) for _ in range(_PERMUTATIONS)])
    p_values = (1 + (shuffled >= statistics(is_first)).sum(axis=0)) / (1 + _PERMUTATIONS)
    return dict(zip(["largest difference", "total strength"], p_values, strict=True))


def _rows(case: Case, seed: int) -> np.ndarray:
    if case.kind == "real":  # nearly collinear, with far outliers; shuffled, the halves are alike
        X, is_benign = load_breast_cancer(return_X_y=True)
        return np.random.default_rng(seed).permutation(X[is_benign == 1, :20])
    Theta = precision(case.truth, _D, seed)
    if case.kind == "rare in one":  # binary items, which are 1 in 50 % and in 7 % of the rows
        return binary(Theta, case.sizes[0], (0.5, 0.07), seed)[0]
    truths = [_changed(Theta, case.difference), *[Theta] * (len(case.sizes) - 1)]
    parts = enumerate(zip(truths, case.sizes, strict=True))
    return np.concatenate([draw(case.kind, truth, n, 10 * seed + k) for k, (truth, n) in parts])


def one_draw(case: Case, seed: int) -> dict[str, Any]:
    X, groups = _rows(case, seed), np.repeat(range(len(case.sizes)), case.sizes)
    model = cobcd.GraphicalLassoCV(penalty="sqrt", **_OPTIONS.get(case.kind, {}))
    with warnings.catch_warnings(action="ignore"):
        start = time.process_time()
        row = {"case": CASES.index(case), "ours": cobcd.compare_groups(model, X, groups).p_value}
        row["ours, s"] = (middle := time.process_time()) - start
        if case.difference != "none":
            row |= permutation_test(X, groups == 0, seed)
            row["permutations, s"] = time.process_time() - middle
    return row


def summary(draws: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for number, own in draws.groupby("case"):
        case, own = CASES[number], own.dropna(axis=1)
        row = {"data": f"{case.kind}, {case.truth}", "rows": ", ".join(map(str, case.sizes))}
        row |= {"difference": case.difference, "draws": str(case.n_draws)}
        for name, values in own.drop(columns="case").items():
            is_time = name.endswith(", s")
            row[name] = f"{values.median():.2f}" if is_time else f"{(values <= _LEVEL).mean():.1%}"
        rows.append(row)
    return pd.DataFrame(rows)
