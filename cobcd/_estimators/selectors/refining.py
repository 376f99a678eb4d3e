"""Cross-validation's search over alpha: a few grids, each around the best alpha so far.

Small alphas give dense graphs and are slow. So a grid is walked downwards, and left once the score
has passed its peak. With l1 the score is smooth and has one peak, so an alpha that is left out
would have lost: the choice is that of scoring them all, as scikit-learn does.
"""

from collections.abc import Callable, Sequence

import numpy as np

from cobcd._core.checks import Array
from cobcd._glasso import AnyProblem

from .scoring import Failure, Scorable, scored

#: Up to this size, l1 scores the whole of scikit-learn's first grid.
_CHEAP_SIZE = 100


class Scores:
    """Those of each fold, for each alpha that was tried."""

    def __init__(self) -> None:
        self.rows: dict[float, Array] = {}
        self.failures: dict[float, str] = {}

    def add(self, alpha: float, row: list[float | Failure]) -> None:
        self.rows[alpha] = np.array([np.nan if isinstance(s, Failure) else s for s in row])
        self.failures.update((alpha, score.message) for score in row if isinstance(score, Failure))

    def table(self) -> tuple[Array, Array]:
        alphas = sorted(self.rows, reverse=True)
        return np.array(alphas), np.array([self.rows[alpha] for alpha in alphas])

    def mean(self, alpha: float) -> float:
        """Return -inf for an alpha that failed or was left out."""
        return -np.inf if alpha in self.failures else float(np.mean(self.rows.get(alpha, -np.inf)))

    def peak_above(self, alpha: float) -> bool:
        """Tell whether the score falls again before it gets down to `alpha`."""
        means = [self.mean(known) for known in sorted(self.rows, reverse=True) if known > alpha]
        # With a concave penalty the score can dip before it rises, so an initial fall is no peak.
        if not means or (np.argmax(means) == 0 and min(means) > -np.inf):
            return False
        return not np.isclose(means[-1], max(means), 1e-9)


def search_grids(
    folds: Sequence[Scorable[float]], grid: Array, n_grids: int, problem: AnyProblem,
    n_jobs: int | None, count: Callable[[int], object],
) -> Scores:  # fmt: skip
    """`count` is told of the fits as they are made."""
    alphas, size, scores = grid, len(grid), Scores()
    is_smooth = n_grids > 1 and problem.is_convex and problem.d > _CHEAP_SIZE
    # Whether this grid lies below all that were scored, where fits are slow. The first does.
    goes_below = n_grids > 1 and (is_smooth or not problem.is_convex)
    for turn in range(1, n_grids + 1):
        if is_smooth and goes_below and turn < n_grids:
            # Probe just above each next alpha, at a value that a refined grid would score anyway.
            # If the score has fallen there, the slower fit below it is skipped.
            places = np.flatnonzero(np.isin(alphas, grid))[:-1]
            grid = np.union1d(grid, [_refined(alphas, k, size)[-1] for k in places if k])[::-1]
        due = [alpha for alpha in grid.tolist() if alpha not in scores.rows]
        with scored(folds, np.array(due), n_jobs) as rows:
            for alpha in due:
                if (is_smooth or goes_below) and scores.peak_above(alpha):
                    break
                scores.add(*next(rows))
                count(len(folds))
        best = int(np.argmax([scores.mean(alpha) for alpha in alphas]))
        goes_below = best == len(alphas) - 1
        # On very wide samples a default grid ends at the noise, and must not go lower.
        is_at_the_noise = goes_below and problem.noise_level() > 0
        if turn == n_grids or alphas[best] in scores.failures or is_at_the_noise:
            break
        grid = _refined(alphas, best, size)
        alphas = np.union1d(alphas, grid)[::-1]
    return scores


def _refined(alphas: Array, best: int, size: int) -> Array:
    """Return a grid between the neighbours of the best alpha, or below it if it is the last."""
    if best == len(alphas) - 1:
        high, low = alphas[best], 0.01 * alphas[best]
    else:
        high, low = alphas[max(best - 1, 0)], alphas[best + 1]
    grid = np.geomspace(high, low, size + 2)[1:-1]
    # An odd grid meets the best alpha again. As its own neighbour, by rounding, that would cut off
    # half of the next grid.
    grid[np.isclose(grid, alphas[best], rtol=1e-9, atol=0)] = alphas[best]
    return np.unique(grid)[::-1]
