"""How close an estimate is to the true precision matrix."""

import numpy as np


def f1(found: np.ndarray, true: np.ndarray) -> float:
    """Return the F1 score of two boolean masks; two empty ones agree."""
    total = found.sum() + true.sum()
    return float(2 * (found & true).sum() / total) if total else 1.0


def recovery(Theta: np.ndarray, Theta_true: np.ndarray) -> dict[str, float]:
    """A boolean `Theta_true` is a reference graph, which has no values to compare with."""
    found, true = Theta != 0, Theta_true != 0
    off_diagonal = ~np.eye(len(Theta), dtype=bool)
    metrics = {"f1": f1(found, true), "f1_edges": f1(found & off_diagonal, true & off_diagonal)}
    if Theta_true.dtype != bool:
        metrics["nmse"] = float(((Theta - Theta_true) ** 2).sum() / (Theta_true**2).sum())
    return metrics
