"""Where a run starts. `solve`, `path`, the estimators and the benchmark all ask here."""

from functools import cached_property
from typing import Generic, NamedTuple

from numpy.typing import ArrayLike

from .._core.checks import Array, check_choice
from .._core.loop import Deadline
from .._core.penalties import can_reweight, slope_at_zero
from .._linalg import Iterate, check_memory
from .problem import DenseProblem, Terms
from .problem.closed_starts import dense_start, diagonal_start, given_start, unpenalised_optimum
from .problem.runaway import NoMinimumError
from .problem.thresholds import Stated, intermediate_penalty, matching_l1, zeros_absorb
from .run import Options, Run

Init = str | ArrayLike
INITS = ("auto", "diagonal", "dense", "l1")

#: The largest Θ_jj S_jj of a warm start, as of the dense one. Larger entries never shrink again.
_MAX_WARM_INFLATION = 20
_L1_OPTIONS = Options(tol=3e-3)
#: The stage between l1 and a steep penalty only lets edges grow back, and need not converge.
_MILDER_OPTIONS = Options(tol=0.03, max_iter=200)
#: Peak memory of a run from the dense start, in d × d arrays.
_DENSE_ARRAYS = 8


class Stage(NamedTuple, Generic[Stated]):
    """An easier problem, whose rough solution starts the next."""

    problem: Stated
    options: Options


class StartRules(Generic[Stated]):
    """What `init` means for the problems on one S, whether that is an array or samples."""

    def __init__(self, problem: Stated, init: Init = "auto") -> None:
        self._problem: Stated = problem
        self.name = check_choice("init", init, INITS) if isinstance(init, str) else "given"

    @cached_property
    def is_dense(self) -> bool:
        """Whether runs begin at the dense start."""
        penalty = self._problem.penalty
        if self.name != "auto" or self._problem.is_convex or not can_reweight(penalty):
            return self.name == "dense"
        return self._problem.suits_dense_start()

    def stages(self, problem: Stated) -> list[Stage[Stated]]:
        """Return the problems through which a run passes from the diagonal. The first is l1."""
        if self.name not in ("auto", "l1") or problem.is_convex or self.is_dense:
            return []
        # A penalty that is steep at zero never adds an edge, so its l1 start is made denser.
        is_default = self.name == "auto" and can_reweight(problem.penalty)
        lenient = is_default and zeros_absorb(problem) and self._is_semidefinite
        l1 = matching_l1(problem, lenient)
        stages = [Stage(l1, _L1_OPTIONS)]
        if lenient and (milder := intermediate_penalty(problem, l1.penalty.alpha)):
            stages.append(Stage(problem.with_penalty(milder), _MILDER_OPTIONS))
        return stages

    @cached_property
    def _is_semidefinite(self) -> bool:
        return self._problem.is_semidefinite()


class Starts:
    """Builds the first iterate for a dense S."""

    def __init__(self, problem: DenseProblem, init: Init = "auto") -> None:
        self._init, self.rules = init, StartRules(problem, init)

    def __call__(self, problem: DenseProblem, deadline: Deadline) -> Iterate:
        """Return the start at this problem's alpha, solving the easier problems on the way."""
        given = None if isinstance(self._init, str) else given_start(problem, self._init)
        if problem.is_unpenalised:
            return unpenalised_optimum(problem)
        if self.rules.is_dense:
            return _dense(problem)
        start = given
        for stage, options in self.rules.stages(problem):
            start = start or diagonal_start(stage)
            try:
                run = Run(stage, start.without_inverse(), options, deadline)
                run.loop.run()
            except NoMinimumError:  # l1 has none on this indefinite S, but the penalty still may
                if self.rules.name == "l1" or not can_reweight(problem.penalty):
                    raise
                return _dense(problem)
            start = run.descent.iterate()
            if not run.loop.converged and deadline.has_passed and zeros_absorb(problem):
                return _dense(problem)  # a start that was cut short would pass for a critical point
        return start or diagonal_start(problem)


def is_safe_start(problem: Terms, Theta: Array) -> bool:
    """Tell whether another problem's Θ can start this one, and not hold it in a poor minimum."""
    # |S - W| stays below the product of the deviations: a larger weight is never overcome.
    has_lost_edges = slope_at_zero(problem.penalty) > problem.variances.min()
    is_extreme = (Theta.diagonal() * problem.variances).max() > _MAX_WARM_INFLATION
    return problem.is_convex or not (has_lost_edges or is_extreme)


def _dense(problem: DenseProblem) -> Iterate:
    check_memory(problem.d, _DENSE_ARRAYS)
    return dense_start(problem)
