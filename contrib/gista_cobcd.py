"""CO-BCD with G-ISTA, for the Graphical Lasso with a concave penalty.

It minimises, over symmetric positive definite Theta,

    -log det Theta + <S, Theta> + sum of phi(|Theta_ij|) over i != j.

The tangent of phi at the current point gives a majorant: a Graphical Lasso
with the weights Lambda = phi'(|Theta|). Classical reweighting solves that
before it takes a new tangent. CO-BCD takes only `inner_iter` descent steps.
Throughout, all matrices are d x d, and W is the inverse of Theta.

Lauga, A block-coordinate descent framework for non-convex composite
optimization, arXiv 2601.21467.
Rolfs, Rajaratnam, Guillot, Wong and Maleki, Iterative thresholding algorithm
for sparse inverse covariance estimation, NeurIPS 2012.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from benchopt import BaseSolver
from scipy.linalg import LinAlgError, cholesky, eigvalsh, lapack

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
MAX_HALVINGS = 60
ROUNDING = 1e-14  # a rise of this relative size is no rise


class Solver(BaseSolver):
    """G-ISTA in one plain file, reweighted every `inner_iter` steps.

    `inner_iter=None` is classical reweighting. On l1 it makes no difference.
    """

    name = "gista-cobcd"
    parameters = {"inner_iter": [1]}
    requirements = ["numpy", "scipy"]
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
    W, t = inverse(Theta), safe_step_size(Theta)
    for _ in range(MAX_REWEIGHTINGS):
        Lambda = slope(np.abs(Theta))
        np.fill_diagonal(Lambda, 0)
        for steps in range(inner_iter or MAX_INNER_ITER):
            error = residual(S, Theta, W, Lambda)
            if steps > 0 and error <= INNER_TOL:
                break  # this majorant is solved: take a new tangent
            yield Theta, error
            Theta, W, t = gista_step(S, Theta, W, Lambda, t)


def gista_step(
    S: Array, Theta: Array, W: Array, Lambda: Array, t: float
) -> tuple[Array, Array, float]:
    """Take a proximal gradient step. Return Theta, W and the next step size.

    The step size t is halved until the new point is definite, and the smooth
    part lies below its quadratic bound there. The majorant then falls.
    """
    G, value = S - W, loss(S, Theta)
    ceiling = value + ROUNDING * (len(S) + abs(value))
    for _ in range(MAX_HALVINGS):
        trial = soft_threshold(Theta - t * G, t * Lambda)
        move = trial - Theta
        if loss(S, trial) <= ceiling + np.sum(move * (G + move / (2 * t))):
            break
        t /= 2
    else:
        return Theta, W, safe_step_size(Theta)

    # Barzilai and Borwein: one over the curvature along this move.
    new_W = inverse(trial)
    curvature = np.sum(move * (W - new_W))
    return trial, new_W, np.sum(move**2) / curvature if curvature > 0 else t


def safe_step_size(Theta: Array) -> float:
    """Return one over the Lipschitz constant of the gradient at Theta."""
    return eigvalsh(Theta, subset_by_index=[0, 0])[0] ** 2


def soft_threshold(x: Array, threshold: Array) -> Array:
    return x - np.clip(x, -threshold, threshold)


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


def loss(S: Array, Theta: Array) -> float:
    """Return the smooth part, which is infinite unless Theta is definite."""
    try:
        L = cholesky(Theta, lower=True)
    except LinAlgError:
        return np.inf
    return np.sum(S * Theta) - 2 * np.sum(np.log(np.diag(L)))


def inverse(A: Array) -> Array:
    """Return the inverse of a positive definite A, exactly symmetric."""
    lower, _ = lapack.dpotri(cholesky(A, lower=True), lower=True)
    return np.ascontiguousarray(lower + np.tril(lower, -1).T)
