"""Block G-ISTA: proximal gradient steps on each column of Θ, in a diagonal metric.

A column is taken in the coordinates of its Schur complement (see `_kernels.schur`), where
definiteness is the sign of one number. So a trial step costs a k × k product, where plain
G-ISTA pays a factorisation.
"""

from .._core.checks import Array
from .._kernels.jit import helper, kernel
from .._kernels.schur import (
    Pending,
    close_column,
    gather_pending,
    multiply_pending,
    next_term,
    open_column,
)
from .._kernels.vectors import fill, padded, soft_threshold
from .._kernels.working_set import (
    WorkingSet,
    add_block_product,
    admit,
    drop_zeros,
    fits,
    gather_column,
)
from .column_method import ColumnMethod

_STEPS_PER_COLUMN = 4
_MAX_HALVINGS = 30


class BlockGISTA(ColumnMethod):
    max_iter = 50_000

    def update_panel(self, Theta: Array, pending: Pending, first: int, end: int) -> int:
        S, Lambda, unit = self.problem.S, self.majorant.Lambda, self.problem.unit
        return _step_columns(S, Lambda, unit, Theta, pending, self.work, first, end)


@helper
def _try_step(work: WorkingSet, k: int, t: float) -> tuple[float, float]:
    """Put the step Δ and QΔ in the scratch rows; return Δᵀdiag(Q)Δ and ΔᵀQΔ."""
    stride, move, curved = padded(k), work.scratch[0], work.scratch[1]
    fill(curved[:stride], 0.0)
    length = curvature = 0.0
    for a in range(k):
        metric = work.block[a * stride + a]
        target = work.beta[a] - t * work.gradient[a] / metric
        move[a] = soft_threshold(target, t * work.weight[a] / metric) - work.beta[a]
        length += metric * move[a] ** 2
    add_block_product(curved, work, k, move)
    for a in range(k):
        curvature += move[a] * curved[a]
    return length, curvature


@kernel
def _prox_steps(work: WorkingSet, k: int) -> None:
    """Take steps in the metric diag(Q)/t, with t halved until the metric majorises Q along Δ."""
    t = 1.0
    for _ in range(_STEPS_PER_COLUMN):
        length, curvature = _try_step(work, k, t)
        for _ in range(_MAX_HALVINGS):
            if t * curvature <= length:
                break
            t = min(0.5 * t, length / curvature)
            length, curvature = _try_step(work, k, t)
        if not (curvature > 0.0 and t * curvature <= length):
            return
        for a in range(k):
            work.beta[a] += work.scratch[0, a]
            work.gradient[a] += work.scratch[1, a]
        t = 2.0 * length / curvature  # twice Barzilai-Borwein's, since it can only shrink


@kernel
def _step_columns(
    S: Array,
    Lambda: Array,
    unit: Array,
    Theta: Array,
    pending: Pending,
    work: WorkingSet,
    first: int,
    end: int,
) -> int:
    for j in range(first, end):
        m, s = next_term(pending, j - first), S[j, j] + Lambda[j, j]
        k = open_column(work, pending, m, Theta, j, s)
        multiply_pending(work, k, pending, m + 1)
        k = admit(work, k, j, work.product, S[j], Lambda[j], unit, 0.0)
        if not fits(work, k):
            return j
        gather_pending(work, k, pending, m + 1)
        gather_column(work, k, j, S[j], Lambda[j], unit)
        _prox_steps(work, k)
        k = drop_zeros(work, k)
        multiply_pending(work, k, pending, m + 1)
        close_column(work, k, pending, m, Theta, j, s)
    return end
