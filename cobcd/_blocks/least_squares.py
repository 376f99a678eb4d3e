"""CO-BC-FB on least squares, compiled: the default pass of `minimize` over small blocks.

A pass visits every block in order, and then goes over the non-zero ones a few times more. Each
visit is a proximal gradient step in the metric L·I, with L raised until ‖AΔ‖²/n ≤ L‖Δ‖².
Reweighting itself can be slow, so between majorants the iterate jumps ahead if that lowers Ψ.
"""

from typing import Any, NamedTuple

import numpy as np

from .._core.checks import Array
from .._core.loop import Halt
from .._kernels.jit import helper, kernel
from .._kernels.lanes import at
from .._kernels.vectors import add_scaled, dot
from .anderson import Anderson
from .descent import NO_DESCENT, BlockDescent
from .partition import Selection

_MAX_REVISITS = 10
#: Revisits end once one moves this share of what the full pass moved.
_SETTLED = 0.1
_MAX_RAISES = 100


class _Blocks(NamedTuple):
    """Block b is `coordinates[starts[b] : starts[b + 1]]`, and ψ is its norm."""

    starts: np.ndarray
    coordinates: np.ndarray
    lipschitz: Array


class LeastSquaresPasses(BlockDescent):
    """For a `LeastSquares` whose blocks are the penalty's terms."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        coordinates, groups, _ = self._partition.everything
        self._columns = self.smooth.columns
        starts = np.concatenate([[0], np.cumsum(groups.sizes)])
        squares = np.einsum("ij,ij->i", self._columns, self._columns) / self._columns.shape[1]
        lipschitz = np.maximum.reduceat(squares[coordinates], starts[:-1])
        self._blocks = _Blocks(starts, coordinates, np.where(lipschitz > 0, lipschitz, 1e-12))
        self._scratch = np.empty(groups.sizes.max()), np.empty(self._columns.shape[1])
        self._anderson, self._is_at_tangent = Anderson(), False

    def reweight(self) -> None:
        super().reweight()
        self._is_at_tangent = True

    def step(self) -> None:
        self._deadline.check()
        if self._is_at_tangent and (ahead := self._anderson.propose(self.x)) is not None:
            self.jump_if_lower(ahead)
        self._is_at_tangent = False
        blocks = self._partition.everything
        self.update(blocks, *self.measure(blocks))

    def update(self, blocks: Selection, gradient: Array, residual: float) -> None:
        x, errors = self.x.copy(), self.smooth.errors(self.x)
        _passes(self._columns, self._blocks, self.weights[blocks.terms], x, errors, *self._scratch)
        new = x[blocks.coordinates]
        gain = -self.first_order_change(blocks, gradient, new)
        if not self.try_move(blocks, gradient, new, gain + 1e-12 * abs(self._f)):
            raise Halt(NO_DESCENT)


@helper
def _visit(
    columns: Array, members: np.ndarray, L: float, weight: float, x: Array, errors: Array,
    move: Array, effect: Array,
) -> tuple[float, float]:  # fmt: skip
    """Step on one block, keeping `errors` = Ax - y; return its L and L‖Δ‖."""
    n = len(errors)
    for _ in range(_MAX_RAISES):
        size = length = 0.0
        for a, i in enumerate(members):
            move[a] = x[i] - dot(at(columns, i * n), at(errors, 0), n) / (n * L)
            size += move[a] ** 2
        kept = max(1.0 - weight / (L * np.sqrt(size)), 0.0) if size > 0.0 else 0.0
        for a, i in enumerate(members):
            move[a] = kept * move[a] - x[i]
            length += move[a] ** 2
        if length == 0.0:
            break
        for m in range(n):
            effect[m] = 0.0
        for a, i in enumerate(members):
            add_scaled(at(effect, 0), move[a], at(columns, i * n), n)
        curvature = dot(at(effect, 0), at(effect, 0), n) / (n * length)
        if curvature <= 1.000001 * L:
            for a, i in enumerate(members):
                x[i] += move[a]
            add_scaled(at(errors, 0), 1.0, at(effect, 0), n)
            return L, L * np.sqrt(length)
        L = 1.1 * curvature
    return L, 0.0


@kernel
def _passes(
    columns: Array, blocks: _Blocks, weights: Array, x: Array, errors: Array,
    move: Array, effect: Array,
) -> None:  # fmt: skip
    """Visit every block, and then the non-zero ones until they settle. x and `errors` are updated.

    `columns` is Aᵀ, of shape (p, n), and `errors` is Ax - y. `weights` has one value a block.
    `move` and `effect` are room for a block's step and for A times it.
    """
    enough = 0.0
    for revisit in range(_MAX_REVISITS + 1):
        largest = 0.0
        for b in range(len(weights)):
            members = blocks.coordinates[blocks.starts[b] : blocks.starts[b + 1]]
            is_due = revisit == 0
            for i in members:
                is_due |= x[i] != 0.0
            if is_due:
                blocks.lipschitz[b], moved = _visit(
                    columns, members, blocks.lipschitz[b], weights[b], x, errors, move, effect
                )
                largest = max(largest, moved)
        if largest <= enough:
            return
        enough = enough or _SETTLED * largest
