"""The gap (Ψ - Ψ*)/(Ψ∅ - Ψ*) of every point: 0 at the lowest known, and 1 at the empty graph."""

import numpy as np
import pandas as pd

from .kinds import EMPTY_GRAPH

#: Values of Ψ this close, relatively, differ only by rounding or by a solver's tolerance.
_SAME_VALUE = 1e-7
#: A graph with at most this share of the usual solution's edges is as good as empty.
_FEW_EDGES = 0.1


def with_gaps(points: pd.DataFrame) -> pd.DataFrame:
    """Add `gap`, and `is_trivial`: a nearly empty graph on a problem that has better to offer.

    The gap is NaN where Ψ∅ is unknown, and where a lone run could only be compared with itself.
    It is inf where Θ is indefinite or running off.
    """
    # Runs from different starts solve the same problem.
    family = points["family"].str.replace(r" from the \w+ start$", "", regex=True)
    problem = points.assign(family=family).groupby(["dataset", "family", "reg", "idx_rep"]).ngroup()
    run = points.groupby([problem, "family", "solver"]).ngroup()

    def across(values: pd.Series, how: str = "min") -> pd.Series:
        return values.groupby(problem).transform(how)

    is_valid = np.isfinite(points["value"]) & (points["runs_off"] != 1)
    value, best_known = points["value"].where(is_valid, np.inf), across(points["best_known_value"])
    # Older files lack Ψ∅, but hold it where one of our runs, or a stationary one, had no edges.
    is_best_diagonal = (points["variant"] != "") | (points["stationarity"] <= 1e-6)
    seen = value.where((points["n_edges"] == 0) & is_best_diagonal & is_valid)
    empty = across(points["empty_value"]).fillna(across(seen))
    lowest = np.fmin(np.fmin(across(value), best_known), empty)
    rounding = _SAME_VALUE * empty.abs().clip(lower=1.0)
    is_empty_lowest = empty - lowest <= rounding
    gap = ((value - lowest) / (empty - lowest)).mask(
        is_empty_lowest, np.where(value <= empty + rounding, 0.0, np.inf)
    )
    n_rivals = across(run.where(points["method"] != EMPTY_GRAPH), "nunique")
    gap = gap.where(best_known.notna() | (n_rivals > 1))

    edges = points["n_edges"]
    is_solution = ~run.duplicated(keep="last") & (points["ending"] == "converged") & (edges > 0)
    usual = across(edges.where(is_solution), "median")
    is_trivial = (edges <= _FEW_EDGES * usual) | ((edges == 0) & ~is_empty_lowest & empty.notna())
    return points.assign(gap=gap, is_trivial=is_trivial)
