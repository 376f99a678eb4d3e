"""The problems on which solvers are ranked."""

from collections.abc import Sequence
from typing import NamedTuple

#: Seconds for a run. glassoFast needs 13 to 20 of the longer limit on the hardest problem.
_LIMIT, _HARD_LIMIT = 10, 30


class Problem(NamedTuple):
    dataset: str
    #: The objective's parameters.
    settings: str
    #: Whether it has fewer samples than variables, and a mean degree of 50 or more.
    is_hard: bool = False
    #: Whether only the recovery counts it.
    is_for_path: bool = False

    @property
    def objective(self) -> str:
        return f"GLasso[{self.settings}]"

    @property
    def limit(self) -> int:
        return _HARD_LIMIT if self.is_hard else _LIMIT

    @property
    def label(self) -> str:
        kind = "hard" if self.is_hard else "l1" if "=l1," in self.settings else "non-convex"
        return f"{self.dataset} {self.settings} ({kind})"


#: After a change, run `make best ARGS=--new`.
PROBLEMS = [
    Problem("breast-cancer", "penalty=l1,reg=0.05"),
    Problem("breast-cancer", "penalty=l0,reg=0.03"),
    Problem("sachs", "penalty=l1,reg=0.16"),
    Problem("sachs", "penalty=mcp,reg=0.11"),
    Problem("fmri", "penalty=log,reg=0.008"),
    Problem("fmri", "penalty=log,eps=0.01,reg=0.008"),
    Problem("simulated[sparsity=0.9]", "penalty=l1,reg=0.02"),
    Problem("simulated[sparsity=0.9]", "penalty=log,reg=0.0005"),
    Problem("simulated[sparsity=0.9]", "penalty=log,eps=0.01,reg=0.0015"),
    Problem("simulated[sparsity=0.9]", "penalty=mcp,reg=0.02"),
    Problem("simulated[sparsity=0.9]", "penalty=l0,reg=0.004"),
    Problem("graphs[graph=grid,n_features=100,n_samples=70]", "penalty=scad,reg=0.5"),
    Problem("graphs[graph=chain,n_features=100,n_samples=60]", "penalty=atan,reg=0.08"),
    Problem("khan[n_features=100]", "penalty=sqrt,reg=0.2"),
    Problem("pbmc[n_features=120]", "penalty=atan,reg=0.02"),
    Problem("pbmc[n_features=200]", "penalty=log,reg=0.0045"),
    Problem("pbmc[n_features=200]", "penalty=log,eps=0.01,reg=0.0045"),
    Problem("nci60[n_features=400]", "penalty=l1,reg=0.5,penalize_diagonal=True"),
    Problem("nci60[n_features=400]", "penalty=mcp,reg=0.55"),
    Problem("stocks", "penalty=l1,reg=0.4"),
    Problem("stocks", "penalty=mcp,reg=0.2"),
    Problem("pbmc[n_features=765]", "penalty=l1,reg=0.2"),
    Problem("khan[n_features=1000]", "penalty=log,reg=0.02"),
    Problem("graphs[graph=scale-free,n_features=1000,n_samples=2000]", "penalty=l1,reg=0.1"),
    Problem("graphs[graph=chain,n_features=2000,n_samples=200]", "penalty=mcp,reg=0.35"),
    Problem("khan[n_features=700,test_fraction=0]", "penalty=l1,reg=0.104", is_hard=True),
    Problem("nci60[n_features=700,test_fraction=0]", "penalty=l1,reg=0.1", is_hard=True),
    Problem("nci60[n_features=700,test_fraction=0]", "penalty=l1,reg=0.05", is_hard=True),
]  # fmt: skip

#: Further values of reg for the problems with a truth, which only the recovery counts. They lie
#: around the best F1 of a plain run and of a search.
_PATHS = {
    ("sachs", "penalty=l1"): [0.01, 0.02, 0.04, 0.08],
    ("sachs", "penalty=mcp"): [0.014, 0.028, 0.055, 0.22],
    ("simulated[sparsity=0.9]", "penalty=l1"): [0.01, 0.014, 0.028, 0.04],
    ("simulated[sparsity=0.9]", "penalty=log"): [0.00004, 0.0001, 0.00025, 0.001],
    ("simulated[sparsity=0.9]", "penalty=log,eps=0.01"): [0.0004, 0.0007, 0.001, 0.003],
    ("simulated[sparsity=0.9]", "penalty=mcp"): [0.014, 0.028, 0.04, 0.056],
    ("simulated[sparsity=0.9]", "penalty=l0"): [0.001, 0.0014, 0.002, 0.0028],
    ("graphs[graph=grid,n_features=100,n_samples=70]", "penalty=scad"): [0.3, 0.36, 0.43, 0.6],
    ("graphs[graph=chain,n_features=100,n_samples=60]", "penalty=atan"): [0.05, 0.16, 0.32, 0.64],
    ("graphs[graph=scale-free,n_features=1000,n_samples=2000]", "penalty=l1"): [0.17, 0.2, 0.25],
    ("graphs[graph=chain,n_features=2000,n_samples=200]", "penalty=mcp"): [0.42, 0.5],
}


def path_of(problem: Problem) -> list[Problem]:
    """Return the problem at its further values of reg, if it has any."""
    family = problem.settings.partition(",reg=")[0]
    regs = _PATHS.get((problem.dataset, family), [])
    return [Problem(problem.dataset, f"{family},reg={reg}", is_for_path=True) for reg in regs]


def problems_matching(texts: Sequence[str]) -> list[Problem]:
    """Return the problems whose label holds every word of one of the texts; by default all.

    Examples
    --------
    >>> [problem.label for problem in problems_matching(["sachs mcp"])]
    ['sachs penalty=mcp,reg=0.11 (non-convex)']
    """
    chosen = set()
    for text in texts or [""]:
        words = text.lower().split()
        if not (found := {p for p in PROBLEMS if all(word in p.label.lower() for word in words)}):
            labels = "".join(f"\n  {problem.label}" for problem in PROBLEMS)
            raise ValueError(f"No problem matches {text!r}. The suite has:{labels}")
        chosen |= found
    return [problem for problem in PROBLEMS if problem in chosen]
