"""Estimators, and designs whose rows are not independent, on which the tests are studied."""

from typing import Any

import numpy as np
from scipy.special import ndtri

import cobcd

ESTIMATORS: dict[str, Any] = {
    "CV, `sqrt`": cobcd.GraphicalLassoCV(penalty="sqrt", standardize=True),
    "CV, `mcp`": cobcd.GraphicalLassoCV(penalty="mcp", standardize=True),
    "EBIC, `scad`": cobcd.GraphicalLassoIC(penalty="scad", standardize=True),
    "EBIC, `log`": cobcd.GraphicalLassoIC(penalty="log", standardize=True),
    "α = 0.01, `mcp`": cobcd.GraphicalLasso(penalty="mcp", standardize=True),
    "α = 0.5, `l1`": cobcd.GraphicalLasso(0.5),
}

#: The rows, and each one's group and subject.
Design = tuple[np.ndarray, np.ndarray, np.ndarray]


def _coloured(noise: np.ndarray, Theta: np.ndarray) -> np.ndarray:
    """Give white rows this precision, by the symmetric root, and unit variances."""
    values, vectors = np.linalg.eigh(Theta)
    root = vectors / np.sqrt(values) @ vectors.T
    return noise @ root / np.linalg.norm(root, axis=0)


def subjects_of(
    way: str, Theta: np.ndarray, counts: tuple[int, ...], n_rows: int, seed: int, spread: float = 0
) -> Design:
    """Return equal groups of subjects with "own strengths" or "own means", and many rows each.

    The numbers of their rows are log-normal, with this `spread`.
    """
    rng, d, parts = np.random.default_rng([seed, 3]), len(Theta), []
    sizes = (n_rows * rng.lognormal(0, spread, sum(counts))).clip(2).astype(int)
    for size in sizes:
        noise, own = rng.standard_normal((size, d)), Theta
        if way == "own means":
            noise += rng.standard_normal(d)
        else:
            shares = np.triu(rng.uniform(0, 1.2, (d, d)), 1)
            own = Theta * (shares + shares.T + np.eye(d))
        parts.append(_coloured(noise, own))
    subjects = np.repeat(range(len(sizes)), sizes)
    return np.concatenate(parts), np.repeat(range(len(counts)), counts)[subjects], subjects


def paired(Thetas: list[np.ndarray], m: int, seed: int, dropout: float = 0.0) -> Design:
    """Return a row of each of m subjects in each group. Those rows correlate by 0.9."""
    rng, shape = np.random.default_rng([seed, 4]), (m, len(Thetas[0]))
    own = 3 * rng.standard_normal(shape)
    X = np.concatenate([_coloured(own + rng.standard_normal(shape), Theta) for Theta in Thetas])
    kept = np.flatnonzero(rng.random(len(X)) >= dropout)
    return X[kept], kept // m, kept % m


def binary(
    Theta: np.ndarray, n: int, shares: tuple[float, ...], seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return items with one latent network, which are 1 in this share of each group's rows."""
    groups = np.repeat(range(len(shares)), n)
    X = _coloured(
        np.random.default_rng([seed, 5]).standard_normal((len(groups), len(Theta))), Theta
    )
    return (ndtri(shares)[groups, None] > X).astype(float), groups


def lagged(n: int, d: int, seed: int, lag: int = 1) -> np.ndarray:
    """Return pairs of series that follow each other's past, but are independent at any one time."""
    X = np.random.default_rng([seed, 6]).standard_normal((n + 100, d))
    for t in range(lag, len(X)):
        X[t] += 0.7 * X[t - lag, np.arange(d) ^ 1]
    return X[100:]
