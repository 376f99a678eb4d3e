"""What the selectors of alpha share."""

import math

import numpy as np

from .._core.checks import Array
from .._glasso import Result
from .._linalg import GramMatrix, Iterate
from .advice import advise
from .sample import Covariance

#: With fewer samples than this a variable, a graph can have too many edges to be judged.
_AMPLE = 3


def log_likelihood(S: Covariance, result: Result, iterate: Iterate, normals: Array | None) -> float:
    """Return the mean Gaussian log-likelihood of samples with covariance S.

    Samples that obey constraints are scored by the model's marginal on their subspace, whose
    precision is Θ - ΘN(NᵀΘN)⁻¹NᵀΘ for the orthonormal `normals` N.
    """
    logdet, dimension = iterate.logdet, S.shape[0]
    fit = S.inner(iterate.entries) if isinstance(S, GramMatrix) else (S * result.precision).sum()
    if normals is not None:
        pulled = result.precision @ normals
        across = normals.T @ pulled
        fit -= float(np.linalg.solve(across, pulled.T @ (S @ pulled)).trace())
        logdet -= float(np.linalg.slogdet(across)[1])
        dimension -= len(across)
    return 0.5 * (logdet - fit - dimension * math.log(2 * math.pi))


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


def report_choice(
    alphas: Array, scores: Array, best: int, failures: dict[float, str], if_empty: str | None
) -> None:
    """Warn of alphas that failed, and of an empty graph or a choice at an end of the grid."""
    if failures:
        advise(
            f"{np.isnan(scores).sum()} of {len(alphas)} alphas failed and were left out. "
            + _first(failures)
        )
    scored = alphas[~np.isnan(scores)]
    if if_empty:
        advise(
            "The chosen graph is empty: either the variables are independent, or the samples are "
            f"too few to show otherwise. {if_empty}"
        )
    elif len(alphas) > 1 and alphas[best] in (scored.min(), scored.max()):
        side = "smallest" if alphas[best] == scored.min() else "largest"
        advise(
            f"The best alpha, {alphas[best]:.3g}, is the {side} that was scored: it lies at the "
            "edge of the grid. Pass `alphas` to look beyond it."
        )


def _first(failures: dict[float, str]) -> str:
    return f"At alpha={max(failures):.3g}: {failures[max(failures)]}"
