"""Name a solver's slip, by finding the nearby problem that its Θ does solve.

A slip changes either how Θ is read or what is penalised. Each set of up to two is tried, fewest
first, and accepted if it makes Θ stationary.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.optimize import minimize_scalar

from ..._core.checks import Array
from ..._core.penalties import L1, is_linear
from ..._core.penalty import Penalty

#: Shares of √(Θ_ii Θ_jj) below which an entry may be a zero that was not set to zero.
_TINY = (1e-10, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3)
#: A solver may also stop early. A slip that divides the residual by this is still named.
_EXPLAINS = 100


@dataclass(frozen=True)
class Attempt:
    """A Θ, and the problem that it is held against."""

    Theta: Array
    S: Array
    penalty: Penalty
    penalize_diagonal: bool
    #: A factor on the whole penalty.
    share: float = 1.0

    def residuals(self) -> Array:
        """Return each entry's distance from its optimality condition, free of units."""
        Theta = self.Theta
        if not np.isfinite(Theta).all() or np.linalg.eigvalsh(Theta)[0] <= 0:
            return np.full(Theta.shape, np.inf)
        G, weights = self.S - np.linalg.inv(Theta), self.share * self.penalty.derivative(abs(Theta))
        if not self.penalize_diagonal:
            np.fill_diagonal(weights, 0.0)
        off_support = np.maximum(abs(G) - weights, 0.0)
        residuals = np.where(Theta != 0, abs(G + weights * np.sign(Theta)), off_support)
        return residuals / np.sqrt(np.outer(self.S.diagonal(), self.S.diagonal()))

    @property
    def stationarity(self) -> float:
        return float(self.residuals().max())

    def with_penalty(self, alpha: float, eps: float | None) -> "Attempt":
        return replace(self, penalty=type(self.penalty)(alpha, eps))


#: Yields the attempt as it would be without the slip, and what to tell the solver's author.
Slip = Callable[[Attempt], Iterator[tuple[Attempt, str]]]


def where_it_lies(attempt: Attempt) -> str:
    residuals, is_diagonal = attempt.residuals(), np.eye(len(attempt.S), dtype=bool)
    is_zero = attempt.Theta == 0
    parts = {"the diagonal": is_diagonal, "edges": ~is_zero & ~is_diagonal, "zeros": is_zero}
    sizes = {name: residuals[part].max() for name, part in parts.items() if part.any()}
    i, j = np.unravel_index(residuals.argmax(), residuals.shape)
    listed = ", ".join(f"{size:.1e} on {name}" for name, size in sizes.items())
    return f"The residual is {listed}. It is largest in row {i + 1}, column {j + 1}."


def has_tiny_entries(attempt: Attempt, tol: float) -> bool:
    """Tell whether Θ has entries that should be zeros. A small true edge does no harm."""
    before = attempt.stationarity
    return before > tol and any(one.stationarity < before / 10 for one, _ in _tiny_entries(attempt))


def likely_slips(attempt: Attempt, tol: float) -> list[str]:
    """Return the fewest slips that explain why Θ is not stationary; none if none do."""
    before, partial = attempt.stationarity, []
    for slips in (*combinations(_SLIPS, 1), *combinations(_SLIPS, 2)):
        if sum(slip in _FITTED for slip in slips) > 1:
            continue
        mended: list[tuple[Attempt, list[str]]] = [(attempt, [])]
        for slip in slips:
            mended = [(new, [*told, text]) for old, told in mended for new, text in slip(old)]
        left, told = min(((one.stationarity, told) for one, told in mended), default=(before, []))
        if left <= min(tol, before / 10):
            return told
        if left <= min(before, 1) / _EXPLAINS:
            partial.append(told)
    return partial[0] if partial else []


def _without_tiny(Theta: Array, share: float) -> Array:
    units = np.sqrt(abs(np.outer(Theta.diagonal(), Theta.diagonal())))
    return np.where(abs(Theta) < share * units, 0.0, Theta)


def _inverse(attempt: Attempt) -> Iterator[tuple[Attempt, str]]:
    if np.isfinite(attempt.stationarity):
        Theta = np.linalg.inv(attempt.Theta)
        for share in _TINY:  # inverting never gives exact zeros
            mended = replace(attempt, Theta=_without_tiny((Theta + Theta.T) / 2, share))
            yield mended, "it returns W, the covariance, in place of Θ"


def _tiny_entries(attempt: Attempt) -> Iterator[tuple[Attempt, str]]:
    text = (
        "it leaves tiny entries in place of zeros, as an inverse or an unthresholded iterate does"
    )
    for share in _TINY:
        if ((Theta := _without_tiny(attempt.Theta, share)) != attempt.Theta).any():
            yield replace(attempt, Theta=Theta), text


def _diagonal(attempt: Attempt) -> Iterator[tuple[Attempt, str]]:
    text = "it penalises the diagonal, which is free unless penalize_diagonal is true"
    if attempt.penalize_diagonal:
        text = "it leaves the diagonal free, though penalize_diagonal is true"
    yield replace(attempt, penalize_diagonal=not attempt.penalize_diagonal), text


def _one_triangle(attempt: Attempt) -> Iterator[tuple[Attempt, str]]:
    penalty = attempt.penalty
    for share, text in {
        0.5: "it counts α on one triangle, and so penalises half as much: Ψ sums over both",
        2.0: "it penalises twice as much, as if α were meant for one triangle: Ψ sums over both",
    }.items():
        yield replace(attempt, share=share), text
        yield attempt.with_penalty(share * penalty.alpha, _eps_of(penalty)), text


def _plain_l1(attempt: Attempt) -> Iterator[tuple[Attempt, str]]:
    if not is_linear(attempt.penalty):
        text = "it solves l1, whatever the penalty: it should skip what it cannot solve"
        yield replace(attempt, penalty=L1(attempt.penalty.alpha)), text


def _other_eps(attempt: Attempt) -> Iterator[tuple[Attempt, str]]:
    if (eps := _eps_of(attempt.penalty)) is not None:
        alpha = attempt.penalty.alpha
        mended, found = _fitted(lambda x: attempt.with_penalty(alpha, x), 1e-10, 1e3)
        yield mended, f"it uses another ε: about {found:.2g}, where the problem has {eps:g}"


def _other_alpha(attempt: Attempt) -> Iterator[tuple[Attempt, str]]:
    alpha, eps = attempt.penalty.alpha, _eps_of(attempt.penalty)
    mended, factor = _fitted(lambda x: attempt.with_penalty(x * alpha, eps), 1e-3, 1e3)
    yield mended, f"it uses another α: about {factor:.2g} times the problem's"


def _eps_of(penalty: Penalty) -> float | None:
    return None if penalty.default_eps is None else penalty.eps


def _fitted(make: Callable[[float], Attempt], least: float, most: float) -> tuple[Attempt, float]:
    """Return the attempt at the number in this range that leaves the least residual."""

    def loss(logarithm: float) -> float:
        try:
            return min(float((make(np.exp(logarithm)).residuals() ** 2).sum()), 1e300)
        except ValueError:  # the penalty refuses that number
            return 1e300

    grid = np.linspace(np.log(least), np.log(most), 120)
    nearest, spacing = min(grid, key=loss), grid[1] - grid[0]
    with np.errstate(all="ignore"):
        refined = minimize_scalar(loss, bounds=(nearest - spacing, nearest + spacing)).x
    best = float(np.exp(min(nearest, refined, key=loss)))
    return (make(best) if loss(np.log(best)) < 1e300 else make(most)), best


_FITTED = (_other_eps, _other_alpha)
_SLIPS: tuple[Slip, ...] = (_inverse, _tiny_entries, _diagonal, _one_triangle, _plain_l1, *_FITTED)
