"""Awkward covariance matrices."""

import numpy as np
import reference as ref
from noise import noisy
from scipy.linalg import block_diag


@noisy
def awkward(kind, seed):
    normal = np.random.default_rng(seed).standard_normal
    if "x" in kind:
        X = normal(tuple(map(int, kind.split("x"))))
    else:
        X = normal((120, 25)) @ (np.eye(25) + 0.2 * normal((25, 25)))
    if kind == "scales":
        X *= np.logspace(-4, 4, 25)
    elif kind == "near-duplicates":
        X[:, [1, 5]] = X[:, [0, 4]] + 1e-4 * normal((120, 2))
    elif kind == "duplicates":
        X[:, 1] = X[:, 0]
    elif kind == "zero-sum":
        X -= X.mean(axis=1, keepdims=True)
    elif kind == "factor":
        X += 100 * normal((120, 1)) * normal(25)
    return np.cov(X.T, bias=True)


KINDS = ["2x5", "10x50", "scales", "near-duplicates", "duplicates", "zero-sum", "factor"]


@noisy
def shuffled_blocks(sizes):
    S = block_diag(*[ref.covariance(d, 20 * d, 1 - min(3 / d, 0.5), d) for d in sizes])
    rng = np.random.default_rng(0)
    noise = np.triu(rng.uniform(-1e-3, 1e-3, S.shape), 1)
    order = rng.permutation(len(S))
    return (S + noise + noise.T)[np.ix_(order, order)]
