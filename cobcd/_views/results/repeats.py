"""The suite repeats a quick run in other orders of the columns. The median one stands for all."""

import numpy as np
import pandas as pd

from .kinds import CONVEX

#: The stationarity to which the suite's runs are timed.
TARGET = 1e-4


def median_repeats(points: pd.DataFrame, failures: pd.DataFrame, run: list[str]) -> pd.DataFrame:
    """Keep of each run the repeat whose time to `TARGET` is the median, with its whole curve.

    Repeats that miss it count as slower than all others, and errors as slowest. Of an even number
    the slower middle one is kept, so that every time is a measured one.
    """
    if not (points["order"].any() or failures["order"].any()):
        return points
    repeat = [*run, "order"]
    is_solved = (points["stationarity"] <= TARGET) & ~points["is_untimed"]
    is_solved &= (points["runs_off"] != 1) & (~points["is_trivial"] | points["kind"].isin(CONVEX))
    timed = points[repeat].assign(
        solved=points["time"].where(is_solved, np.inf), end=points["time"]
    )
    repeats = timed.groupby(repeat, as_index=False).agg({"solved": "min", "end": "last"})
    repeats = pd.concat([repeats.sort_values(["solved", "end"]), failures[repeat]])
    alike = repeats.groupby(run)
    medians = repeats[alike.cumcount() == alike["order"].transform("size") // 2]
    return points[points.set_index(repeat).index.isin(medians.set_index(repeat).index)]
