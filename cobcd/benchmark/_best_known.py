"""A problem's best known point, which the benchmark's folder ships."""

import math
from pathlib import Path
from typing import Any

from .._views.results.best_points import FOLDER, Point, pack_point, read_theta
from ._scorer import Scorer

#: A run beats the best known point if it is lower by this share of Ψ∅ - Ψ*.
_MARGIN = 1e-5


class BestKnown:
    """The point in `benchmark_dir` for the scorer's problem. Its `value` is NaN if there is none.

    That value is always recomputed from its Θ, on the S at hand.
    """

    def __init__(self, score: Scorer, benchmark_dir: Path) -> None:
        self._score, file = score, Path(benchmark_dir, FOLDER, f"{score.key}.json")
        self.value = score(read_theta(file))["value"] if file.exists() else math.nan

    def is_beaten_by(self, Theta: Any) -> bool:
        if math.isnan(self.value):
            return False
        scores = self._score(Theta)
        margin = _MARGIN * max(scores["empty_value"] - self.value, 1e-2)
        return not scores["runs_off"] and scores["value"] < self.value - margin

    def claim(self, Theta: Any) -> Point | None:
        """Return Θ, packed for the results file, if it beats the best known point."""
        if not self.is_beaten_by(Theta):
            return None
        value = self._score(Theta)["value"]
        print(f"\nΨ = {value:.8g} beats the best known, {self.value:.8g}.")
        print("To keep it, give the results to `cobcd rank --update-best`.")
        return pack_point(self._score.key, Theta, value)
