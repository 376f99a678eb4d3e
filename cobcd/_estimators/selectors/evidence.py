"""Warn where StARS' graph is no better than chance, or leaves out edges that the data show."""

import math

import numpy as np
from scipy.special import pdtrc, stdtr

from cobcd._glasso import AnyProblem, Result
from cobcd._linalg import GramMatrix, has_eigenvalues_above

from ..data.read import Data
from ..graph.edges import partial_correlations, upper_edges

#: A graph is no better than chance if that would give this share of its stronger edges, or would
#: give as many this often.
_BY_CHANCE, _OFTEN = 0.75, 0.1
#: A pair is tested at this level. The absent ones that pass it must exceed chance by so many of
#: its deviations, and by this share of the graph's edges.
_LEVEL, _DEVIATIONS, _LEFT_OUT = 0.01, 5, 0.7
_NEARLY_DEPENDENT = 0.01


def remarks_on_graph(data: Data, problem: AnyProblem, result: Result) -> list[str]:
    S, d = problem.S, problem.d
    n, pairs = data.n_samples, data.sample.association
    n = n if pairs is None else min(n, pairs.n_samples)  # EM's n counts rows, not pairs
    rows, cols = (ends.astype(np.int32) for ends in upper_edges(result.precision)[:2])
    covariances = S.at(rows, cols) if isinstance(S, GramMatrix) else S[rows, cols]
    sizes = np.abs(covariances) * problem.unit[rows] * problem.unit[cols]
    median = float(np.median(sizes))
    expected = math.comb(d, 2) * float(_chance_of(np.array(median), n - 2))
    n_strong = np.count_nonzero(sizes >= median)
    if expected >= _BY_CHANCE * n_strong or pdtrc(n_strong - 1, expected) > _OFTEN:
        return [
            f"The graph is no better than chance: half of its {len(sizes)} edges have a "
            f"correlation of {median:.2f} or more, and unrelated variables would give "
            f"{expected:.0f} such pairs. More samples or fewer variables can help."
        ]
    if pairs is not None:  # the errors of such correlations add up in a partial one
        n = min(n, pairs.fewest) * pairs.efficiency * np.array_equal(pairs.raw, pairs.S)
    if n < 2 * d + 10:  # too few to test a pair given all the others
        return []
    S = S.to_dense() if isinstance(S, GramMatrix) else S
    if not has_eigenvalues_above(S, _NEARLY_DEPENDENT):
        return []
    is_absent = np.triu(np.ones((d, d), bool), 1)
    is_absent[rows, cols] = False
    absent = partial_correlations(np.linalg.inv(S))[is_absent]
    n_clear, chance = np.count_nonzero(_chance_of(absent, n - d) < _LEVEL), _LEVEL * len(absent)
    if n_clear - chance <= max(_DEVIATIONS * math.sqrt(chance + 1), _LEFT_OUT * len(sizes)):
        return []
    return [
        f"StARS is bound by its threshold: it kept {len(sizes)} edges, but the data show at least "
        f"about {n_clear - chance:.0f} more. Raise `threshold`, or use GraphicalLassoCV."
    ]


def _chance_of(correlations: np.ndarray, freedom: float) -> np.ndarray:
    """Return how often unrelated variables are correlated so strongly."""
    squares, freedom = np.minimum(correlations**2, 1 - 1e-12), max(freedom, 1)
    return 2 * stdtr(freedom, -np.sqrt(freedom * squares / (1 - squares)))
