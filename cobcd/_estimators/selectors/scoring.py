"""The one way to score a path on parts of the data: folds, subsamples, or all of it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from threading import Lock
from typing import Generic, NamedTuple, Protocol, TypeVar

from joblib import effective_n_jobs

from cobcd._core.checks import Array
from cobcd._core.loop import Deadline
from cobcd._core.parallel import in_threads
from cobcd._glasso import AnyProblem, DenseProblem, PathSolver, Solution
from cobcd._linalg import available_threads, blas_threads_for, fits_in_memory

from ..data.sample import Sample
from ..plan import Plan

Score = TypeVar("Score")

#: Below this size so much of a run is Python that threads only wait for each other.
_THREADED_SIZE = 64
#: A thread's run, with a search and its results, in d × d arrays.
_ARRAYS = 14


class Failure(NamedTuple):
    """Why an alpha has no score."""

    message: str


class Scorable(Protocol[Score]):
    """What `scored` needs of a part of the data."""

    n_graphs: int
    #: Whether its fits can be made in any order.
    is_unordered: bool
    problem: AnyProblem

    def jobs(self, alphas: Array, within: Deadline) -> list[Callable[[], Score | Failure]]: ...


class ScoredPath(Generic[Score]):
    """The path on one part, and how each of its fits is scored."""

    n_graphs = 1

    def __init__(
        self, sample: Sample, plan: Plan, measure: Callable[[Solution], Score | Failure],
        problem: AnyProblem | None = None,
    ) -> None:  # fmt: skip
        """The sample's `problem` may be given, to share what it has computed."""
        self.solver = PathSolver(
            problem or plan.problem(sample), plan.init, plan.options, plan.max_time
        )
        self.problem = self.solver.problem
        self.is_unordered = self.solver.is_unordered or sample.incomplete is not None
        self._sample, self._plan, self._measure = sample, plan, measure

    def jobs(self, alphas: Array, within: Deadline) -> list[Callable[[], Score | Failure]]:
        """Return a call for each of the falling alphas. Any thread may make it, once."""
        solutions, lock = enumerate(self.solver.solve(alphas, within)), Lock()
        waiting: dict[int, Solution] = {}

        def job(place: int) -> Score | Failure:
            if self._sample.incomplete is not None:
                problem = self.solver.problem.with_alpha(float(alphas[place]))
                solution = self._plan.solution(self._sample, problem, within)
            elif self.is_unordered:
                solution = self.solver.solve_at(float(alphas[place]), within)
            else:
                with lock:  # each solution starts the next
                    while place not in waiting:
                        waiting.update([next(solutions)])
                solution = waiting.pop(place)
            result = solution.result
            return self._measure(solution) if result.converged else Failure(result.message)

        return [partial(job, place) for place in range(len(alphas))]


@contextmanager
def scored(
    paths: Sequence[Scorable[Score]], alphas: Array, n_jobs: int | None = None
) -> Iterator[Iterator[tuple[float, list[Score | Failure]]]]:
    """Give each of the falling alphas with its scores. Leaving the block calls off the rest."""
    stop, n_threads = Deadline(), _count_threads(paths, n_jobs)
    by_alpha = zip(*(path.jobs(alphas, stop) for path in paths), strict=True)
    jobs = [job for row in by_alpha for job in row]

    def rows(scores: Iterator[Score | Failure]) -> Iterator[tuple[float, list[Score | Failure]]]:
        return ((alpha, list(islice(scores, len(paths)))) for alpha in alphas.tolist())

    if n_threads == 1:
        yield rows(job() for job in jobs)
        return
    with blas_threads_for(), in_threads(lambda job: job(), jobs, n_threads, stop.expire) as scores:
        yield rows(scores)


def _count_threads(paths: Sequence[Scorable[Score]], n_jobs: int | None) -> int:
    """By default, take all that can be afforded and that pay."""
    if n_jobs is not None or effective_n_jobs(None) > 1:
        return effective_n_jobs(n_jobs)
    problem = paths[0].problem
    if problem.d < _THREADED_SIZE:
        return 1
    most = affordable_workers(problem.d, not isinstance(problem, DenseProblem), paths[0].n_graphs)
    return most if paths[0].is_unordered else min(most, len(paths))


def affordable_workers(d: int, is_wide: bool, n_graphs: int = 1) -> int:
    """Return as many as BLAS may use threads, if their runs fit in memory."""
    if is_wide:  # such a run finds its need only on its way
        return 1
    counts, each = range(available_threads(), 1, -1), 8 * _ARRAYS * n_graphs * d**2
    return next((count for count in counts if fits_in_memory(count * each)), 1)
