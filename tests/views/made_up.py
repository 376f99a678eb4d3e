"""Results tables that are made up, so that the right figures are known."""

import pandas as pd

from cobcd._views.questions import VIEWS
from cobcd._views.results import Results


def run(
    solver, seconds, dataset="a", reached=1e-7, value=1.0, penalty="mcp", reg=0.1, end=None, draw=0,
    **settings,
):  # fmt: skip
    """Return a start at Ψ = 9 and an end, which has the metrics in `end` too."""
    settings = {"tol": 1e-6, "max_time": 10} | settings
    shared = {
        "dataset_name": dataset,
        "objective_name": f"GLasso[{penalty},{reg}]",
        "solver_name": f"{solver}[{settings}]",
        "idx_rep": draw,
        "p_obj_penalty": penalty,
        "p_obj_reg": reg,
        **{f"p_solver_{name}": setting for name, setting in settings.items()},
    }
    keys = ["stop_val", "time", "objective_stationarity", "objective_value"]
    points = [(0, 0.0, 1.0, 9.0), (10 * seconds, seconds, reached, value)]
    first, last = (shared | dict(zip(keys, point, strict=True)) for point in points)
    return [first, last | {f"objective_{name}": metric for name, metric in (end or {}).items()}]


def results_of(*runs, **columns):
    return Results(pd.DataFrame([point for points in runs for point in points]).assign(**columns))


def table(results, view, *choice):
    figure = VIEWS[view].figure(results, *choice)
    return pd.DataFrame(figure["data"], columns=figure["columns"]).set_index("solver")
