"""Find the most promising add, drop or swap on a column.

Refitting the column alone misjudges a move, often by a large factor, since the edges around both
of its ends adapt. Let v be the variance of i given j and j's other neighbours, and u the same with
i and j exchanged. Once all edges have adapted, the curvature along Θ_ij is h = uv: exactly in a
tree, and nearly elsewhere. An edge of size ρ = θ√h under the covariance r√h then lowers Ψ by

    -log(1 - ρ²) + 2ρ(r - ρ) - 2φ(θ),

its worth. An absent edge has r = (S - W)_ij/√h. Dropping the edge to a hands its covariance on to
b in the measure Z_ab, the coefficient of a in the regression of b on j and j's neighbours.
"""

import math
from typing import NamedTuple

from cobcd._kernels.blocks import invert
from cobcd._kernels.jit import helper, inner
from cobcd._kernels.lanes import LANES, at, keep_loops_plain, lanes_above, load, lowest_bit, store
from cobcd._kernels.vectors import add_rows, fill, index, padded
from cobcd._kernels.working_set import gather_rows

from ..problem.penalty_table import Prices, look_up
from .workspace import Workspace, list_neighbours, scratch_vectors

NONE = -1
_REWEIGHTS = 3
#: Variables that leave less than this share of another's variance are dependent.
_DEPENDENT = 1e-6


class Move(NamedTuple):
    """On a column: an edge to drop, one to add with about this entry of Θ, both or neither."""

    dropped: int
    added: int
    theta: float


@inner
def survey(workspace: Workspace, j: int) -> int:
    """Regress every variable on j and its k neighbours; return k, or NONE if rounding forbids."""
    keep_loops_plain()
    d, stride, W = workspace.d, workspace.stride, workspace.W
    K, members = workspace.block, workspace.members
    size = list_neighbours(workspace, j) + 1
    gather_rows(K, W, stride, members, size, members, size)
    if not invert(K, size, workspace.pivots):
        return NONE
    v = at(workspace.unexplained, j * stride)
    for i in range(d):
        v[i] = W[i * stride + i]
    for a in range(size):
        Z, w = at(workspace.coefficients, a * stride), at(W, members[a] * stride)
        fill(Z, 0.0, d)
        add_rows(Z, padded(d), W, stride, members, at(K, a * padded(size)), size)
        for i in range(0, d, LANES):
            store(v, i, load(v, i) - load(Z, i) * load(w, i))
    for a in range(size):
        v[members[a]] = 1.0 / K[a * padded(size) + a]
    return size - 1


@inner
def best_move(workspace: Workspace, j: int, k: int) -> Move:
    """After a survey, return the move whose gain and bonus add up to most, if that is positive."""
    keep_loops_plain()
    stride, bonus = workspace.stride, workspace.bonus
    theta, v = at(workspace.Theta, j * stride), at(workspace.unexplained, j * stride)
    root_u, pull, bar = scratch_vectors(workspace)
    _list_candidates(workspace, j, k)
    best, move = 0.0, Move(index(NONE), index(NONE), 0.0)
    for a in range(-1, k):  # first with no drop
        i, Z = index(NONE), at(workspace.coefficients, max(a, 0) * stride)
        kept = rho = v_a = 0.0
        if a >= 0:
            i = index(workspace.members[a])
            price, slope = look_up(workspace.prices, j, i, theta[i])
            v_a, rho = v[i], -theta[i] * root_u[i] * math.sqrt(v[i])
            kept = rho * rho + 2.0 * (slope * abs(theta[i]) - price)
            if bonus[i] - kept > best and bonus[i] - kept - _beyond_square(rho) > best:
                best, move = bonus[i] - kept - _beyond_square(rho), Move(i, index(NONE), 0.0)
        handed = rho * math.sqrt(v_a)
        for start in range(0, workspace.d, LANES):
            z = load(Z, start)
            covariance, variance = load(pull, start) + handed * z, load(v, start) + v_a * z * z
            found = lanes_above(covariance * covariance - (load(bar, start) + kept) * variance, 0.0)
            while found:  # each turn clears a bit
                b, found = start + lowest_bit(found), found & (found - 1)
                root_v = math.sqrt(v[b] + v_a * Z[b] * Z[b])
                r, root_h = (pull[b] + handed * Z[b]) / root_v, root_u[b] * root_v
                gain, size = _new_edge(workspace.prices, j, b, abs(r), root_h, a < 0)
                if a >= 0:  # the slope of the logarithm between the two edges
                    gain = (gain - kept) / max(1.0 - 0.5 * (rho**2 + (size * root_h) ** 2), 0.1)
                if size > 0.0 and gain + bonus[b] > best and _may_join(workspace, k, a, b):
                    best, move = gain + bonus[b], Move(i, b, math.copysign(size, -r))
    return move


@inner
def _list_candidates(workspace: Workspace, j: int, k: int) -> None:
    """For each variable, set √u, (S - W)/√u, and the r² that it must exceed: NaN if it is taken."""
    d, stride = workspace.d, workspace.stride
    s, w, bonus = at(workspace.S, j * d), at(workspace.W, j * stride), workspace.bonus
    root_u, pull, bar = scratch_vectors(workspace)
    weights = at(workspace.prices.weights, j * workspace.prices.stride)
    least = workspace.unexplained[j * stride + j]
    for i in range(d):
        root_u[i] = workspace.unexplained[i * stride + j]
    for i in range(d):
        root_u[i] = math.sqrt(max(root_u[i], least))
        pull[i] = (s[i] - w[i]) / root_u[i]
    for i in range(d):
        bar[i] = min(workspace.least_price * weights[i] * min(weights[i], 1.0), 0.8) - bonus[i]
        bar[i] += 0.0 if weights[i] < math.inf else math.nan
    for a in range(k + 1):
        bar[workspace.members[a]] = math.nan
    for i in range(d, padded(d)):
        bar[i] = math.nan


@helper
def _beyond_square(rho: float) -> float:
    """Return -log(1 - ρ²) - ρ². An estimate of ρ can exceed 1."""
    return -math.log(max(1.0 - rho * rho, _DEPENDENT)) - min(rho * rho, 1.0)


@helper
def _new_edge(
    prices: Prices, j: int, b: int, r: float, root_h: float, is_alone: bool
) -> tuple[float, float]:
    """Return the worth and the size of an edge under r; size 0 if it cannot stand.

    In a swap h is already that of a strong edge, and the worth is left without its logarithm.
    """
    rho = r
    for reweights in range(_REWEIGHTS + 1):
        size = rho / root_h / (max(1.0 - rho * rho, 0.01) if is_alone else 1.0)
        price, slope = look_up(prices, j, b, size)
        if reweights < _REWEIGHTS:
            rho = r - slope / root_h
        if not rho > 0.0:
            return 0.0, 0.0
    worth = rho * rho + 2.0 * ((r - rho) * size * root_h - price)
    return (worth + _beyond_square(rho) if is_alone else worth), size


@inner
def _may_join(workspace: Workspace, k: int, a: int, b: int) -> bool:
    """Tell whether the members stay independent in S, if b joins them and the a-th leaves.

    Θ can run off only along a null direction of S that has its pattern. Its column j is a null
    vector on j's neighbourhood, and so is zero while S is definite there: the move opens no way.
    """
    if not workspace.may_run_off:
        return True
    members, size, spot = workspace.members, k + 1 + (a < 0), k + 1 if a < 0 else a
    held, members[spot] = members[spot], b
    gather_rows(workspace.block, workspace.S, workspace.d, members, size, members, size)
    is_independent = invert(workspace.block, size, workspace.pivots)
    for c in range(size):
        is_independent &= (
            workspace.pivots[c] > _DEPENDENT * workspace.S[members[c] * (workspace.d + 1)]
        )
    members[spot] = held
    return is_independent
