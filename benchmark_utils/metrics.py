"""How close an estimate is to the true precision matrix.

Both are NumPy arrays, or both SciPy sparse arrays, as `Scorer.as_matrix` returns them.
"""

from typing import Any


def f1(found: Any, true: Any) -> float:
    """Return the F1 score of two boolean masks; two empty ones agree."""
    return _f1_of_counts((found * true).sum(), found.sum() + true.sum())


def recovery(Theta: Any, Theta_true: Any) -> dict[str, float]:
    """A boolean `Theta_true` is a reference graph, which has no values to compare with."""
    found, true = Theta != 0, Theta_true != 0
    n_shared, n_found, n_true = (M.sum() - M.diagonal().sum() for M in (found * true, found, true))
    metrics = {"f1": f1(found, true), "f1_edges": _f1_of_counts(n_shared, n_found + n_true)}
    if Theta_true.dtype != bool:
        metrics["nmse"] = float(((Theta - Theta_true) ** 2).sum() / (Theta_true**2).sum())
    return metrics


def _f1_of_counts(n_shared: int, total: int) -> float:
    return float(2 * n_shared / total) if total else 1.0
