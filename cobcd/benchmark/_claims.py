"""Keep the points by which runs claim to beat the best known, once their Ψ is recomputed.

A results file is taken on trust for nothing: the problem is built anew from the benchmark's folder.
"""

from collections.abc import Iterator
from pathlib import Path

import click

from .._views.results import Results
from .._views.results.best_points import FOLDER, claims, unpack_theta, write_point
from ._benchopt_internals import objective_on


def keep_best_points(results: Results, folder: Path) -> Iterator[str]:
    """Yield a line for each claim that is kept or refused. The lowest claims are tried first."""
    for point, row in claims(results):
        try:
            names = row["dataset_name"], row["objective_name"]
            objective = objective_on(
                folder, *names, row["first_idx_rep"], int(row.get("base_seed", 0))
            )
            if objective is None or objective.score.key != point["key"]:
                raise ValueError("its data are not those that this folder gives")
            Theta = unpack_theta(point)
            value = objective.score(Theta)["value"]
        except (TypeError, ValueError, KeyError, OSError, click.ClickException) as error:
            yield f"Refused {point['found_by']}'s point for {point['problem']}: {error}"
            continue
        if objective.best_known.is_beaten_by(Theta):
            write_point(point | {"value": value}, folder / FOLDER)
            yield f"Wrote {FOLDER}/{point['key']}.json: {point['problem']}"
        elif abs(value - row["objective_value"]) > 1e-4 * max(abs(value), 1.0):
            yield (
                f"Refused {point['found_by']}'s point for {point['problem']}: on the true data "
                f"its Ψ is {value:.8g}, not {row['objective_value']:.8g}"
            )
