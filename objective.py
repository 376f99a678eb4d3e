import math
from collections.abc import Callable
from copy import deepcopy
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from benchopt import BaseObjective
from scipy import sparse

from benchmark_utils.metrics import recovery
from benchmark_utils.penalties import PENALTIES
from cobcd import Samples
from cobcd.benchmark import (
    BestKnown,
    Fingerprinted,
    OffClock,
    Scorer,
    UntilStationary,
    largest_covariance,
    pack_support,
    record_parameter,
    suited_alpha,
)


class Objective(Fingerprinted, BaseObjective):
    """-log det Θ + ⟨S, Θ⟩ + Σ φ(|Θ_ij|), with φ of strength reg · max |S_ij| over i ≠ j."""

    name = "GLasso"
    # A maintainer sets `url` here, to the repository's. benchopt names published results after it.
    min_benchopt_version = "1.10"
    # What the library needs beyond benchopt's own requirements.
    requirements = [
        "h5py", "narwhals", "networkx", "numba", "openpyxl", "scikit-learn", "threadpoolctl",
        "tqdm",
    ]  # fmt: skip

    parameters = {
        "penalty": ["l1", "log", "sqrt", "mcp"],
        "reg": [None],
        "eps": [None],
        "penalize_diagonal": [False],
        "init": ["auto"],
    }

    stopping_criterion = UntilStationary()
    takes_fallbacks = takes_clock = True
    off_clock: OffClock | None = None

    def set_data(
        self,
        S: np.ndarray | Samples,
        Theta_true: Any = None,
        X: np.ndarray | None = None,
        X_test: Any = None,
        default_regs: dict[str, float] | None = None,
    ) -> None:
        self.S, self.X = S, X
        self.phi = PENALTIES.get(self.penalty) or self.penalty
        largest = largest_covariance(S)
        reg = self.reg
        if reg is None:
            reg = (default_regs or {}).get(self.penalty) or self._suited_reg(largest)
            record_parameter(self, "reg", reg)
        if isinstance(reg, str) or not reg >= 0:
            raise ValueError(f"reg must be a non-negative number, got {reg!r}.")
        self.alpha = reg * largest
        S_test: np.ndarray | Samples | None = None
        if X_test is not None and isinstance(S, Samples):
            S_test = Samples(X_test, assume_centered=True)
        elif X_test is not None:
            rows = np.asarray(X_test.toarray() if sparse.issparse(X_test) else X_test, dtype=float)
            S_test = rows.T @ rows / len(rows)
        self.score = Scorer(S, self.alpha, self.phi, self.eps, self.penalize_diagonal, S_test)
        self.Theta_true = None if Theta_true is None else self._truth(Theta_true)
        self.best_known = BestKnown(self.score, Path(__file__).parent)
        self.data_digest = joblib.hash([S, Theta_true, X_test])

    def _truth(self, given: Any) -> Any:
        """Return it in the form of every Θ. A reference graph stays boolean."""
        truth = self.score.as_matrix(given, "Theta_true")
        dtype = given.dtype if sparse.issparse(given) else np.asarray(given).dtype
        return truth != 0 if dtype.kind == "b" else truth

    def _suited_reg(self, largest: float) -> float:
        # The start is left out, so that runs from different starts solve the same problem.
        n_samples = None if self.X is None else len(self.X)
        alpha = suited_alpha(self.S, n_samples, self.phi, self.eps, self.penalize_diagonal)
        return float(f"{alpha / largest:.3g}") if largest else 1.0

    def get_objective(self) -> dict[str, Any]:
        # Plain l1 hands out the keys of the shared Graphical Lasso benchmark, and no more.
        S, X = self._own_data()
        problem = {"S": S, "alpha": self.alpha, "X": X}
        if self.penalty != "l1":
            problem |= {"penalty": self.phi, "eps": self.eps}
        if self.penalize_diagonal:
            problem["penalize_diagonal"] = True
        if self.init != "auto":
            problem["init"] = self.init
        return problem

    def _own_data(self) -> tuple[Any, Any]:
        """Return data with which a solver can spoil neither the scores nor the next solver."""
        if not isinstance(self.S, Samples):
            return deepcopy(self.S), deepcopy(self.X)
        X = None if self.X is None else self.X.view()  # too large to copy
        if X is not None:
            X.flags.writeable = False
        return self.S, X

    def watch(self, solver: Any, set_objective: Callable[[], Any]) -> Any:
        self.off_clock = OffClock()
        return self.off_clock.set_up(solver, set_objective, self.score)

    def __call__(self, result: dict[str, Any]) -> list[dict[str, Any]]:
        # These are no metrics of Θ, so they go into the results without benchopt's prefix.
        result = dict(result)
        times = result.pop("clock", {}) | (self.off_clock.take() if self.off_clock else {})
        return [row | times for row in super().__call__(result)]

    def evaluate_result(self, Theta: Any, cold_fallbacks: int | None = None) -> dict[str, float]:
        Theta = self._symmetric_part(Theta)
        metrics = self.score(Theta) | {"alpha": self.alpha}
        if not math.isnan(self.best_known.value):
            metrics["best_known_value"] = self.best_known.value
        if cold_fallbacks is not None:
            metrics["cold_fallbacks"] = cold_fallbacks
        values = Theta.data if sparse.issparse(Theta) else Theta
        if not np.isfinite(values).all():  # NaN != 0 would count as an edge
            return metrics
        metrics["n_edges"] = int(sparse.triu(sparse.coo_array(Theta), 1).count_nonzero())
        if self.Theta_true is not None:
            metrics |= recovery(Theta, self.Theta_true)
        return metrics

    def save_final_results(self, Theta: np.ndarray, **_: Any) -> str:
        Theta = self._symmetric_part(Theta)
        return pack_support(Theta, self.Theta_true, self.best_known.claim(Theta))

    def get_one_result(self) -> dict[str, Any]:
        if isinstance(self.S, Samples):
            return {"Theta": sparse.eye_array(np.shape(self.X)[1], format="csr")}  # type: ignore[arg-type]
        return {"Theta": np.diag(1 / self.score.as_matrix(self.S, "S").diagonal())}

    def _symmetric_part(self, Theta: Any) -> Any:
        """Return the one matrix that every metric is of, whatever held the solver's numbers."""
        Theta = self.score.as_matrix(Theta)
        return 0.5 * (Theta + Theta.T)
