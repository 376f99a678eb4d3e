"""Solve a column's lasso on its working set, whose k × k block is in `work.block`.

With its signs fixed a lasso is a linear system. So we guess the signs, solve that system by
conjugate gradients, drop the coefficients that changed sign, and repeat. The set of non-zeros with
their signs is a face. Unlike coordinate descent this is all vector operations, and one large
eigenvalue costs only one step. Where it does not settle soon, `lasso_newton` takes over.
"""

from .jit import helper, inner
from .lanes import (
    LANES,
    at,
    keep_loops_plain,
    larger,
    largest,
    load,
    magnitude,
    spread,
    store,
    total,
    where_positive,
)
from .lasso_newton import solve_by_factoring
from .vectors import add_scaled, dot, padded
from .working_set import WorkingSet, multiply_block

#: Signs that have proved wrong are guessed anew once the residual has shrunk by this factor.
_EARLY = 0.3
#: A weight this far above the variances holds no entry. One step along it would round the rest of
#: the gradient away, so its entry starts at zero.
_CRUSHING = 1e6


@helper
def _drop(work: WorkingSet, k: int, a: int) -> None:
    """Set coefficient a to zero, and update the gradient."""
    width = padded(k)
    add_scaled(work.gradient, -work.beta[a], at(work.block, a * width), width)
    work.beta[a] = 0.0


@inner
def _conjugate_gradients(work: WorkingSet, k: int, tol: float) -> bool:
    """Update `work.beta`; tell whether it reached `tol` in about the time of a factorisation."""
    keep_loops_plain()
    width, beta, gradient = padded(k), work.beta, work.gradient
    slope, scaling = work.scratch, at(work.scratch, work.stride)
    direction, curved = at(work.scratch, 2 * work.stride), at(work.scratch, 3 * work.stride)
    for a in range(k):
        if work.weight[a] * work.pair_unit[a] > _CRUSHING and beta[a] != 0.0:
            _drop(work, k, a)
    is_new_face, last_size, first_worst = True, 0.0, 0.0
    for turn in range(16 + k // 2):
        sizes = residuals = crossings = spread(0.0)
        for a in range(0, width, LANES):
            x, g = load(beta, a), load(gradient, a)
            if is_new_face:
                # A zero joins the face if its gradient outweighs it, with the sign that descends.
                weight = load(work.weight, a)
                joins = where_positive(magnitude(x), 1.0, magnitude(g) - weight)
                signed = where_positive(where_positive(magnitude(x), x, 0.0 - g), 1.0, -1.0)
                store(slope, a, where_positive(joins, signed * weight, 0.0))
                store(scaling, a, where_positive(joins, load(work.reciprocal, a), 0.0))
                store(direction, a, 0.0)
            r = where_positive(load(scaling, a), g + load(slope, a), 0.0)
            store(curved, a, r * load(scaling, a))
            sizes = sizes + r * load(curved, a)
            residuals = larger(magnitude(r) * load(work.pair_unit, a), residuals)
            crossings = larger(0.0 - x * load(slope, a), crossings)
        size, worst = total(sizes), largest(residuals)
        if is_new_face:
            if size == 0.0 or (turn > 0 and worst <= tol):
                return size < 1e300  # and not NaN
            is_new_face, last_size, first_worst = False, size, worst
        elif worst <= tol or (worst <= _EARLY * first_worst and largest(crossings) > 0.0):
            for a in range(k):
                if beta[a] * slope[a] < 0.0:
                    _drop(work, k, a)
            is_new_face = True
            continue
        for a in range(0, width, LANES):
            store(direction, a, size / last_size * load(direction, a) - load(curved, a))
            store(curved, a, 0.0)
        multiply_block(curved, work, k, direction)
        length, last_size = size / dot(direction, curved, width), size
        if not length > 0.0:
            return False
        for a in range(0, width, LANES):
            store(beta, a, load(beta, a) + length * load(direction, a))
            store(gradient, a, load(gradient, a) + length * load(curved, a))
    return False


@helper
def solve_block(work: WorkingSet, k: int, tol: float) -> bool:
    """Solve the gathered lasso to `tol`. Return False if the block is not positive definite."""
    old_beta, old_gradient = at(work.scratch, 4 * work.stride), at(work.scratch, 5 * work.stride)
    for a in range(0, k, LANES):
        store(old_beta, a, load(work.beta, a))
        store(old_gradient, a, load(work.gradient, a))
    is_solved = _conjugate_gradients(work, k, tol)
    # Dropping the wrong signs is no descent step, so check that the whole was one.
    rises = spread(0.0)
    for a in range(0, k, LANES):
        new, old = load(work.beta, a), load(old_beta, a)
        growth = magnitude(new) - magnitude(old)
        rises = rises + where_positive(magnitude(growth), growth * load(work.weight, a), 0.0)
        rises = rises + 0.5 * (new - old) * (load(work.gradient, a) + load(old_gradient, a))
    if not total(rises) <= 0.0:
        is_solved = False
        for a in range(0, k, LANES):
            store(work.beta, a, load(old_beta, a))
            store(work.gradient, a, load(old_gradient, a))
    return is_solved or solve_by_factoring(work, k, tol)
