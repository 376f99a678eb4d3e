"""The Hessian of -log det Θ, restricted to some entries of Θ.

That Hessian is Δ ↦ WΔW. On the entries e = (i, j) and f = (k, m) of a triangle it has the matrix
K_ef = W_ik W_jm + W_im W_jk. K counts every entry in both triangles. So if Ky = b, the Δ with
WΔW = b is y off the diagonal and 2y on it.
"""

from .jit import inner
from .lanes import Pointer, at, keep_loops_plain


@inner
def kronecker_block(
    K: Pointer, width: int, W: Pointer, stride: int, rows: Pointer, cols: Pointer, count: int
) -> None:
    """Write K's upper triangle for `count` entries. Rows of K are `width` apart, of W `stride`."""
    keep_loops_plain()
    for e in range(count):
        W_i, W_j, out = at(W, rows[e] * stride), at(W, cols[e] * stride), at(K, e * width)
        for f in range(e, count):
            out[f] = W_i[rows[f]] * W_j[cols[f]] + W_i[cols[f]] * W_j[rows[f]]
