"""Hooks of `benchopt test`."""

from typing import Any

import pytest


def check_test_solver_install(solver_class: Any) -> None:
    if solver_class.name in {"skggm", "glassofast", "squic"}:
        pytest.skip("It is compiled on the user's machine; see docs/benchmark/reference.md.")


def check_test_solver_run(benchmark: Any, solver_class: Any) -> None:
    if solver_class.name == "command":
        pytest.skip("It has no program of its own. tests/ gives it some.")
