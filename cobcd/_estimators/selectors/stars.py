"""Choose alpha by the stability of the graph (Liu, Roeder and Wasserman, 2010).

An edge that a share p of the subsamples choose is chosen by just one of two with probability
2p(1 - p). The instability is the mean of that over all pairs. StARS lowers alpha for as long as it
stays below a threshold, so the denser and slower graphs beyond that point are never needed.

Among few variables, strong edges that join at the same alpha can pass the threshold by themselves,
and the published rule then returns no edge. So until a stable graph has an edge, the search goes
on, up to graphs that are half full.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from tqdm.auto import tqdm

from cobcd._core.checks import Array, check_count, check_number
from cobcd._glasso import Solution
from cobcd._linalg import blas_threads_for

from ..base import BaseGraphicalLasso
from ..data import series
from ..data.intake import Rows
from ..data.sample import CovarianceMethod, Sample
from ..diagnosis import diagnose
from ..plan import Plan
from ..settings import prepare, tell
from .choice import has_no_edges, remarks_on_choice, weakest_correlation
from .evidence import remarks_on_graph
from .resampling import RowSubset, generator, spread
from .scoring import Failure, ScoredPath, affordable_workers, scored

#: A subsample's l1 graph needs no more; the final fit is solved to `tol`.
_SUBSAMPLE_TOL = 1e-4
_IF_EMPTY = "With few variables StARS is strict: raise `threshold`, or use GraphicalLassoIC."

#: A graph has an edge once this share of the subsamples choose the same one.
_AGREED = 0.8

#: A subsample's edges at one alpha, or why it has none.
Graph = np.ndarray | Failure


class _Search:
    """Takes the subsamples' graphs at each alpha in turn, until it `is_done`."""

    def __init__(self, threshold: float, d: int) -> None:
        self._threshold, self.n_pairs = threshold, max(math.comb(d, 2), 1)
        self.instability: list[float] = []
        self.n_edges: list[float] = []
        #: The place of the last stable alpha, or -1.
        self.best, self.failure, self.is_done, self._has_an_edge = -1, "", False, False

    def add(self, graphs: tuple[Graph, ...]) -> None:
        place, shares = len(self.n_edges), np.array([math.nan])
        self.failure = next((graph.message for graph in graphs if isinstance(graph, Failure)), "")
        if not self.failure:
            shares = np.unique(np.concatenate(graphs), return_counts=True)[1] / len(graphs)
        self.instability.append(2 * (shares * (1 - shares)).sum() / self.n_pairs)
        self.n_edges.append(shares.sum())
        is_sparse = shares.sum() <= self.n_pairs / 2
        if self.instability[-1] < self._threshold and (self.best == place - 1 or is_sparse):
            self.best, self._has_an_edge = place, shares.max(initial=0) >= _AGREED
        else:
            self.is_done = self._has_an_edge or not is_sparse


@dataclass(frozen=True)
class _Source:
    """All that a job needs to solve a subsample."""

    rows: Rows
    cov_method: CovarianceMethod
    plan: Plan

    def sample(self, part: RowSubset) -> Sample:
        return self.cov_method.sample(part.rows, part.kept.tolist())

    def path(self, rows: np.ndarray, alphas: Array) -> Iterator[Graph]:
        """Yield a subsample's graph at each alpha, and end at a failure."""
        part = RowSubset(self.rows, self.plan, rows)
        if len(part.kept) < 2:
            yield from (np.empty(0, np.int64) for _ in alphas)
            return

        def edges(solution: Solution) -> np.ndarray:
            rows, cols, _ = solution.iterate.entries
            return part.edge_numbers(rows[rows != cols], cols[rows != cols])

        with scored([ScoredPath(self.sample(part), part.plan, edges)], alphas, n_jobs=1) as graphs:
            for _, (graph,) in graphs:
                yield graph
                if isinstance(graph, Failure):
                    return

    def graphs(self, rows: np.ndarray, alphas: Array) -> list[Graph]:
        return list(self.path(rows, alphas))


@dataclass(kw_only=True, eq=False, repr=False)
class GraphicalLassoStARS(BaseGraphicalLasso):
    """`GraphicalLasso` with the smallest alpha whose graph is stable across subsamples.

    It also takes the parameters of `GraphicalLasso`.

    Parameters
    ----------
    alphas : int or array-like
        The values to try, or the size of a grid that suits the penalty.
    threshold : float
        The most instability to accept: the chance that two subsamples disagree on a pair. R's huge
        doubles that measure, so its default of 0.1 is this one.
    n_resamples : int
        The number of subsamples, drawn without replacement.
    subsample_ratio : float, optional
        Their share of the rows. By default they have 10√n rows, or 0.8n if n ≤ 144.
    random_state : int, generator or None
        The seed of the subsamples.
    n_jobs : int, optional
        How many are solved at once, by joblib. The result does not depend on it. By default,
        work of over some seconds goes to as many processes as BLAS may use threads.
    verbose : bool
        Show a progress bar.

    Attributes
    ----------
    alpha_ : float
    stars_results_ : dict of arrays
        "alphas" (decreasing), "instability" and the subsamples' mean "n_edges". They end with the
        search. Where a subsample failed, they are NaN.

    References
    ----------
    Liu, Roeder and Wasserman, "Stability approach to regularization selection (StARS) for high
    dimensional graphical models", NeurIPS, 2010.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> model = GraphicalLassoStARS(standardize=True).fit(load_breast_cancer().data)
    >>> bool(model.stars_results_["instability"][-1] > model.threshold)
    True
    """

    alphas: int | ArrayLike = 30
    threshold: float = 0.05
    n_resamples: int = 20
    subsample_ratio: float | None = None
    random_state: Any = 0
    n_jobs: int | None = None

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Fit samples of shape (n, d)."""
        if check_number("threshold", self.threshold, above=0) >= 0.5:
            raise ValueError(
                f"threshold must be below 0.5, the highest instability, got {self.threshold!r}."
            )
        _, data, plan = prepared = prepare(self, X)
        assert data.rows is not None
        subsamples, problem = self._subsamples(data.rows.n, data.tau), plan.problem(data.sample)
        tell(data, diagnose(data, plan, problem).remarks)
        rough = plan.for_scores(data.sample, problem, _SUBSAMPLE_TOL)
        source = _Source(data.rows, data.cov_method, rough)
        noisiest = problem
        if problem.noise_level() and isinstance(self.alphas, Integral):
            # On very wide data a grid ends at the noise, which is stronger in a subsample.
            part = RowSubset(data.rows, plan, subsamples[0])
            noisiest = part.plan.problem(source.sample(part))
        grid = plan.grid(noisiest, self.alphas, weakest_correlation(data.n_samples, noisiest.d))
        search = self._search(source, subsamples, grid)
        instability, n_edges = np.array([search.instability, search.n_edges])
        failure, best = search.failure, max(search.best, 0)
        alphas = grid[: len(instability)]
        results = {"alphas": alphas, "instability": instability, "n_edges": n_edges}
        if failure and len(alphas) == 1:
            raise ValueError(f"No alpha could be fitted. At alpha={alphas[0]:.3g}: {failure}")
        alpha = float(alphas[best])
        result = plan.solve(data.sample, problem.with_alpha(alpha))
        is_empty = has_no_edges(result)
        if search.best < 0 and not is_empty:
            largest = f"Even the largest alpha, {alpha:.3g}, is unstable."
            tell(data, [f"{largest} Pass larger `alphas`."])
        elif is_empty or failure or search.best == len(grid) - 1:
            failures = {float(alphas[-1]): failure} if failure else {}
            remedy = _IF_EMPTY if is_empty else None
            tell(data, remarks_on_choice(alphas, instability, best, failures, remedy))
        if not (is_empty or data.is_resample):
            tell(data, remarks_on_graph(data, problem, result))
        self._keep(prepared, result, alpha_=alpha, stars_results_=results)
        return self

    def _subsamples(self, n: int, tau: float) -> list[np.ndarray]:
        count = check_count("n_resamples", self.n_resamples, minimum=2)
        ratio = 10 / math.sqrt(n / tau) if n / tau > 144 else 0.8
        if self.subsample_ratio is not None:
            ratio = check_number("subsample_ratio", self.subsample_ratio, above=0)
        size = math.floor(ratio * n + 1e-9)
        if not 2 <= size < n:
            raise ValueError(
                f"A subsample needs 2 rows or more, and fewer than all {n} samples, but "
                f"subsample_ratio={ratio:g} gives it {size}."
            )
        rng = generator(self.random_state)
        if self.rows == "series":
            blocks = series.blocks(n, tau)
            orders = (rng.permutation(len(blocks)) for _ in range(count))
            return [np.sort(np.concatenate([blocks[i] for i in order])[:size]) for order in orders]
        return [np.sort(rng.choice(n, size, replace=False)) for _ in range(count)]

    def _search(self, source: _Source, subsamples: list[np.ndarray], grid: Array) -> _Search:
        search = _Search(self.threshold, source.rows.values.shape[1])
        # The instability of N subsamples is expected at (N - 1)/N of what two disagree on.
        most = self.threshold * search.n_pairs / (1 - 1 / len(subsamples))
        known = _pilots(source, subsamples[:2], grid, most)
        end = len(known[0])
        n_workers = affordable_workers(source.rows.values.shape[1], self.sparse_output)
        with tqdm(total=0, disable=not self.verbose, unit=" subsamples") as bar:
            while (first := len(search.n_edges)) < len(grid):
                tasks = [(rows, grid[first:end]) for rows in subsamples[len(known) :]]
                bar.total += len(tasks)
                others = spread(source.graphs, tasks, len(tasks), self.n_jobs, n_workers, bar)
                for graphs in zip(*known, *others, strict=False):
                    search.add(graphs)
                    if search.is_done:
                        return search
                known, end = [], end + max(len(grid) // 15, 1)
        return search


def _pilots(source: _Source, two: list[np.ndarray], grid: Array, most: float) -> list[Any]:
    """Return two subsamples' graphs, down to the alpha where they differ in over `most` pairs.

    That predicts how many alphas the other subsamples need.
    """
    pairs = []
    with blas_threads_for():
        for pair in zip(*(source.path(rows, grid) for rows in two), strict=False):
            pairs.append(pair)
            if any(isinstance(graph, Failure) for graph in pair) or len(np.setxor1d(*pair)) > most:
                break
    return list(zip(*pairs, strict=True))
