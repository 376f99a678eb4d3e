"""`cobcd.solve`."""

from collections.abc import Callable, Mapping

from numpy.typing import ArrayLike

from .._core.advice import warn_unconverged
from .._core.checks import Array
from .._core.loop import Deadline
from .._core.penalties import PenaltyLike
from .dense_route import Callback
from .problem import AnyProblem
from .routes import make_any_problem, route_for
from .run import Options, Result
from .starts import Init
from .wide import Samples, opened


def solve(
    S: ArrayLike | Samples,
    alpha: float,
    penalty: PenaltyLike = "l1",
    eps: float | None = None,
    method: str = "auto",
    inner_iter: int | str | None = "auto",
    penalize_diagonal: bool = False,
    weights: ArrayLike | Mapping[tuple[int, int], float] | None = None,
    init: Init = "auto",
    tol: float = 1e-6,
    max_iter: int | None = None,
    max_time: float | None = None,
    callback: Callable[[Array], object] | None = None,
    progress: bool = False,
    search: bool = False,
    accelerate: bool = False,
) -> Result:
    """Minimise -log det Θ + <S, Θ> + Σ_ij weights_ij φ(|Θ_ij|) over positive definite Θ.

    Parameters
    ----------
    S : array-like of shape (d, d), or Samples
        A covariance or correlation matrix. It is never modified. With `Samples` it is never
        formed either, and Θ is a SciPy sparse array.
    alpha : float
        The strength of the penalty.
    penalty : str or a subclass of `Penalty`
        The function φ: "l1", "log", "sqrt", "mcp", "scad", "atan", "exp", "selo", "sica" or
        "l0", which counts the edges and always searches.
    eps : float, optional
        Its shape parameter: by default 1e-10 for log and sqrt, 3 for mcp, 3.7 for scad, and 0.01
        for atan, exp, selo and sica.
    method : {"auto", "dual", "quic", "quic-damped", "pglasso", "gista", "gista-block"}
        The descent step. "auto" is the fastest and the most dependable.
    inner_iter : int, None or "auto"
        Steps between reweightings. None is classical reweighting, which solves each majorant
        to `tol` in at most 100 steps. "auto" is the method's own default.
    penalize_diagonal : bool
        Whether the sum includes i = j.
    weights : array-like of shape (d, d), or dict, optional
        Symmetric factors of the penalty: 0 frees an entry and `inf` forbids it. A dict
        {(i, j): weight} lists those that are not 1.
    init : {"auto", "diagonal", "dense", "l1"} or array-like of shape (d, d)
        The start. "dense" is (0.95 S + 0.05 diag S)⁻¹, and "l1" the l1 solution that drops edges
        at the same covariance as this penalty. "auto" is "diagonal" for l1; for the others it is
        "dense" if S is well conditioned, and else an l1 solution. With log and sqrt, a zero of
        the start stays zero.
    tol : float
        The stationarity to reach, in units of correlation.
    max_iter : int, optional
        The most steps in all. By default it depends on the method.
    max_time : float, optional
        A limit in seconds, heeded within about a sweep. Compilation does not count.
    callback : callable, optional
        Called with a copy of Θ after each step. Returning True stops the run.
    progress : bool
        Whether to show a progress bar.
    search : bool
        Go on from the critical point at which the run ends, and look for the lowest one by adding,
        dropping and swapping edges. That takes about seven times as long, and at the same alpha
        gives a sparser graph. `callback` is then also called with each lower point.
    accelerate : bool
        Give `method` what "auto" has built in: momentum on the weights, and Newton's method once
        the support has settled. QUIC also frees its zeros gradually, which pays on dense graphs.
        Ψ still never rises. The run may end at another critical point.

    Returns
    -------
    Result
        If the run stops short, it warns and holds the last iterate, with `converged=False`.

    Raises
    ------
    ValueError
        For bad input, and when the objective provably has no minimum.

    References
    ----------
    Lauga, "A block-coordinate descent framework for non-convex composite optimization.
    Application to sparse precision matrix estimation", arXiv:2601.21467, 2026.

    Friedman, Hastie and Tibshirani, "Sparse inverse covariance estimation with the graphical
    lasso", Biostatistics, 2008.

    Hsieh, Sustik, Dhillon and Ravikumar, "QUIC: quadratic approximation for sparse inverse
    covariance estimation", JMLR, 2014.

    Mazumder and Hastie, "The graphical lasso: new insights and alternatives", Electronic Journal of
    Statistics, 2012.

    Rolfs, Rajaratnam, Guillot, Wong and Maleki, "Iterative thresholding algorithm for sparse
    inverse covariance estimation", NeurIPS, 2012.

    Examples
    --------
    >>> result = solve([[1.0, 0.6, 0.1], [0.6, 1.0, 0.1], [0.1, 0.1, 1.0]], 0.2, penalty="mcp")
    >>> result.precision.round(2).tolist()
    [[1.56, -0.94, 0.0], [-0.94, 1.56, 0.0], [0.0, 0.0, 1.0]]
    """
    deadline = Deadline(max_time)
    options = Options(method, inner_iter, tol, max_iter, search=search, accelerate=accelerate)
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be callable, got {callback!r}.")
    S, weights, init = opened(S, weights, init)
    problem = make_any_problem(S, alpha, penalty, eps, penalize_diagonal, weights)
    result = solve_problem(problem, init, options, deadline, callback, progress)
    if result.message != "converged":
        warn_unconverged(result.message)
    return result


def solve_problem(
    problem: AnyProblem,
    init: Init,
    options: Options,
    deadline: Deadline,
    callback: Callback | None = None,
    progress: bool = False,
) -> Result:
    """Solve a checked problem, without warning."""
    route = route_for(problem, init, options)
    route.expect(problem)
    return route.solve(problem, deadline, None, callback, progress).result
