"""Which of the benchmark's problems a folder holds, and how to build that problem again."""

import ast
from pathlib import Path
from typing import Any

from ..._core.clock import now
from .. import _benchopt_internals as internals
from .._hooks import install_hooks
from .._task import Task, why_too_wide
from .folder import Description


def identity_of(objective: Any, draw: int, seed: int) -> dict[str, Any]:
    """The parameters are Python's literals, since JSON would turn a tuple into a list."""
    dataset = internals.dataset_of(objective)
    return names_of(objective) | {
        "dataset_parameters": repr(internals.parameters_of(dataset)),
        "objective_parameters": repr(internals.parameters_of(objective)),
        "draw": draw,
        "seed": seed,
    }


def names_of(objective: Any) -> dict[str, Any]:
    return {"dataset": str(internals.dataset_of(objective)), "objective": str(objective)}


def build(benchmark: Any, description: Description) -> Any:
    """Return the objective on its data. A description can name only this folder's own classes."""
    kinds = {kind.name: kind for kind in benchmark.get_datasets()}
    if (name := description["dataset"].partition("[")[0]) not in kinds:
        raise ValueError(f"This benchmark has no dataset {name!r} in its folder datasets.")
    if not kinds[name].is_installed():
        raise ValueError(f"The dataset {name} is not installed.")
    try:
        data, own = (
            ast.literal_eval(description[f"{part}_parameters"]) for part in ("dataset", "objective")
        )
        dataset = kinds[name].get_instance(**data)
        objective = benchmark.get_benchmark_objective().get_instance(**own)
        draw, seed = int(description["draw"]), int(description["seed"])
    except (KeyError, SyntaxError, TypeError, ValueError):
        raise ValueError("Its problem.json no longer says which problem it is.") from None
    return internals.on_data(objective, dataset, draw, seed)


def task_of(objective: Any) -> Task:
    handed = objective.get_objective()
    if reason := why_too_wide("A folder of files", handed["S"]):
        raise ValueError(f"{reason}.")
    return Task(**handed)


def start_seconds(task: Task) -> float:
    """Return what the shared start costs, which every solver pays. With l1 the peers need none."""
    if task.problem.is_convex:
        return 0.0
    task.start()  # which loads its kernels
    began = now()
    task.start()
    return now() - began


def load(folder: Path) -> Any:
    install_hooks()  # which the folders of the first three releases do not
    return internals.load_benchmark(folder, no_cache=True)
