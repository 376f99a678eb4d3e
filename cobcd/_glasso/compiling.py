"""Compile, or load from disk, every kernel that a method can reach."""

from functools import cache

import numpy as np

from .._core.loop import Deadline
from .methods import RIVALS
from .methods.quic.face_solver import solve_on_face
from .methods.shared.free_set import find_free_set
from .methods.shared.orthant_model import OrthantModel
from .methods.shared.sandwich import Sandwich
from .problem import make_problem
from .problem.closed_starts import diagonal_start
from .run import Options, Run
from .solve import solve
from .wide import DENSE_SIZE, Samples


@cache
def warm_up(method: str) -> None:
    if method in RIVALS:
        warm_up("gista")
        problem = make_problem(0.5 + 0.5 * np.eye(3), 0.1)
        Run(problem, diagonal_start(problem), Options(), Deadline(), RIVALS[method]).loop.run()
        return
    # A chain that is long enough for the sparse factorisation, and whose support shrinks.
    d = 256
    S = np.eye(d) + 0.3 * (np.eye(d, k=1) + np.eye(d, k=-1))
    for penalty, init in (("l1", "auto"), ("mcp", "dense")):
        solve(S, 0.2, penalty, method=method, init=init, tol=1e-3)
    accelerated = "quic" if method == "auto" else method  # which `auto` falls back on
    solve(S[:9, :9], 0.2, "mcp", method=accelerated, tol=1e-3, accelerate=True)
    if method in ("auto", "dual", "quic", "quic-damped"):
        # Easy problems reach neither the dual's fall-back nor the Newton model's.
        solve(0.5 + 0.5 * np.eye(20), 0.2, method="quic", tol=1e-3, accelerate=True)
        solve(S[:9, :9], 0.2, "mcp", method="dual", init="l1")  # in float64, from a sparse Θ
        solve(S[:9, :9], 0.2)  # compiled whole
        problem = make_problem(S, 0.2)
        start = diagonal_start(problem)
        free = find_free_set(problem.S, problem.weights_at_zero(), start)
        free.inner(free.theta, Sandwich(free, d)(start.W, free.theta))
        OrthantModel(free, start.W, problem.unit, 0.0, Deadline()).minimise(0.1)
        solve_on_face(start.W, start.entries)


@cache
def warm_up_wide() -> None:
    warm_up("auto")
    noise = np.random.default_rng(0).standard_normal((400, DENSE_SIZE + 3))
    solve(Samples(noise[:, 1:] + noise[:, :-1], standardize=True), 0.3, "mcp", tol=1e-3)


@cache
def warm_up_search() -> None:
    warm_up("auto")
    solve(0.5 + 0.5 * np.eye(3), 0.01, "log", search=True)
