"""CO-BCD with P-GLasso, for the Graphical Lasso with a concave penalty.

It minimises, over symmetric positive definite Theta,

    -log det Theta + <S, Theta> + sum of phi(|Theta_ij|) over i != j.

The tangent of phi at the current point gives a majorant: a Graphical Lasso
with the weights Lambda = phi'(|Theta|). Classical reweighting solves that
before it takes a new tangent. CO-BCD takes only `inner_iter` descent steps.
Throughout, all matrices are d x d, and W is the inverse of Theta.

Lauga, A block-coordinate descent framework for non-convex composite
optimization, arXiv 2601.21467.
Mazumder and Hastie, The graphical lasso: new insights and alternatives,
Electronic Journal of Statistics 2012.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from benchopt import BaseSolver
from numba import njit
from scipy.linalg import cholesky, eigvalsh, lapack

Array = np.ndarray
Slope = Callable[[Array], Array]

# Each penalty's derivative phi'(u), and its default eps.
PENALTIES: dict[str, tuple[Callable[..., Array], float]] = {
    "l1": (lambda u, alpha, eps: np.full_like(u, alpha), 1.0),
    "log": (lambda u, alpha, eps: alpha / (u + eps), 1e-10),
    "sqrt": (lambda u, alpha, eps: alpha / (2 * np.sqrt(u + eps)), 1e-10),
    "mcp": (lambda u, alpha, eps: np.maximum(alpha - u / eps, 0), 3.0),
}
MAX_REWEIGHTINGS = 1_000_000  # benchopt ends a run long before
# A majorant counts as solved at this residual, or after this many steps.
INNER_TOL, MAX_INNER_ITER = 1e-6, 100
# A column is solved to this share of the residual, in these many passes.
FORCING, MAX_PASSES = 0.02, 200


class Solver(BaseSolver):
    """P-GLasso in one plain file, reweighted every `inner_iter` steps.

    `inner_iter=None` is classical reweighting. On l1 it makes no difference.
    """

    name = "pglasso-cobcd"
    parameters = {"inner_iter": [1]}
    requirements = ["numpy", "scipy", "numba"]
    sampling_strategy = "callback"

    def skip(self, S: Any, **problem: Any) -> tuple[bool, str | None]:
        if problem.get("penalty", "l1") not in PENALTIES:
            return True, f"it takes only {', '.join(PENALTIES)}"
        if unknown := set(problem) - {"alpha", "X", "penalty", "eps"}:
            return True, f"it does not take {unknown.pop()}"
        if not isinstance(S, np.ndarray):
            return True, "it needs S as an array"
        return False, None

    def set_objective(
        self,
        S: Array,
        alpha: float,
        X: Array | None,
        penalty: str = "l1",
        eps: float | None = None,
    ) -> None:
        derivative, default_eps = PENALTIES[penalty]
        # Steps would magnify an asymmetry that rounding has left in S.
        self.S = np.ascontiguousarray((S + S.T) / 2, dtype=float)
        self.penalty = penalty
        self.slope = lambda u: derivative(u, alpha, eps or default_eps)

    def warm_up(self) -> None:
        self.run_once()  # numba compiles here, off the clock

    def run(self, callback: Callable[[], bool]) -> None:
        Theta = start(self.S, self.penalty, self.slope)
        for iterate, _ in cobcd(self.S, Theta, self.slope, self.inner_iter):
            self.Theta = iterate
            if not callback():
                return

    def get_result(self) -> dict[str, Array]:
        return {"Theta": self.Theta}


def cobcd(
    S: Array, Theta: Array, slope: Slope, inner_iter: int | None
) -> Iterator[tuple[Array, float]]:
    """Yield the start and each iterate, with the majorant's residual."""
    W = inverse(Theta)
    for _ in range(MAX_REWEIGHTINGS):
        Lambda = slope(np.abs(Theta))
        np.fill_diagonal(Lambda, 0)
        for steps in range(inner_iter or MAX_INNER_ITER):
            error = residual(S, Theta, W, Lambda)
            if steps > 0 and error <= INNER_TOL:
                break  # this majorant is solved: take a new tangent
            yield Theta, error
            tol = FORCING * min(error, 0.1)
            Theta = pglasso_sweep(S, Theta, W, Lambda, tol)
            W = inverse(Theta)  # the sweep's own W gathers rounding errors


@njit(fastmath=True)
def pglasso_sweep(
    S: Array, Theta: Array, W: Array, Lambda: Array, tol: float
) -> Array:
    """Minimise the majorant over each column of Theta in turn.

    With Q the inverse of Theta without row and column j, the best column is
    -beta / S_jj, where beta solves a lasso. Its diagonal entry keeps the
    Schur complement at 1 / S_jj, so that Theta stays definite.
    """
    Theta, W = Theta.copy(), W.copy()
    for j in range(len(S)):
        add_outer(W, W[j].copy(), -1 / W[j, j])  # now Q, with zeros at j
        beta = -S[j, j] * Theta[j]
        beta[j] = 0
        Q_beta = lasso(W, S[j], Lambda[j], beta, j, tol)
        for i in range(len(S)):
            Theta[i, j] = Theta[j, i] = -beta[i] / S[j, j]
        Theta[j, j] = (1 + np.sum(beta * Q_beta) / S[j, j]) / S[j, j]
        Q_beta[j] = S[j, j]  # this is the new column of W
        add_outer(W, Q_beta, 1 / S[j, j])
    return Theta


@njit(fastmath=True)
def lasso(
    Q: Array, s: Array, weights: Array, beta: Array, j: int, tol: float
) -> Array:
    """Minimise beta'Q beta / 2 - s'beta + |weights * beta|_1, with beta_j = 0.

    By coordinate descent on the vector beta, in place. Return Q @ beta.
    """
    Q_beta = np.zeros_like(beta)
    for k in np.flatnonzero(beta):
        add_multiple(Q_beta, Q[k], beta[k])
    for _ in range(MAX_PASSES):
        largest = 0.0
        for i in range(len(beta)):
            if i == j:
                continue
            target = s[i] - Q_beta[i] + Q[i, i] * beta[i]
            new = soft_threshold(target, weights[i]) / Q[i, i]
            move, beta[i] = new - beta[i], new
            if move != 0:
                add_multiple(Q_beta, Q[i], move)
                largest = max(largest, abs(move) * np.sqrt(Q[i, i] / s[j]))
        if largest <= tol:
            break
    return Q_beta


@njit(fastmath=True)
def add_outer(A: Array, v: Array, factor: float) -> None:
    for i in range(len(v)):
        add_multiple(A[i], v, factor * v[i])


@njit(fastmath=True)
def add_multiple(x: Array, v: Array, factor: float) -> None:
    for k in range(len(v)):
        x[k] += factor * v[k]


@njit
def soft_threshold(x: float, threshold: float) -> float:
    return np.sign(x) * max(abs(x) - threshold, 0.0)


def start(S: Array, penalty: str, slope: Slope) -> Array:
    """Return the first iterate.

    With log and sqrt an entry at zero stays there, so a non-convex run needs
    a start with too many edges: the inverse of S, or else an l1 solution.
    """
    variances = np.diag(S)
    Theta = np.diag(1 / variances)
    if penalty == "l1":
        return Theta
    correlations = S / np.sqrt(np.outer(variances, variances))
    # Nearer to singular, the inverse has entries too large to shrink again.
    if eigvalsh(correlations)[0] > np.clip(1 / len(S), 0.018, 0.1):
        return inverse(0.95 * S + 0.05 * np.diag(variances))

    # Choose the l1 penalty that drops the same edges as phi. Between two
    # variables of variance v, W_12 = w means |Theta_12| = w / (v^2 - w^2),
    # which is stationary where S_12 = w + phi'(|Theta_12|). The least such
    # S_12 is the weakest covariance that can hold an edge.
    v = np.median(variances)
    w = np.linspace(0, 0.95 * v, 500)
    threshold = np.min(w + slope(w / (v**2 - w**2)))
    # Only mcp can add an edge later, so offer the others more.
    level = threshold if penalty == "mcp" else threshold / 2
    l1_run = cobcd(S, Theta, lambda u: np.full_like(u, level), None)
    # A rough solution will do.
    return next(iterate for iterate, error in l1_run if error < 3e-3)


def residual(S: Array, Theta: Array, W: Array, Lambda: Array) -> float:
    """Return the majorant's least subgradient, in units of correlation."""
    G = S - W
    at_zero = np.maximum(np.abs(G) - Lambda, 0)
    least = np.where(Theta != 0, np.abs(G + Lambda * np.sign(Theta)), at_zero)
    deviations = np.sqrt(np.diag(S))
    return np.max(least / np.outer(deviations, deviations))


def inverse(A: Array) -> Array:
    """Return the inverse of a positive definite A, exactly symmetric."""
    lower, _ = lapack.dpotri(cholesky(A, lower=True), lower=True)
    return np.ascontiguousarray(lower + np.tril(lower, -1).T)
