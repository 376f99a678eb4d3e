"""Find the runs whose result was there before their clock ran, and count that time too."""

import pandas as pd

#: Seconds by which a program's own clock may round a time up.
CLOCK_TICK = 1e-3
#: Seconds in which no solver finds a graph: a call or two, and a moment for each edge.
_INSTANT, _PER_EDGE = 5e-5, 2e-8
#: Work outside `run` is hidden once it takes this many times the run. A warm-up takes about one.
_OUTWEIGHS = 5
#: Seconds. A `get_result` that only converts Θ can outweigh a short run, but takes less than this.
_SLOW_RESULT = 5e-3
#: Two values of Ψ are one result within this share of their distance from the empty graph's.
_SAME_RESULT = 1e-3


def with_hidden_time(points: pd.DataFrame, run: list[str]) -> pd.DataFrame:
    """Add `is_flagged`. The `time` of such a run gains all that it spent outside its clock.

    What one `order` of the columns shows holds for the run's other repeats too.
    """
    runs = points.groupby([*run, "order"]).ngroup()

    def across(values: pd.Series, how: str) -> pd.Series:
        return values.groupby(runs).transform(how)

    final, seconds = (across(points[column], "last") for column in ("value", "time"))
    margin = _SAME_RESULT * (points["empty_value"] - final).abs()
    has_graph = (points["n_edges"] > 0) & ~points["is_untimed"]
    setup = points["setup_time"]
    hidden = setup + points["warm_up_time"] + across(points["result_time"], "max")
    # A program's first call is made during the setup, but is on its clock.
    hidden = hidden.mask(points["wall_time"].notna(), 0.0)

    is_instant = has_graph & ((points["value"] - final).abs() <= margin)
    is_instant &= points["time"] < _INSTANT + _PER_EDGE * points["n_edges"]
    is_instant &= hidden > _OUTWEIGHS * points["time"]
    was_set_up = (points["setup_value"] - final).abs() <= margin
    was_set_up &= has_graph & (setup > _OUTWEIGHS * seconds)
    is_sure = (is_instant | was_set_up).groupby(points.groupby(run).ngroup()).transform("any")
    # A pause of the machine can slow one call, but not two, nor those of most runs.
    is_slow = has_graph & (points["result_time"] > (_OUTWEIGHS * seconds).clip(lower=_SLOW_RESULT))
    is_suspect = (is_sure | across(is_slow, "any")).where(~runs.duplicated()).astype(float)
    is_habit = is_suspect.groupby(points["solver"]).transform("mean") > 0.5
    is_habit &= (is_slow | is_sure).groupby(points["solver"]).transform("sum") > 1
    is_flagged = is_sure | is_habit
    return points.assign(
        is_flagged=is_flagged, time=points["time"] + hidden.where(is_flagged).fillna(0.0)
    )
