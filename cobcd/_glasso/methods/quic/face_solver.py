"""Solve (W X W)_face = target_face directly, for conditioning that defeats conjugate gradients."""

import numpy as np
from scipy.linalg import lapack

from cobcd._core.checks import Array
from cobcd._kernels.jit import kernel
from cobcd._kernels.kronecker import kronecker_block
from cobcd._kernels.lanes import at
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
    _fill_system(W, target, system)
    system.flat[:: len(system) + 1] *= 1 + _JITTER
    _, solution, info = lapack.dposv(system.T, target.values, lower=1, overwrite_a=1)
    return np.where(target.rows == target.cols, 2.0, 1.0) * solution if info == 0 else None


@kernel
def _fill_system(W: Array, face: Entries, system: Array) -> None:
    n = len(system)
    kronecker_block(at(system, 0), n, at(W, 0), len(W), at(face.rows, 0), at(face.cols, 0), n)
