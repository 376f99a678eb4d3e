"""The files that we write for a solver, and the check that they are still the same."""

import hashlib
import json
import math
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import savemat

from ..._core.checks import Array
from .._task import Task

FORMAT = 1
DESCRIPTION = "problem.json"
_MATRICES = ("S", "start")
_REQUIRED = {"penalty": str, "alpha": float, "penalize_diagonal": bool, "tol": float, "d": int}
_REQUIRED |= {"dataset": str, "objective": str, "S_digest": str, "start_digest": str}

#: What problem.json holds. It is flat, with a key a line, for languages that lack a JSON reader.
Description = dict[str, Any]


class ProblemFiles:
    """One problem's matrices as text, made once for any number of folders."""

    def __init__(self, task: Task) -> None:
        problem = task.problem
        self._matrices = {"S": np.asarray(problem.S), "start": task.start().entries.to_dense()}
        self._texts = {f"{name}.csv": _as_csv(M) for name, M in self._matrices.items()}
        self._digests = {f"{name}_digest": _digest(M) for name, M in self._matrices.items()}
        self.statement = statement_of(task)

    def description(self, tol: float, max_time: float, identity: dict[str, Any]) -> Description:
        terms = {"tol": tol, "max_time": max_time if math.isfinite(max_time) else None}
        return {"format": FORMAT, **self.statement, **terms, **identity, **self._digests}

    def write(self, folder: Path, description: Description, with_mat: bool = False) -> None:
        (folder / DESCRIPTION).write_text(json.dumps(description, indent=2) + "\n", "utf-8")
        for name, text in self._texts.items():
            (folder / name).write_bytes(text)
        if with_mat:
            numbers = {key: description[key] for key in (*self.statement, "tol", "max_time")}
            numbers = {key: np.zeros((0, 0)) if x is None else x for key, x in numbers.items()}
            numbers["d"] = float(numbers["d"])  # MATLAB's integers would round what they touch
            savemat(folder / "problem.mat", self._matrices | numbers, do_compression=True)

    def changed_in(self, folder: Path) -> list[str]:
        files = ((folder / name, text) for name, text in self._texts.items())
        return [file.name for file, text in files if file.is_file() and file.read_bytes() != text]


def statement_of(task: Task) -> dict[str, Any]:
    problem, penalty = task.problem, task.problem.penalty
    return {
        "d": problem.d,
        "penalty": type(penalty).__name__.lower(),
        "alpha": float(penalty.alpha),
        "eps": None if penalty.default_eps is None else float(penalty.eps),
        "penalize_diagonal": bool(problem.penalize_diagonal),
    }


def read_description(folder: Path) -> Description:
    file = folder / DESCRIPTION
    try:
        description = json.loads(file.read_bytes())
    except ValueError as error:
        raise ValueError(f"{file} is not JSON: {error}.") from None
    if not isinstance(description, dict) or "format" not in description:
        raise ValueError(f"{file} was not written by `cobcd export`.")
    if description["format"] != FORMAT:
        raise ValueError(
            f"{file} has format {description['format']!r}, and this cobcd reads {FORMAT}. "
            "Upgrade cobcd."
        )
    for key, kind in _REQUIRED.items():
        if not isinstance(description.get(key), float | int if kind is float else kind):
            raise ValueError(f"{file} has lost its {key}.")
    return description


def read_unchanged(folder: Path, description: Description) -> Array:
    """Return S, once both matrices are found to hold the numbers that were exported."""
    matrices = {}
    for name in _MATRICES:
        file = folder / f"{name}.csv"
        try:
            matrices[name] = np.loadtxt(file, delimiter=",", ndmin=2)
        except OSError:
            raise ValueError(f"{file} is missing.") from None
        except ValueError:
            matrices[name] = np.empty(0)
        if _digest(matrices[name]) != description[f"{name}_digest"]:
            raise ValueError(f"{file} has changed since it was exported.")
    return matrices["S"]


def _as_csv(M: Array) -> bytes:
    """`repr` writes the fewest digits that give a float back exactly."""
    lines = (",".join([repr(x) if x else "0" for x in row.tolist()]) + "\n" for row in M)
    return "".join(lines).encode()


def _digest(M: Array) -> str:
    """Of the numbers, so that other line ends change nothing. Adding 0 makes -0 a 0."""
    return hashlib.sha256(np.ascontiguousarray(M + 0.0, "<f8").tobytes()).hexdigest()[:16]
