"""Block G-ISTA: the paper's CO-BC-FB, with each column of Θ as a block.

In the coordinates of its Schur complement (see `_kernels.schur`), column j's majorant is
βᵀQβ/2 - s₁₂ᵀβ + Σ Λ_i|β_i|, and Θ is definite for every β. A step is proximal gradient in the
metric diag(Q)/t, with t halved until that metric majorises Q along the move. So a trial costs a
k × k product, where plain G-ISTA pays a factorisation.
"""

from cobcd._kernels.jit import helper, inner, kernel
from cobcd._kernels.lanes import at, keep_loops_plain
from cobcd._kernels.schur import (
    Pending,
    PrimalSweep,
    close_column,
    gather_pending,
    multiply_pending,
    open_column,
)
from cobcd._kernels.vectors import fill, padded, soft_threshold
from cobcd._kernels.working_set import (
    Buffers,
    WorkingSet,
    admit,
    drop_zeros,
    gather_column,
    multiply_block,
    working_set,
)

from .shared.columns import ColumnMethod

_STEPS_PER_COLUMN = 4
_MAX_HALVINGS = 30


class BlockGISTA(ColumnMethod):
    def step(self) -> None:
        self.sweep(_step_columns)


@helper
def _try_step(work: WorkingSet, k: int, t: float) -> tuple[float, float]:
    """Put the step Δ and QΔ in the scratch rows; return Δᵀdiag(Q)Δ and ΔᵀQΔ."""
    stride, move, curved = padded(k), work.scratch, at(work.scratch, work.stride)
    fill(curved, 0.0, k)
    length = curvature = 0.0
    for a in range(k):
        metric = work.block[a * stride + a]
        target = work.beta[a] - t * work.gradient[a] / metric
        move[a] = soft_threshold(target, t * work.weight[a] / metric) - work.beta[a]
        length += metric * move[a] ** 2
    multiply_block(curved, work, k, move)
    for a in range(k):
        curvature += move[a] * curved[a]
    return length, curvature


@inner
def _prox_steps(work: WorkingSet, k: int) -> None:
    """Take steps in the metric diag(Q)/t, with t halved until the metric majorises Q along Δ."""
    keep_loops_plain()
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
            work.beta[a] += work.scratch[a]
            work.gradient[a] += work.scratch[work.stride + a]
        t = 2.0 * length / curvature  # twice Barzilai-Borwein's, since it can only shrink


@kernel
def _step_columns(
    sweep: PrimalSweep, pending: Pending, buffers: Buffers, first: int, end: int
) -> int:
    """Take steps on columns `first` to `end` - 1; return the next, earlier if one lacks room."""
    keep_loops_plain()
    work = working_set(buffers)
    for j in range(first, end):
        s, weights = at(sweep.S, j * work.d), at(sweep.Lambda, j * work.d)
        m, k = open_column(work, pending, sweep, j, j - first)
        multiply_pending(work, k, pending, m + 1)
        k = admit(work, k, j, work.product, s, weights, 0.0)
        if k > work.capacity:
            return j
        gather_pending(work, k, pending, m + 1)
        gather_column(work, k, j, s, weights)
        _prox_steps(work, k)
        k = drop_zeros(work.members, work.beta, k)
        multiply_pending(work, k, pending, m + 1)
        close_column(work, k, pending, m, sweep, j)
    return end
