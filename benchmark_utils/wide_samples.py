"""Gaussian samples on graphs too large for a d × d array."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from cobcd import Samples

from .graphs import wide_edges

_N_TEST = 50
_BATCH = 16


def draw_wide(graph: str, d: int, n: int, seed: int) -> tuple[np.ndarray, Any]:
    """Return n samples, and their Θ: -0.5 on each edge, with rows that sum to 0.25, as the chain's.

    That Θ is BᵀB for a sparse B, so Θ⁻¹Bᵀ turns white noise into its samples.
    """
    rows, cols = wide_edges(graph, d, seed)
    identity = sparse.eye_array(d, format="csr")
    B = sparse.vstack([0.5**0.5 * (identity[rows] - identity[cols]), 0.5 * identity], format="csr")
    Theta = (B.T @ B).tocsc()
    factor = splu(Theta, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    X, rng = np.empty((n, d)), np.random.default_rng([seed, 1])
    for batch in np.split(X, range(_BATCH, n, _BATCH)):
        batch[:] = factor.solve(B.T @ rng.standard_normal((B.shape[0], len(batch)))).T
    return X, Theta.tocsr()


def simulate_wide(graph: str, d: int, n_samples: int, seed: int) -> dict[str, Any]:
    """Return what a dataset does, standardised, with `Samples` for S."""
    draws, Theta = draw_wide(graph, d, n_samples + _N_TEST, seed)
    X, X_test = draws[:n_samples], draws[n_samples:]
    deviations = np.sqrt(np.einsum("ij,ij->j", X, X) / n_samples)
    draws /= deviations
    scale = sparse.diags_array(deviations)
    S = Samples(X, assume_centered=True)
    return {"S": S, "Theta_true": (scale @ Theta @ scale).tocsr(), "X": X, "X_test": X_test}
