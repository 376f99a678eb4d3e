"""Annealing: many cheap moves, made without checking Ψ, under a noise that fades.

A column is refitted as in the dual method, by β = W₁₁⁻¹(s - Λ sign β) on its neighbours and
w₁₂ = W₁₁β, which updates no inverse. It then makes its most promising move, with noise added to the
gains. Nothing here promises descent, so the point at which it ends is only a start.
"""

import math

from cobcd._core.checks import Array
from cobcd._kernels.blocks import invert
from cobcd._kernels.jit import inner, kernel
from cobcd._kernels.lanes import at, keep_loops_plain
from cobcd._kernels.vectors import add_rows, dot, fill, index, padded
from cobcd._kernels.working_set import gather_rows

from ..problem.penalty_table import look_up
from .moves import NONE, best_move, survey
from .workspace import (
    Workspace,
    WorkspaceArrays,
    list_neighbours,
    open_workspace,
    scratch_vectors,
    set_entry,
)

#: The noise has this many draws beyond d, and each visit reads it from another offset.
OFFSETS = 4096
#: A visit leaves this share of a column's Schur complement, by raising W_jj if it must.
#: Otherwise new edges between collinear variables jam W against the edge of its cone.
_KEPT_SCHUR, _LEAST_SCHUR = 0.8, 1e-8


@kernel
def shake_columns(
    arrays: WorkspaceArrays, first: int, end: int, noise: Array, heat: float, turn: int
) -> int:
    """Refit columns `first` to `end` - 1, and make a move on each; return the number of moves.

    `noise` has d + OFFSETS draws, and `heat` is their scale: a negative one allows no move. `turn`
    counts the sweeps, so that each reads other draws.
    """
    keep_loops_plain()
    workspace, n_moves = open_workspace(arrays), 0
    for j in range(first, end):
        _refit(workspace, j)
        k = survey(workspace, j) if heat >= 0.0 else NONE
        if k == NONE:
            continue
        draws = at(noise, ((turn * workspace.d + j) * 2654435761 >> 12) % OFFSETS)  # Knuth's hash
        for i in range(workspace.d):
            workspace.bonus[i] = heat * draws[i]
        move = best_move(workspace, j, k)
        if move.added != NONE:
            set_entry(workspace, j, move.added, move.theta)
        if move.dropped != NONE:
            set_entry(workspace, j, move.dropped, 0.0)
        if move.added != move.dropped:
            n_moves += 1
            _refit(workspace, j)
            survey(workspace, j)  # for the other columns, which read its variances
    return n_moves


@inner
def _refit(workspace: Workspace, j: int) -> None:
    """Replace column j of W, and move that of Θ towards it."""
    keep_loops_plain()
    d, stride, W, members = workspace.d, workspace.stride, workspace.W, workspace.members
    theta, s = at(workspace.Theta, j * stride), at(workspace.S, j * d)
    target, beta, w = scratch_vectors(workspace)
    n_edges = list_neighbours(workspace, j)
    k = _regress(workspace, j, n_edges)
    if k == NONE:
        return
    explained = dot(beta, target, k)
    wanted = s[j] + look_up(workspace.prices, j, j, theta[j])[1] - explained
    schur = max(wanted, _KEPT_SCHUR / theta[j], _LEAST_SCHUR * s[j])
    fill(w, 0.0, d)
    add_rows(w, padded(d), W, stride, members, beta, k)
    w[j], theta[j] = explained + schur, 1.0 / schur
    for i in range(d):
        W[j * stride + i] = W[i * stride + j] = w[i]
    for a in range(n_edges):
        # With W₁₁ held, the curvature is too low by this share. A full step of the weights would
        # overshoot, and tip strong edges between collinear variables over to zero.
        i = index(members[a])
        share = schur / max(workspace.unexplained[i * stride + j], schur)
        moved = theta[i] + share * (-beta[a] / schur - theta[i])
        has_faded = a >= k and (moved * schur) ** 2 * workspace.S[i * d + i] < 1e-4 * s[j]
        set_entry(workspace, j, i, 0.0 if has_faded else moved)


@inner
def _regress(workspace: Workspace, j: int, n_edges: int) -> int:
    """Set β and its right side; return how many members, now the first, keep their sign."""
    keep_loops_plain()
    stride, K, members = workspace.stride, workspace.block, workspace.members
    theta, s = at(workspace.Theta, j * stride), at(workspace.S, j * workspace.d)
    target, beta, _ = scratch_vectors(workspace)
    for a in range(n_edges):
        i = index(members[a])
        target[a] = s[i] + math.copysign(look_up(workspace.prices, j, i, theta[i])[1], theta[i])
    for k in range(n_edges, 0, -1):
        gather_rows(K, workspace.W, stride, members, k, members, k)
        if not invert(K, k, workspace.pivots):
            return NONE
        # Of the entries that their own weight pushes across zero, the worst is held there.
        worst, furthest = index(NONE), 0.0
        for a in range(k):
            i, row = index(members[a]), at(K, a * padded(k))
            beta[a] = dot(row, target, k)
            is_pushed = abs(target[a] - s[i]) * row[a] > 0.1 * abs(beta[a])
            if beta[a] * theta[i] > 0.0 and is_pushed and beta[a] ** 2 > furthest * row[a]:
                worst, furthest = a, beta[a] ** 2 / row[a]
        if worst == NONE:
            return k
        members[worst], members[k - 1] = members[k - 1], members[worst]
        target[worst], beta[k - 1] = target[k - 1], 0.0
    return 0
