from typing import Any

import joblib
import numpy as np
from benchopt import BaseObjective

from benchmark_utils.metrics import recovery
from cobcd.benchmark import Fingerprinted, Scorer, UntilStationary, pack_support

# Near the best F1 on the paper's problem. The penalties' scales differ by orders of magnitude.
SUITED_REG = {"l1": 0.02, "log": 5e-4, "sqrt": 4e-3, "mcp": 0.02, "scad": 0.02}


class Objective(Fingerprinted, BaseObjective):
    """-log det Θ + ⟨S, Θ⟩ + Σ φ(|Θ_ij|), with φ of strength reg · max |S_ij| over i ≠ j."""

    name = "GLasso"
    min_benchopt_version = "1.10"
    requirements = ["numba", "scikit-learn", "threadpoolctl"]

    parameters = {
        "penalty": ["l1", "log", "sqrt", "mcp"],
        "reg": [None],
        "eps": [None],
        "penalize_diagonal": [False],
    }

    stopping_criterion = UntilStationary()

    def save_parameters(self, **parameters: Any) -> None:
        if parameters.get("reg") is None:
            parameters["reg"] = SUITED_REG.get(parameters.get("penalty", "l1"), SUITED_REG["l1"])
        super().save_parameters(**parameters)

    def set_data(
        self,
        S: np.ndarray,
        Theta_true: np.ndarray | None = None,
        X: np.ndarray | None = None,
        X_test: np.ndarray | None = None,
    ) -> None:
        if isinstance(self.reg, str) or not self.reg >= 0:
            raise ValueError(f"reg must be a non-negative number, got {self.reg!r}.")
        self.S, self.Theta_true, self.X = S, Theta_true, X
        self.alpha = self.reg * float(np.nan_to_num(np.abs(np.triu(S, 1)).max()))
        S_test = None if X_test is None else X_test.T @ X_test / len(X_test)
        self.score = Scorer(S, self.alpha, self.penalty, self.eps, self.penalize_diagonal, S_test)
        self.data_digest = joblib.hash([S, Theta_true, X_test])

    def get_objective(self) -> dict[str, Any]:
        # Plain l1 hands out the keys of the shared Graphical Lasso benchmark, and no more.
        problem = {"S": self.S, "alpha": self.alpha, "X": self.X}
        if self.penalty != "l1":
            problem |= {"penalty": self.penalty, "eps": self.eps}
        if self.penalize_diagonal:
            problem["penalize_diagonal"] = True
        return problem

    def evaluate_result(self, Theta: np.ndarray) -> dict[str, float]:
        metrics = self.score(Theta)
        if not np.isfinite(Theta).all():  # NaN != 0 would count as an edge
            return metrics
        metrics["n_edges"] = int(np.count_nonzero(np.triu(Theta, 1)))
        if self.Theta_true is not None:
            metrics |= recovery(Theta, self.Theta_true)
        return metrics

    def save_final_results(self, Theta: np.ndarray) -> str:
        return pack_support(Theta, self.Theta_true)

    def get_one_result(self) -> dict[str, np.ndarray]:
        return {"Theta": np.diag(1 / np.diag(self.S))}
