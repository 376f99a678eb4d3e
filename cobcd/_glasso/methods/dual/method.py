"""Dual steps, and a Newton step wherever one fails."""

from ..quic import QUIC
from ..shared.method import Method
from ..shared.state import DenseState
from .step import DualStep


class Dual(Method):
    n_arrays = 4

    def __init__(self, state: DenseState) -> None:
        super().__init__(state)
        self._dual, self._quic = DualStep(state), QUIC(state)

    def step(self) -> None:
        if self._dual.is_stalling() or not self._dual.descend():
            self._dual.release()
            self._quic.step()

    def residual(self) -> float:
        return self._dual.residual()

    def release(self) -> None:
        self._dual.release()
