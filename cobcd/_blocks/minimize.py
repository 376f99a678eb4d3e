"""`cobcd.minimize`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.advice import warn_unconverged
from .._core.checks import Array, as_floats, check_choice, check_finite, check_number
from .._core.loop import Deadline, Outcome, Reweighting, describe_stop
from .._core.penalties import PenaltyLike, can_reweight, get_penalty
from .descent import BlockDescent
from .forward_backward import ForwardBackward, MetricLike
from .gauss_seidel import GaussSeidel
from .least_squares import LeastSquaresPasses
from .newton import Newton
from .partition import Partition, Schedule, make_schedule
from .smooth import LeastSquares, Smooth

_ALGORITHMS: dict[str, type[BlockDescent]] = {
    "fb": ForwardBackward,
    "newton": Newton,
    "gs": GaussSeidel,
}


@dataclass(frozen=True, kw_only=True)
class MinimizeResult(Outcome):
    """The result of `cobcd.minimize`: the point `x`, and the run's fields as in `Result`."""

    x: Array


def minimize(
    smooth: Smooth,
    x0: ArrayLike,
    alpha: float,
    penalty: PenaltyLike = "l1",
    eps: float | None = None,
    *,
    blocks: int | Iterable[Sequence[int]] | None = None,
    norm: str = "abs",
    weights: ArrayLike | None = None,
    algorithm: str = "fb",
    metric: MetricLike = None,
    schedule: Schedule = "cyclic",
    blocks_per_step: int = 1,
    inner_iter: int | None = 1,
    tol: float = 1e-6,
    max_iter: int = 10_000,
    max_time: float | None = None,
    random_state: Any = 0,
    callback: Callable[[Array], object] | None = None,
) -> MinimizeResult:
    """Minimise f(x) + Σ_ℓ weights_ℓ φ(ψ(x_ℓ)) by CO-BCD.

    Parameters
    ----------
    smooth : Smooth
        The function f, such as `LeastSquares` or `Logistic`.
    x0 : array-like of shape (p,)
        The start. With log and sqrt at their default `eps`, a zero of the start stays zero.
        With atan, exp, selo and sica it nearly always does.
    alpha, penalty, eps
        The function φ, as in `solve`.
    blocks : int or list of lists of coordinates, optional
        A partition of x, or the length of consecutive blocks. By default, single coordinates.
    norm : {"abs", "group"}
        ψ: the absolute value of each coordinate, or the Euclidean norm of each block.
    weights : array-like, optional
        A factor for each coordinate ("abs") or block ("group"); 0 frees it.
    algorithm : {"fb", "newton", "gs"}
        CO-BC-FB, CO-NEW-BC-FB or CO-GS. See `Smooth` for what each needs.
    metric : {"scalar", "diagonal", "full"}, float or callable, optional
        For "fb": a metric derived from f's `curvature_bound`, a Lipschitz constant, or
        ``metric(x, block)`` giving a number, a diagonal or a matrix. By default, backtracking.
    schedule : {"cyclic", "shuffle", "all"}, list or callable
        The steps of a pass: a list of lists of block numbers, or ``schedule(pass_number)``
        giving one. Every pass must visit every block.
    blocks_per_step : int
        How many blocks "cyclic" and "shuffle" update at once.
    inner_iter : int or None
        Passes between reweightings. None is classical reweighting.
    tol : float
        The largest distance from -∇f to the penalty's subdifferential that is accepted.
    max_iter, max_time
        Limits in passes and in seconds.
    random_state : int or Generator
        The seed of "shuffle".
    callback : callable, optional
        Called with a copy of x after each pass. Returning True stops the run.

    Returns
    -------
    MinimizeResult

    References
    ----------
    Lauga, "A block-coordinate descent framework for non-convex composite optimization.
    Application to sparse precision matrix estimation", arXiv:2601.21467, 2026.

    Examples
    --------
    >>> from cobcd import LeastSquares
    >>> f = LeastSquares([[1.0, 0.0], [0.0, 1.0]], [3.0, 0.1])
    >>> minimize(f, [0.0, 0.0], alpha=0.2, penalty="mcp").x.round(3).tolist()
    [3.0, 0.0]
    """
    deadline, tol = Deadline(max_time), check_number("tol", tol)
    kind = _ALGORITHMS[check_choice("algorithm", algorithm, _ALGORITHMS)]
    if not (hasattr(smooth, "value") and hasattr(smooth, "gradient")):
        raise ValueError("smooth must have the methods `value` and `gradient`: see cobcd.Smooth.")
    if metric is not None and kind is not ForwardBackward:
        raise ValueError(f'metric belongs to algorithm="fb", not to {algorithm!r}.')
    x = check_finite("x0", as_floats("x0", x0)).copy()
    if x.ndim != 1 or not x.size:
        raise ValueError(f"x0 must be a non-empty vector, got shape {x.shape}.")
    partition = Partition(len(x), blocks, norm)
    is_default = kind is ForwardBackward and metric is None and blocks_per_step == 1
    is_cyclic = isinstance(schedule, str) and schedule == "cyclic"
    has_a_term_a_block = partition.n_terms == partition.n_blocks
    if is_default and is_cyclic and has_a_term_a_block and type(smooth) is LeastSquares:
        kind = LeastSquaresPasses
    if not can_reweight(phi := get_penalty(penalty, alpha, eps)):
        raise ValueError('minimize only reweights, which cannot minimise l0. "exp" is close to it.')
    descent = kind(
        smooth,
        x,
        phi,
        _check_weights(weights, partition.n_terms),
        partition,
        make_schedule(schedule, partition.n_blocks, blocks_per_step, random_state),
        deadline,
        **({} if metric is None else {"metric": metric}),
    )
    loop = Reweighting(
        descent, inner_iter=inner_iter, tol=tol, max_iter=max_iter, deadline=deadline
    )
    loop.run(None if callback is None else lambda: callback(descent.x.copy()))

    descent.reweight()
    stationarity = descent.residual()
    converged = stationarity <= tol
    message = "converged" if converged else describe_stop(loop.message, stationarity, tol)
    if not converged:
        warn_unconverged(message)
    return MinimizeResult(
        x=descent.x.copy(),
        value=descent.value(),
        stationarity=stationarity,
        converged=converged,
        n_iter=loop.n_iter,
        n_reweights=loop.n_reweights,
        history=np.array(loop.history),
        message=message,
    )


def _check_weights(weights: ArrayLike | None, n_terms: int) -> Array:
    if weights is None:
        return np.ones(n_terms)
    factors = check_finite("weights", as_floats("weights", weights))
    if factors.shape != (n_terms,) or factors.min() < 0:
        raise ValueError(
            f"weights must be {n_terms} non-negative numbers, got shape {factors.shape}."
        )
    return factors
