"""How each run ended, in a word or two."""

import numpy as np
import pandas as pd

#: A solver with no `tol` of its own is stopped at this stationarity.
DEFAULT_TOL = 1e-6
#: A run that ends this near its limit was cut off.
_NEAR_LIMIT = 0.95


def endings(points: pd.DataFrame, run: list[str]) -> pd.Series:
    """Return for each point what would be said of its run if that ended there."""
    # A curve of fresh runs also ends when they have together used up the time.
    together = points.groupby(run)["time"].transform("sum")
    used = points["time"].where(points["iterations"].notna(), together) / points["time_scale"]
    conditions = {
        "indefinite": ~np.isfinite(points["value"]),
        "runs off": points["runs_off"] == 1,
        "converged": points["stationarity"] <= points["tol"].fillna(DEFAULT_TOL),
        "out of time": (used >= _NEAR_LIMIT * points["max_time"]) | (points["status"] == "timeout"),
        "max_reweights": points["max_reweights"].notna(),
        "max_runs": points["status"] == "max_runs",
    }
    return pd.Series(np.select([*conditions.values()], [*conditions], "stopped"), points.index)
