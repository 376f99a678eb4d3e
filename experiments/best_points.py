"""Search long on the suite's and the main job's problems, and keep in best_known/ what is lower."""

import argparse
import math

import numpy as np
from joblib import Parallel, delayed

import cobcd
from cobcd._views.results.best_points import FOLDER, keep_point, pack_point
from cobcd.benchmark._benchopt_internals import objective_on
from cobcd.benchmark.suite.problems import PROBLEMS

from .long_search import long_search
from .tables import ROOT

#: `benchopt run . -s quic-cobcd -d simulated`. These have best known points too.
MAIN_JOB = [
    (f"simulated[sparsity={sparsity}]", f"penalty={penalty},reg={reg}")
    for sparsity in (0.9, 0.75)
    for penalty, reg in (("l1", 0.02), ("log", 0.0005), ("sqrt", 0.004), ("mcp", 0.02))
]


def _search(dataset: str, parameters: str, seed: int, only_new: bool) -> str:
    if (objective := objective_on(ROOT, dataset, f"GLasso[{parameters}]")) is None:
        return f"{dataset}: left out"
    if only_new and not math.isnan(objective.best_known.value):
        return f"{dataset}, {parameters}: known"
    problem = objective.get_objective()
    del problem["X"]
    Theta, d = cobcd.solve(**problem, tol=1e-8, search=True).precision, len(problem["S"])
    if "penalty" in problem:
        n_orders, effort = (6, 12) if d <= 200 else (1, 4) if d <= 500 else (1, 1)
        found = [long_search(problem, Theta, seed + order, effort) for order in range(n_orders)]
        Theta = min(found, key=lambda point: objective.score(point)["value"])
    scores, name = objective.score(Theta), f"{dataset}, {parameters}"
    point = pack_point(objective.score.key, Theta, scores["value"])
    finder = "search-cobcd, run long" if "penalty" in problem else "auto-cobcd"
    is_new = keep_point(point | {"problem": name, "found_by": finder}, ROOT / FOLDER)
    return (
        f"{name}: Ψ∅ = {scores['empty_value']:.4f}, Ψ = {scores['value']:.4f}, "
        f"{np.count_nonzero(np.triu(Theta, 1))} edges{', kept' * is_new}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the orders of the columns")
    parser.add_argument("--new", action="store_true", help="only the problems that have no point")
    options, largest_first = parser.parse_args(), [problem[:2] for problem in PROBLEMS[::-1]]
    problems = dict.fromkeys([*largest_first, *MAIN_JOB])
    tasks = (delayed(_search)(*problem, options.seed, options.new) for problem in problems)
    for line in Parallel(2, return_as="generator_unordered")(tasks):
        print(line, flush=True)


if __name__ == "__main__":
    main()
