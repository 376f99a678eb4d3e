"""Results tables that are made up, so that the right figures are known."""

import itertools

import pandas as pd

from cobcd._views.questions import VIEWS
from cobcd._views.results import Results

SIZES = [10, 20, 40, 80]
KNOWN = {"objective_empty_value": 9.0, "objective_best_known_value": 1.0}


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


def growing(draws=3):
    """Times are d/1000 and d²/1000, times 1, 2 and 4 over the draws. The second misses d = 80."""
    runs = []
    for d, draw, reg in itertools.product(SIZES, range(draws), (0.1, 0.15)):
        shared = {"dataset": f"g[density={4 / d},n_features={d}]", "draw": draw, "reg": reg}
        shared["end"] = {"f1_edges": reg + draw / 10}
        runs.append(run("quic-cobcd", d * 2**draw / 1e3, inner_iter=1, **shared))
        slow = (10, 0.1) if d == 80 else (d**2 * 2**draw / 1e3, 1e-7)
        runs.append(run("quic-reweighted", slow[0], reached=slow[1], **shared))
    return pd.DataFrame(sum(runs, [])).assign(**KNOWN)


def table(results, view, *choice):
    figure = VIEWS[view].figure(results, *choice)
    return pd.DataFrame(figure["data"], columns=figure["columns"]).set_index("solver")
