"""P-GLasso (Mazumder and Hastie 2012): the paper's CO-GS, with each column of Θ as a block.

With s = S_jj + Λ_jj and Q = Θ₁₁⁻¹ = W₁₁ - w₁₂w₁₂ᵀ/w₂₂, the best column has θ₁₂ = -β/s, where β
minimises βᵀQβ/2 - s₁₂ᵀβ + Σ Λ_i|β_i|, and Θ_jj = 1/s + θ₁₂ᵀQθ₁₂. W follows by a rank-two update.
A step is one sweep over the columns.
"""

from functools import partial

from cobcd._kernels.jit import kernel
from cobcd._kernels.lanes import at, keep_loops_plain
from cobcd._kernels.lasso import solve_block
from cobcd._kernels.schur import (
    Pending,
    PrimalSweep,
    close_column,
    gather_pending,
    multiply_pending,
    open_column,
)
from cobcd._kernels.working_set import (
    MAX_INTAKES,
    Buffers,
    admit,
    drop_zeros,
    gather_column,
    working_set,
)

from .shared.columns import ColumnMethod

#: A column is solved to this share of the majorant's residual.
_FORCING = 0.05


class PGLasso(ColumnMethod):
    def step(self) -> None:
        tol = _FORCING * min(self.state.exact_residual(), 0.1)
        self.sweep(partial(_minimise_columns, tol))


@kernel
def _minimise_columns(
    tol: float, sweep: PrimalSweep, pending: Pending, buffers: Buffers, first: int, end: int
) -> int:
    """Minimise columns `first` to `end` - 1; return the next, earlier if one lacks room."""
    keep_loops_plain()
    work = working_set(buffers)
    for j in range(first, end):
        s, weights = at(sweep.S, j * work.d), at(sweep.Lambda, j * work.d)
        m, k = open_column(work, pending, sweep, j, j - first)
        size = admit(work, k, j, at(pending.vectors[m], 0), s, weights, -tol)
        for _ in range(MAX_INTAKES):
            if size > work.capacity:
                return j
            gather_pending(work, size, pending, m + 1)
            gather_column(work, size, j, s, weights)
            solve_block(work, size, tol)
            k = drop_zeros(work.members, work.beta, size)
            multiply_pending(work, k, pending, m + 1)
            size = admit(work, k, j, work.product, s, weights, 2 * tol)
            if size == k:
                break
        close_column(work, k, pending, m, sweep, j)
    return end
