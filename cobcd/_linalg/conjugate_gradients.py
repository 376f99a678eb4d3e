"""Preconditioned conjugate gradients, in any inner product."""

from collections.abc import Callable

import numpy as np

from cobcd._core.checks import Array

Operator = Callable[[Array], Array]


def conjugate_gradients(
    inner: Callable[[Array, Array], float], hessian: Operator, precondition: Operator, x: Array,
    residual: Array, is_done: Callable[[float], bool], max_steps: int,
) -> tuple[Array, float] | None:  # fmt: skip
    """Update x and its `residual`, the negative gradient, in place, until `is_done`.

    `is_done` is given the residual's squared norm in the preconditioner's metric. If a direction
    has no positive curvature, stop and return it with that squared norm.
    """
    direction, previous = np.zeros(x.shape), 1.0
    for _ in range(max_steps):
        solved = precondition(residual)
        size = inner(residual, solved)
        if is_done(size):
            break
        direction = solved + size / previous * direction
        curved = hessian(direction)
        curvature = inner(direction, curved)
        if not (curvature > 0 and size > 0):
            return direction, size
        x += size / curvature * direction
        residual -= size / curvature * curved
        previous = size
    return None
