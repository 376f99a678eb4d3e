"""Solve (W X W)_face = target_face directly, for conditioning that defeats conjugate gradients."""

import numpy as np
from scipy.linalg import lapack

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._linalg import Entries

#: A direct solve may have this many unknowns for each variable, within these bounds.
_UNKNOWNS_PER_VARIABLE, _UNKNOWNS = 5, (2600, 5000)
#: Added to the system's diagonal, relatively, to keep it definite under rounding.
_JITTER = 1e-14


def most_unknowns(d: int) -> int:
    return int(np.clip(_UNKNOWNS_PER_VARIABLE * d, *_UNKNOWNS))


def solve_on_face(W: Array, target: Entries) -> Array | None:
    """Return X at the entries of `target`, or None if rounding makes the system indefinite."""
    system = np.zeros((len(target.values),) * 2)
    _kronecker_block(W, target, system)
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
