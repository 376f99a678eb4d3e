"""P-GLasso (Mazumder and Hastie 2012): minimise over each column of Θ in turn."""

from .._core.checks import Array
from .._kernels.jit import kernel
from .._kernels.lasso import solve_block
from .._kernels.schur import (
    Pending,
    close_column,
    gather_pending,
    multiply_pending,
    next_term,
    open_column,
)
from .._kernels.working_set import WorkingSet, admit, drop_zeros, fits, gather_column
from .column_method import ColumnMethod

#: A column is solved to this share of the majorant's residual.
_FORCING = 0.05
_MAX_INTAKES = 30


class PGLasso(ColumnMethod):
    max_iter = 50_000

    def update_panel(self, Theta: Array, pending: Pending, first: int, end: int) -> int:
        S, unit, tol = self.problem.S, self.problem.unit, _FORCING * min(self.exact_residual(), 0.1)
        Lambda = self.majorant.Lambda
        return _minimise_columns(S, Lambda, unit, Theta, pending, self.work, first, end, tol)


@kernel
def _minimise_columns(
    S: Array,
    Lambda: Array,
    unit: Array,
    Theta: Array,
    pending: Pending,
    work: WorkingSet,
    first: int,
    end: int,
    tol: float,
) -> int:
    for j in range(first, end):
        m, s = next_term(pending, j - first), S[j, j] + Lambda[j, j]
        k = open_column(work, pending, m, Theta, j, s)
        size = admit(work, k, j, pending.vectors[m], S[j], Lambda[j], unit, -tol)
        for _ in range(_MAX_INTAKES):
            if not fits(work, size):
                return j
            gather_pending(work, size, pending, m + 1)
            gather_column(work, size, j, S[j], Lambda[j], unit)
            solve_block(work, size, tol)
            k = drop_zeros(work, size)
            multiply_pending(work, k, pending, m + 1)
            size = admit(work, k, j, work.product, S[j], Lambda[j], unit, 2 * tol)
            if size == k:
                break
        close_column(work, k, pending, m, Theta, j, s)
    return end
