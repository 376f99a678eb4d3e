"""Sort a table's rows into runs. A problem is its data, whatever its dataset is called."""

import numpy as np
import pandas as pd

_NAMES = ["dataset_name", "objective_name", "solver_name"]


def numbers(table: pd.DataFrame, column: str) -> pd.Series:
    values = table.get(column, pd.Series(np.nan, index=table.index))
    return pd.to_numeric(values, errors="coerce").astype(float)


def data_labels(table: pd.DataFrame) -> pd.Series:
    """Return a text that is equal for equal data. In older files only the seed tells."""
    seeds, marks = numbers(table, "base_seed").fillna(0), numbers(table, "objective_data_mark")
    alike = marks.groupby([table["dataset_name"], table["idx_rep"], seeds])
    marks = marks.fillna(alike.transform("max"))
    return marks.map("{:.7e}".format).where(marks.notna(), seeds.map("seed {:.0f}".format))


def in_order(table: pd.DataFrame) -> pd.DataFrame:
    """Sort the runs by name and each along its curve. Of a run made twice, keep the later.

    Other data under the same name, as another `--seed` gives, become further repetitions. A row
    with no `stop_val` stands for a failed run, and is kept only if that run has no other.
    """
    table = table.assign(column_order=numbers(table, "column_order").fillna(0))
    table = table.reset_index(drop=True)
    falls = table.get("sampling_strategy", pd.Series("", table.index)) == "Tolerance"
    labels = pd.Series(pd.factorize(data_labels(table), sort=True)[0])
    draw = labels.groupby([table["dataset_name"], table["idx_rep"]]).rank("dense").astype(int) - 1
    progress = table["stop_val"].where(~falls, -table["stop_val"])
    # `benchopt merge` overwrites a run's points by its namesake's, the first point always.
    names = [table[key] for key in (*_NAMES, "idx_rep")]
    first = progress.groupby([*names, draw, table["column_order"]]).transform("min")
    is_whole = (first == progress.groupby(names).transform("min")) & progress.notna() | first.isna()
    repetition = table["idx_rep"] + draw * (table["idx_rep"].max() + 1)
    table = table.assign(first_idx_rep=table["idx_rep"], idx_rep=repetition, progress=progress)
    table, run = table[is_whole], [*_NAMES, "idx_rep", "column_order"]
    if "run_date" in table:
        dates = pd.Series(pd.factorize(table["run_date"], sort=True)[0], table.index)
        table = table[dates == dates.groupby([table[key] for key in run]).transform("max")]
    return table.sort_values([*run, "progress", "time"], ignore_index=True)
