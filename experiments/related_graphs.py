"""Groups whose graphs share some edges."""

from typing import NamedTuple

import numpy as np

from benchmark_utils.metrics import f1
from benchmark_utils.samples import simulate


class Setting(NamedTuple):
    sizes: tuple[int, ...] = (100,) * 4
    #: Each graph's edges that all have, and that it has alone.
    n_common: int = 120
    n_private: int = 30
    #: Whether a common edge has one value in all groups, or its own value and sign in each.
    has_one_value: bool = True
    d: int = 100


def draw_groups(setting: Setting, seed: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return each group's standardised rows, and its precision matrix."""
    rng, (sizes, n_common, n_private, has_one_value, d) = np.random.default_rng(seed), setting
    pairs = rng.permutation(np.transpose(np.triu_indices(d, 1)))

    def values(count: int) -> np.ndarray:
        return rng.uniform(0.5, 1.0, count) * rng.choice([-1, 1], count)

    common, tables, truths = values(n_common), [], []
    for k, n in enumerate(sizes):
        private = pairs[n_common + k * n_private :][:n_private]
        rows, cols = np.r_[pairs[:n_common], private].T
        Theta = np.zeros((d, d))
        own = np.r_[common if has_one_value else values(n_common), values(n_private)]
        Theta[rows, cols] = Theta[cols, rows] = own
        np.fill_diagonal(Theta, 0.3 - np.linalg.eigvalsh(Theta)[0])
        X = simulate(Theta, n, 1000 * seed + k)["X"]
        tables.append((X - X.mean(axis=0)) / X.std(axis=0))
        truths.append(Theta)
    return tables, truths


def mean_f1(precisions: np.ndarray | list[np.ndarray], truths: list[np.ndarray]) -> float:
    """Return the F1 of the edges, as a mean over the groups."""
    pairs = zip(precisions, truths, strict=True)
    return float(np.mean([f1(np.triu(own, 1) != 0, np.triu(true, 1) != 0) for own, true in pairs]))
