"""Exact moves: a promising one is tried, and kept only if Ψ itself falls.

Let B be the move's variables and their closest neighbours. With the rest of Θ fixed, Ψ is
-log det(X + C) + <S_BB, X> + Σφ(|X|) plus a constant, for X = Θ_BB and C = W_BB⁻¹ - X. A few Newton
steps on the edges within B make the move and refit around it. Only a move that is kept touches the
rest of W, which gains Zᵀ(V - W_BB)Z for Z = W_BB⁻¹ W_B· and the new block V = (X + C)⁻¹.
"""

import math
from typing import NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._kernels.blocks import invert, solve_upper
from cobcd._kernels.jit import helper, inner, kernel
from cobcd._kernels.kronecker import kronecker_block
from cobcd._kernels.lanes import Pointer, at, keep_loops_plain
from cobcd._kernels.vectors import Indices, add_rows, aligned_zeros, dot, fill, index, padded
from cobcd._kernels.working_set import gather_rows

from ..problem.penalty_table import look_up
from .moves import NONE, Move, best_move, survey
from .workspace import Workspace, WorkspaceArrays, list_neighbours, open_workspace, set_entry

_BLOCK = 12
_ENTRIES = 80  # a block's triangle, in whole lanes
_TRIES, _NEWTON_STEPS, _HALVINGS = 2, 12, 8
_LEAST_GAIN, _SETTLED = 1e-5, 1e-3


class BlockTrial(NamedTuple):
    """Pointers into the room for one trial."""

    B: Pointer
    counting: Pointer  # 0, 1, 2 and so on
    # For each entry of X that may change: the places in B of its ends, and vectors.
    p: Pointer
    q: Pointer
    x: Pointer
    tangent: Pointer  # where the penalty's is taken; 0 sends the entry to zero
    gradient: Pointer
    step: Pointer
    reached: Pointer
    C: Pointer
    V: Pointer
    hessian: Pointer


def make_room() -> tuple[Indices, Array]:
    indices = np.zeros((4, _ENTRIES), np.int32)
    indices[1] = np.arange(_ENTRIES)
    return indices, aligned_zeros(11 + _ENTRIES, _ENTRIES)


@helper
def _open_trial(indices: Indices, numbers: Array) -> BlockTrial:
    n = _ENTRIES
    return BlockTrial(
        at(indices, 0), at(indices, n), at(indices, 2 * n), at(indices, 3 * n),
        at(numbers, 0), at(numbers, n), at(numbers, 2 * n), at(numbers, 3 * n), at(numbers, 4 * n),
        at(numbers, 5 * n), at(numbers, 8 * n), at(numbers, 11 * n),
    )  # fmt: skip


@kernel
def try_columns(
    arrays: WorkspaceArrays,
    first: int,
    end: int,
    indices: Indices,
    numbers: Array,
    is_due: np.ndarray,
) -> int:
    """Try a move on each of columns `first` to `end` - 1 that is due; return the number made.

    `is_due` has length d, and a move makes the columns of its block due again. `indices` and
    `numbers` come from `make_room`.
    """
    keep_loops_plain()
    workspace, trial, n_moves = open_workspace(arrays), _open_trial(indices, numbers), 0
    for j in range(first, end):
        k = survey(workspace, j) if is_due[j] else NONE
        is_due[j] = False
        fill(workspace.bonus, 0.0, workspace.d)
        for _ in range(_TRIES * (k != NONE)):
            move = best_move(workspace, j, k)
            if move.added == move.dropped:
                break
            n = _choose_block(workspace, trial, j, move)
            m = _refit(workspace, trial, n, move)
            if m != NONE:
                _keep(workspace, trial, n, m)
                n_moves += 1
                for a in range(n):
                    is_due[trial.B[a]] = True
                break
            workspace.bonus[move.dropped if move.added == NONE else move.added] = -math.inf
            list_neighbours(workspace, j)
    return n_moves


@inner
def _choose_block(workspace: Workspace, trial: BlockTrial, j: int, move: Move) -> int:
    """Make B of j, the move's other ends, and their neighbours: first those that they share."""
    keep_loops_plain()
    stride, Theta, ties = workspace.stride, workspace.Theta, workspace.scratch
    B, n = trial.B, index(0)
    fill(ties, 0.0, workspace.d)
    for end in (j, move.dropped, move.added):
        if end != NONE:
            B[n], n = end, n + 1
            for a in range(list_neighbours(workspace, end)):
                i = workspace.members[a]
                scale = math.sqrt(Theta[end * stride + end] * Theta[i * stride + i])
                ties[i] += math.sqrt(abs(Theta[end * stride + i]) / scale)
    for a in range(n):
        ties[B[a]] = 0.0
    for _ in range(n, _BLOCK):
        closest, strongest = j, 0.0
        for i in range(workspace.d):
            if ties[i] > strongest:
                closest, strongest = i, ties[i]
        if closest == j:
            break
        B[n], ties[closest], n = closest, 0.0, n + 1
    return n


@inner
def _refit(workspace: Workspace, trial: BlockTrial, n: int, move: Move) -> int:
    """Make the move within B; return the number of its entries if Ψ falls, and else NONE."""
    keep_loops_plain()
    B, C, width = trial.B, trial.C, padded(n)
    x, tangent, reached = trial.x, trial.tangent, trial.reached
    gather_rows(C, workspace.W, workspace.stride, B, n, B, n)
    if not invert(C, n, workspace.pivots):
        return NONE
    m, dropped, added = index(0), index(NONE), index(NONE)
    for a in range(n):
        for b in range(a + 1):
            trial.p[m], trial.q[m], x[m] = a, b, workspace.Theta[B[a] * workspace.stride + B[b]]
            C[a * width + b] = C[b * width + a] = C[a * width + b] - x[m]
            dropped = m if b == 0 and B[a] == move.dropped else dropped
            added = m if b == 0 and B[a] == move.added else added
            m += x[m] != 0.0 or m == added
    value = _evaluate(workspace, trial, n, m, x)
    goal, is_made = value - _LEAST_GAIN, False
    for _ in range(_NEWTON_STEPS):
        for e in range(m):
            tangent[e] = 0.0 if e == dropped else move.theta if e == added and not is_made else x[e]
        promised = _newton_step(workspace, trial, n, m)
        if math.isnan(promised) or (is_made and value - 3.0 * promised > goal):
            return NONE
        if is_made and promised < _SETTLED:
            break
        # Until the move is made, any definite point will do.
        for halvings in range(_HALVINGS):
            for e in range(m):
                reached[e] = x[e] + trial.step[e] / (1 << halvings)
                reached[e] *= reached[e] * tangent[e] >= 0.0
            new_value = _evaluate(workspace, trial, n, m, reached)
            if new_value < (value if is_made else math.inf):
                break
        else:
            _evaluate(workspace, trial, n, m, x)
            break
        for e in range(m):
            x[e] = reached[e]
        value, is_made = new_value, dropped == NONE or x[dropped] == 0.0
    return m if is_made and value < goal and (added == NONE or x[added] != 0.0) else NONE


@inner
def _evaluate(workspace: Workspace, trial: BlockTrial, n: int, m: int, x: Pointer) -> float:
    """Set V; return Ψ up to a constant, which is inf if Θ is not definite."""
    keep_loops_plain()
    B, V, C, width, value = trial.B, trial.V, trial.C, padded(n), 0.0
    for place in range(n * width):
        V[place] = C[place]
    for e in range(m):
        a, b = trial.p[e], trial.q[e]
        V[a * width + b] = V[b * width + a] = C[a * width + b] + x[e]
        price = look_up(workspace.prices, index(B[a]), index(B[b]), x[e])[0] if x[e] != 0.0 else 0.0
        value += (1 + (a != b)) * (workspace.S[B[a] * workspace.d + B[b]] * x[e] + price)
    if not invert(V, n, workspace.pivots):
        return math.inf
    for a in range(n):
        value -= math.log(workspace.pivots[a])
    return value


@inner
def _newton_step(workspace: Workspace, trial: BlockTrial, n: int, m: int) -> float:
    """Set the step on the majorant; return the decrease that it promises, or NaN."""
    keep_loops_plain()
    p, q, x, tangent, gradient = trial.p, trial.q, trial.x, trial.tangent, trial.gradient
    H, width = trial.hessian, padded(m)
    fill(H, 0.0, m * width)
    kronecker_block(H, width, trial.V, padded(n), p, q, m)
    for e in range(m):
        i, j = index(trial.B[p[e]]), index(trial.B[q[e]])
        weight = math.copysign(look_up(workspace.prices, i, j, tangent[e])[1], tangent[e])
        gradient[e] = workspace.S[i * workspace.d + j] - trial.V[p[e] * padded(n) + q[e]] + weight
    for e in range(m):
        if tangent[e] == 0.0:  # this edge's step is known, so it moves to the right side
            for f in range(m):
                place = min(e, f) * width + max(e, f)
                gradient[f], H[place] = gradient[f] - H[place] * x[e], 0.0
            H[e * width + e], gradient[e] = 1.0, x[e]
    for e in range(m):
        trial.step[e] = -gradient[e]
    if not solve_upper(H, m, trial.step):
        return math.nan
    promised = -dot(gradient, trial.step, m)
    for e in range(m):
        trial.step[e] *= 1 + (p[e] == q[e])  # see `kronecker`
    return promised


@inner
def _keep(workspace: Workspace, trial: BlockTrial, n: int, m: int) -> None:
    """Write the block's m new entries into Θ, and update all of W."""
    keep_loops_plain()
    W, stride, length = workspace.W, workspace.stride, padded(workspace.d)
    B, width = trial.B, padded(n)
    for e in range(m):
        set_entry(workspace, index(B[trial.p[e]]), index(B[trial.q[e]]), trial.x[e])
    P, change, Z, Y, column = trial.C, trial.V, workspace.block, workspace.coefficients, trial.step
    gather_rows(P, W, stride, B, n, B, n)
    for place in range(n * width):
        change[place] -= P[place]
    invert(P, n, workspace.pivots)
    fill(Z, 0.0, n * stride)
    fill(Y, 0.0, n * stride)
    for a in range(n):
        add_rows(at(Z, a * stride), length, W, stride, B, at(P, a * width), n)
    for a in range(n):
        add_rows(at(Y, a * stride), length, Z, stride, trial.counting, at(change, a * width), n)
    for i in range(workspace.d):
        for a in range(n):
            column[a] = Z[a * stride + i]
        add_rows(at(W, i * stride), length, Y, stride, trial.counting, column, n)
