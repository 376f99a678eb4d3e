"""ψ: the Euclidean norms of consecutive groups of a vector. Groups of one give |·|."""

import numpy as np

from .._core.checks import Array


class Groups:
    def __init__(self, sizes: np.ndarray) -> None:
        self.sizes = sizes
        self._starts = np.cumsum(sizes) - sizes
        self._all_single = len(sizes) == sizes.sum()

    def sums(self, x: Array) -> Array:
        return x if self._all_single else np.add.reduceat(x, self._starts)

    def spread(self, values: Array) -> Array:
        """Give each coordinate the value of its group."""
        return values if self._all_single else np.repeat(values, self.sizes)

    def norms(self, x: Array) -> Array:
        return np.abs(x) if self._all_single else np.sqrt(self.sums(x * x))

    def change(self, x: Array, new: Array, weights: Array) -> float:
        """Return Σ weights (ψ(new) - ψ(x)), in a form that does not cancel for close points."""
        total = self.norms(new) + self.norms(x)
        return float(weights @ (self.sums((new - x) * (new + x)) / np.where(total > 0, total, 1.0)))

    def prox(self, x: Array, thresholds: Array) -> Array:
        norms = self.norms(x)
        kept = np.maximum(norms - thresholds, 0.0) / np.where(norms > 0, norms, 1.0)
        return x * self.spread(kept) + 0.0  # adding zero turns -0.0 into 0.0

    def residuals(self, x: Array, gradient: Array, weights: Array) -> Array:
        """Return each group's distance from -gradient to the subdifferential of weight · ψ."""
        norms = self.norms(x)
        subgradient = x * self.spread(weights / np.where(norms > 0, norms, np.inf))
        distances = self.norms(gradient + subgradient)
        return np.where(norms > 0, distances, np.maximum(distances - weights, 0.0))
