"""Turn a true matrix, or real samples, into what a dataset returns."""

from typing import Any

import numpy as np
from scipy.linalg import cholesky, solve_triangular

_N_TEST = 1000


def check_sizes(**sizes: object) -> None:
    for name, size in sizes.items():
        if not isinstance(size, int) or size < 1:
            raise ValueError(f"{name} must be a positive integer, got {size!r}.")


def simulate(Theta_true: np.ndarray, n_samples: int, seed: int) -> dict[str, Any]:
    """Draw training and test samples from N(0, Θ_true⁻¹)."""
    noise = np.random.default_rng([seed, 1]).standard_normal((n_samples + _N_TEST, len(Theta_true)))
    draws = solve_triangular(cholesky(Theta_true), noise.T).T
    X, X_test = draws[:n_samples], draws[n_samples:]
    return {"S": X.T @ X / n_samples, "Theta_true": Theta_true, "X": X, "X_test": X_test}


def hold_out(
    samples: Any,
    test_fraction: float,
    seed: int,
    standardize: bool = True,
    Theta_true: Any = None,
    is_series: bool = False,
) -> dict[str, Any]:
    """Set a random share aside, and centre (and scale) both parts as the rest dictates.

    Of a series, that share is one block: a lone row could be told from its neighbours.
    """
    if not 0 <= test_fraction < 1:
        raise ValueError(f"test_fraction must be at least 0 and below 1, got {test_fraction!r}.")
    values = np.asarray(samples, dtype=float)
    rng, n = np.random.default_rng(seed), len(values)
    order = (
        np.roll(np.arange(n), rng.integers(n - int(test_fraction * n)))
        if is_series
        else rng.permutation(n)
    )
    is_test = order < test_fraction * n - 0.5
    train = values[~is_test]
    if len(train) < 2:
        raise ValueError(f"At least 2 training samples are needed, got {len(train)}.")
    if (constant := np.flatnonzero(np.ptp(train, axis=0) == 0)).size:
        name = getattr(samples, "columns", range(values.shape[1]))[constant[0]]
        raise ValueError(f"Column {name!r} is constant in the training samples: drop it.")
    scale = train.std(axis=0) if standardize else np.ones(values.shape[1])
    centred = (values - train.mean(axis=0)) / scale
    X = centred[~is_test]
    return {
        "S": X.T @ X / len(X),
        "Theta_true": None if Theta_true is None else Theta_true * np.outer(scale, scale),
        "X": X,
        "X_test": centred[is_test] if is_test.any() else None,
    }
