"""Make the last `cobcd suite` the published one, with the docs' tables. It must be whole."""

import json
import sys

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cobcd._core.files import replacing
from cobcd._views.questions.terms import unequal_terms
from cobcd._views.questions.text import listed
from cobcd._views.results import Results, read_results
from cobcd._views.results.failures import failed_runs
from cobcd.benchmark._benchopt_internals import load_benchmark, metadata_key
from cobcd.benchmark._claims import keep_best_points
from cobcd.benchmark._site import for_the_site
from cobcd.benchmark.suite.entrants import YARDSTICK
from cobcd.benchmark.suite.problems import PROBLEMS, path_of
from cobcd.benchmark.suite.tables import PUBLISHED, base_names, is_local

from .suite_tables import publish_answers
from .tables import ROOT, machine

#: One skips every problem of under 10,000 variables, and the other all unless it has a program.
_NOT_IN_THE_SUITE = {"squic", "command"}


def faults(table: pd.DataFrame, solvers: set[str]) -> list[str]:
    """Return why these runs may not be published."""
    runs = pd.concat([table, pd.DataFrame(failed_runs(table))], ignore_index=True)
    on = runs.groupby("suite_problem")["solver_name"].agg(set).to_dict()
    found = unequal_terms(Results(table))
    if absent := solvers - {*base_names(runs)}:
        found.append(f"These solvers were not run: {listed(sorted(absent), 30)}.")
    if runs["column_order"].max() < 2:
        found.append("Quick runs were not made three times.")
    for problem in PROBLEMS:
        ran = on.get(problem.label, set())
        if not any(name.startswith(YARDSTICK) for name in ran):
            found.append(f"{problem.label} was not run.")
        # The further values of reg come last, so they show who ran out of time.
        elif late := {name for p in path_of(problem) for name in ran - on.get(p.label, set())}:
            found.append(f"{problem.label} lacks values of reg for {listed(sorted(late))}.")
    return found


def write_published(table: pd.DataFrame) -> None:
    """Keep what the views read, and nothing of this machine but its description."""
    results = Results(table)
    print(*keep_best_points(results, ROOT), sep="\n")
    table = results.table
    # Those points are now the best known.
    is_claim = table["final_results"].str.contains('"point"', na=False)
    claims = table["objective_value"].where(is_claim)
    lowest = claims.groupby([table["dataset_name"], table["objective_name"]]).transform("min")
    table = table.assign(
        objective_best_known_value=lowest.fillna(table["objective_best_known_value"]),
        # Only the median repeat's graph is ever drawn.
        final_results=table["final_results"].where(table.index.isin(results.finals.index)),
    )
    kept = table.filter(
        regex=r"^(objective_|p_|solver_|dataset_name|suite_|is_|setup_|warm_|result_|skip_)|fail"
    )
    others = ["idx_rep", "base_seed", "stop_val", "time", "sampling_strategy", "final_results"]
    others += ["run_date", "run_status", "column_order", "n_threads", "time_limit"]
    store(kept.join(table[others]).assign(machine=machine()))


def store(published: pd.DataFrame) -> None:
    """As benchopt would, but compressed far more."""
    arrow = pa.Table.from_pandas(published, preserve_index=False)
    views = {metadata_key(): json.dumps(for_the_site({})).encode()}
    with replacing(PUBLISHED) as draft:
        arrow = arrow.replace_schema_metadata(arrow.schema.metadata | views)
        pq.write_table(arrow, draft, compression="zstd", compression_level=19)


def main() -> None:
    table = read_results(ROOT / "outputs" / "suite" / "suite.parquet")
    table = table[is_local(table)]
    solvers = {kind.name for kind in load_benchmark(ROOT).get_solvers()} - _NOT_IN_THE_SUITE
    if found := faults(table, solvers):
        sys.exit("\n".join(["Nothing is published.", *found]))
    write_published(table)
    publish_answers(read_results(PUBLISHED))


if __name__ == "__main__":
    main()
