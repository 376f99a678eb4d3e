"""The mathematics written again in plain NumPy, sharing no code with the library."""

import numpy as np
from noise import noisy
from sklearn import datasets

EPS = {"l1": 1.0, "log": 1e-10, "sqrt": 1e-10, "mcp": 3.0, "scad": 3.7, "l0": 1.0}
REG = {"l1": 0.05, "log": 2e-3, "sqrt": 1e-2, "mcp": 0.05, "scad": 0.05}
COUNTING = ["atan", "exp", "selo", "sica"]
EPS |= dict.fromkeys(COUNTING, 0.01)
METHODS = ["gista", "gista-block", "quic", "quic-damped", "pglasso", "dual", "auto"]


def phi(u, penalty, a, eps=None):
    e = eps or EPS[penalty]
    if penalty == "l1":
        return a * u
    if penalty == "l0":
        return np.where(u == 0, 0.0, a)
    if penalty == "log":
        return a * (np.log(u + e) - np.log(e))
    if penalty == "sqrt":
        return a * ((u + e) ** 0.5 - e**0.5)
    if penalty == "mcp":
        return np.where(u <= a * e, a * u - u**2 / (2 * e), a**2 * e / 2)
    if penalty in COUNTING:
        shapes = {
            "atan": (e + 2 / np.pi) * np.arctan2(u, e),
            "exp": 1 - np.exp(-u / e),
            "selo": np.log2((2 * u + e) / (u + e)),
            "sica": (e + 1) * (1 - e / (u + e)),
        }
        return a * shapes[penalty]
    middle = (2 * a * e * u - u**2 - a**2) / (2 * (e - 1))
    return np.select([u <= a, u <= a * e], [a * u, middle], a**2 * (e + 1) / 2)


def slope(u, penalty, a, eps=None):
    e = eps or EPS[penalty]
    if penalty == "l1":
        return a + 0 * u
    if penalty == "l0":
        return np.where(u == 0, 1e30, 0.0)
    if penalty == "log":
        return a / (u + e)
    if penalty == "sqrt":
        return a / (2 * (u + e) ** 0.5)
    if penalty == "mcp":
        return np.where(u < a * e, a - u / e, 0.0)
    if penalty in COUNTING:
        shapes = {
            "atan": (e + 2 / np.pi) * e / (e**2 + u**2),
            "exp": np.exp(-u / e) / e,
            "selo": (2 / (2 * u + e) - 1 / (u + e)) / np.log(2),
            "sica": (e + 1) * e / (u + e) ** 2,
        }
        return a * shapes[penalty]
    return np.select([u <= a, u <= a * e], [a, (a * e - u) / (e - 1)], 0.0)


def _factors(d, penalize_diagonal, weights):
    factors = np.ones((d, d)) if weights is None else np.array(weights, dtype=float)
    if not penalize_diagonal:
        np.fill_diagonal(factors, 0)
    return factors


def value(Theta, S, alpha, penalty="l1", penalize_diagonal=False, weights=None):
    support = Theta != 0
    factors = _factors(len(S), penalize_diagonal, weights)[support]
    cost = (factors * phi(np.abs(Theta[support]), penalty, alpha)).sum()
    return -2 * np.log(np.diag(np.linalg.cholesky(Theta))).sum() + (S * Theta).sum() + cost


def stationarity(Theta, S, alpha, penalty="l1", penalize_diagonal=False, weights=None):
    scale = np.sqrt(np.outer(np.diag(S), np.diag(S)))
    G = S - np.linalg.inv(Theta * scale) * scale
    L = _factors(len(S), penalize_diagonal, weights) * slope(np.abs(Theta), penalty, alpha)
    residual = np.where(Theta != 0, np.abs(G + np.copysign(L, Theta)), np.abs(G) - L)
    return (residual / scale).max()


def assert_valid(result):
    Theta = result.precision
    assert np.isfinite(Theta).all()
    assert np.array_equal(Theta, Theta.T)
    np.linalg.cholesky(Theta)
    assert np.diff(result.history).max(initial=0) <= 1e-9 * max(1, abs(result.value))


def assert_solved(result, S, alpha, penalty="l1", tol=1e-6, **problem):
    assert result.converged, result.message
    assert_valid(result)
    assert stationarity(result.precision, S, alpha, penalty, **problem) <= 1.001 * tol


def alpha_max(S):
    return np.abs(S - np.diag(np.diag(S))).max()


def n_edges(Theta):
    return np.count_nonzero(np.triu(Theta, 1))


@noisy
def samples(d, n, sparsity=0.85, seed=0):
    truth = datasets.make_sparse_spd_matrix(d, alpha=sparsity, random_state=seed) + 0.1 * np.eye(d)
    noise = np.random.default_rng(seed).standard_normal((n, d))
    return noise @ np.linalg.inv(np.linalg.cholesky(truth)), truth


@noisy
def covariance(d, n, sparsity=0.85, seed=0):
    X, _ = samples(d, n, sparsity, seed)
    return X.T @ X / n


def edge_f1(Theta, truth):
    found, real = np.triu(Theta, 1) != 0, np.triu(truth, 1) != 0
    return 2 * (found & real).sum() / (found.sum() + real.sum())


@noisy
def chain(n, d, seed=0):
    """Return samples of the precision with 1.25 on the diagonal and -0.5 beside it, and that."""
    truth = 1.25 * np.eye(d) - 0.5 * (np.eye(d, k=1) + np.eye(d, k=-1))
    noise = np.random.default_rng(seed).standard_normal((n, d))
    return noise @ np.linalg.inv(np.linalg.cholesky(truth)), truth


def with_gaps(X, share, seed=0):
    return np.where(np.random.default_rng([seed, 7]).random(X.shape) < share, np.nan, X)
