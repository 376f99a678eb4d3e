"""Where the selectors' grids end, and what they say of their choice."""

import math

import numpy as np

from cobcd._core.checks import Array
from cobcd._glasso import Result
from cobcd._linalg import Iterate

#: With fewer samples than this a variable, a graph can have too many edges to be judged.
_AMPLE = 3


def most_edges(n: float, d: int) -> float:
    """Return how many edges n samples can carry: each variable may have n/3 neighbours.

    Much beyond that, regressions become exact and any criterion favours the densest graph.
    """
    return max(n * d / (2 * _AMPLE), 1)


def weakest_correlation(n: float, d: int) -> float:
    """Return where a grid ends with few samples: well below the correlations of pure noise."""
    return 0.6 * math.sqrt(math.log(d) / n) if n < _AMPLE * d else 0.0


def count_edges(iterate: Iterate) -> int:
    return len(iterate.entries.values) - iterate.entries.d


def has_no_edges(result: Result) -> bool:
    """Tell whether a graph that could have edges has none."""
    return bool((result.precision != 0).sum() == result.precision.shape[0] > 1)


def best_position(scores: Array, failures: dict[float, str]) -> int:
    """Return where the largest score is. A score is NaN where its alpha is among the failures."""
    if np.isnan(scores).all():
        raise ValueError(f"No alpha could be fitted. {_first(failures)}")
    return int(np.nanargmax(scores))


def remarks_on_choice(
    alphas: Array, scores: Array, best: int, failures: dict[float, str], if_empty: str | None
) -> list[str]:
    """Tell of alphas that failed, and of an empty graph or a choice at an end of the grid."""
    remarks, scored = [], alphas[~np.isnan(scores)]
    if failures:
        remarks.append(
            f"{np.isnan(scores).sum()} of {len(alphas)} alphas failed and were left out. "
            + _first(failures)
        )
    if if_empty:
        remarks.append(
            "The chosen graph is empty: either the variables are independent, or the samples are "
            f"too few to show otherwise. {if_empty}"
        )
    elif len(alphas) > 1 and alphas[best] in (scored.min(), scored.max()):
        side = "smallest" if alphas[best] == scored.min() else "largest"
        remarks.append(
            f"The best alpha, {alphas[best]:.3g}, is the {side} that was scored: it lies at the "
            "edge of the grid. Pass `alphas` to look beyond it."
        )
    return remarks


def _first(failures: dict[float, str]) -> str:
    return f"At alpha={max(failures):.3g}: {failures[max(failures)]}"
