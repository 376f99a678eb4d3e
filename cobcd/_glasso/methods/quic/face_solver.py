"""Solve (W X W)_face = target_face directly, for an X that is zero off the face.

This is for conditioning that defeats conjugate gradients. It takes the smaller of two systems:
W ⊗ W on the face, or Θ ⊗ Θ off it, whose multipliers Z make X = Θ(target + Z)Θ vanish there.
"""

import numpy as np
from scipy.linalg import lapack

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._linalg import Entries, product

#: A direct solve may have this many unknowns for each variable, within these bounds.
_UNKNOWNS_PER_VARIABLE, _UNKNOWNS = 5, (2600, 5000)
_EXTREME_INFLATION = 1e5
#: Added to the system's diagonal, relatively, to keep it definite under rounding.
_JITTER = 1e-14


def direct_size(d: int, n_face: int) -> int | None:
    """Return the number of unknowns of a direct solve, or None if there are too many."""
    size = min(n_face, d * (d + 1) // 2 - n_face)
    return size if size <= _most_unknowns(d) else None


def _most_unknowns(d: int) -> int:
    return int(np.clip(_UNKNOWNS_PER_VARIABLE * d, *_UNKNOWNS))


def solve_on_face(W: Array, Theta: Array, target: Entries) -> Array | None:
    """Return X at the entries of `target`, or None if rounding makes the system indefinite."""
    n_face = len(target.values)
    # Rounding in Θ ⊗ Θ loses the directions that matter; in W ⊗ W, those that do not.
    is_extreme = (W.diagonal() * Theta.diagonal()).max() > _EXTREME_INFLATION
    if n_face == direct_size(len(W), n_face) or (is_extreme and n_face <= _most_unknowns(len(W))):
        return _solve_restricted(W, target)

    def around(M: Array) -> Array:
        return product(product(Theta, M), Theta)

    outside = np.tri(len(W), dtype=bool)
    outside[target.rows, target.cols] = False
    rows, cols = np.array(np.nonzero(outside), dtype=np.int32)
    T = target.to_dense()
    if len(rows):
        Z = _solve_restricted(Theta, Entries(rows, cols, -around(T)[rows, cols]))
        if Z is None:
            return None
        T[rows, cols] = T[cols, rows] = Z
    return around(T)[target.rows, target.cols]


def _solve_restricted(M: Array, target: Entries) -> Array | None:
    system = np.zeros((len(target.values),) * 2)
    _kronecker_block(M, target, system)
    system.flat[:: len(system) + 1] *= 1 + _JITTER
    _, solution, info = lapack.dposv(system.T, target.values, lower=1, overwrite_a=1)
    # The system counts every entry in both triangles, so a diagonal one comes out halved.
    return np.where(target.rows == target.cols, 2.0, 1.0) * solution if info == 0 else None


@kernel
def _kronecker_block(M: Array, at: Entries, out: Array) -> None:
    for e in range(len(out)):
        first, second = M[at.rows[e]], M[at.cols[e]]
        for f in range(e, len(out)):
            k, m = np.uint32(at.rows[f]), np.uint32(at.cols[f])
            out[e, f] = first[k] * second[m] + first[m] * second[k]
