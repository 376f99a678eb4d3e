"""A start for nearly dependent variables, from the dense side.

Their clique can pay although none of its parts does, so that no move from a sparser graph leads to
it. S⁻¹ holds every such clique, with partial correlations near ±1. Annealing would break them up.
"""

import numpy as np

from cobcd._linalg import Iterate, dense_entries, factor_dense

from ..problem import DenseProblem
from ..problem.closed_starts import made_definite

#: An edge stays if its squared partial correlation is this share of the price.
_KEPT_SHARE = 0.3
#: With barely more samples than variables S⁻¹ is all noise, and far denser than this.
_MOST_DEGREE = 32


def thinned_inverse(problem: DenseProblem, price: float) -> Iterate | None:
    """Return the strong edges of S⁻¹. An edge pays from the squared correlation `price` on."""
    if problem.suits_dense_start() or not problem.is_definite():
        return None
    factor = factor_dense(np.array(problem.S))
    assert factor is not None
    inverse = factor.invert()
    diagonal = inverse.diagonal()
    is_kept = inverse**2 >= _KEPT_SHARE * min(price, 1.0) * np.outer(diagonal, diagonal)
    if problem.weights is not None:
        is_kept &= np.isfinite(problem.weights)
    if is_kept.sum(axis=0).max() > _MOST_DEGREE:
        return None
    return made_definite(problem, dense_entries(inverse * is_kept))
