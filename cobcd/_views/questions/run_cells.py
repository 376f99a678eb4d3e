"""One run as a row of a table."""

from typing import Any

from .text import NONE, show

NUMBERS = {
    "α": ("alpha", ".3g"),
    "Ψ": ("value", ".4f"),
    "F1": ("f1_edges", ".2f"),
    "NMSE": ("nmse", ".3f"),
    "edges": ("n_edges", ".0f"),
    "iterations": ("iterations", ".0f"),
    "seconds": ("time", ".3g"),
}


def run_cells(run: dict[str, Any]) -> list[str]:
    """Return the `NUMBERS`, and how the run ended."""
    ending = run["ending"]
    if ending in ("error", "skipped"):
        return [NONE] * len(NUMBERS) + [ending]
    if ending not in ("converged", "indefinite", "runs off"):
        ending += f", at stationarity {run['stationarity']:.1e}"
    elif ending == "converged" and run["value"] > run["empty_value"] and run["n_edges"]:
        ending += ", above the empty graph"
    ending += "; flagged: worked off the clock, which is counted" * bool(run["is_flagged"])
    return [*(show(run[column], form) for column, form in NUMBERS.values()), ending]
