"""A benchopt results table, tidied and given short labels."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from .._core.loop import FULL_SOLVE

_METRICS = ["value", "stationarity", "f1", "f1_edges", "nmse", "n_edges", "test_nll"]
_REQUIRED = [
    *("dataset_name", "objective_name", "solver_name", "idx_rep", "stop_val", "time"),
    *("objective_value", "objective_stationarity", "p_obj_penalty", "p_obj_reg"),
]
_RUN = ["dataset", "family", "reg", "solver", "idx_rep"]
#: With more values of reg than this, the views of one problem show the best value only.
_MAX_REGS = 3
#: With more settings of a solver than this, curves are drawn for the two extremes only.
_MAX_SETTINGS = 4


def read_results(path: str | Path) -> pd.DataFrame:
    """Read a results file of this benchmark. Nothing in it is unpickled."""
    if not Path(path).is_file():
        raise ValueError(f"No results file at {path}. `benchopt run` writes them to outputs/.")
    try:
        table = pd.read_csv(path) if Path(path).suffix == ".csv" else pd.read_parquet(path)
    except (ValueError, OSError) as error:
        raise ValueError(f"{path} is not a benchopt results file: {error}") from None
    if missing := [column for column in _REQUIRED if column not in table]:
        raise ValueError(
            f"{path} does not come from this benchmark: it has no {missing[0]} column."
        )
    if table.empty:
        raise ValueError(f"{path} holds no results.")
    return table


class Results:
    """`points` has a row for each point of each curve, and `finals` for the last of each run.

    A family is an objective without its `reg`. `clean` is applied to every name.
    """

    def __init__(self, table: pd.DataFrame, clean: Callable[[str], str] = str) -> None:
        def numbers(column: str) -> pd.Series:
            values = table.get(column, pd.Series(np.nan, index=table.index))
            return pd.to_numeric(values, errors="coerce").astype(float)

        solver_labels = _short_labels(table, "solver_name", "p_solver_")
        points = pd.DataFrame({metric: numbers(f"objective_{metric}") for metric in _METRICS})
        points["dataset"] = table["dataset_name"].map(clean)
        points["family"] = _families(table).map(clean)
        points["reg"] = numbers("p_obj_reg")
        points["solver"] = table["solver_name"].map(solver_labels).map(clean)
        points["idx_rep"], points["time"] = table["idx_rep"], numbers("time")
        counts = table.get("sampling_strategy", pd.Series("Iteration", table.index)) == "Iteration"
        points["iterations"] = numbers("stop_val").where(counts)
        points["inner_iter"] = numbers("p_solver_inner_iter").fillna(FULL_SOLVE)
        points["max_reweights"] = numbers("p_solver_max_reweights")
        points["support"] = table.get("final_results")
        parts = (
            table["solver_name"]
            .map(clean)
            .str.extract(r"^([^\[]*?)(?:-(cobcd|reweighted))?(?:\[|$)")
        )
        points["method"], points["variant"] = parts[0], parts[1].fillna("")

        self.points = points
        self.finals = points.drop_duplicates(_RUN, keep="last")
        self.datasets = _unique(points["dataset"])
        self.families = _unique(points["family"])
        if "l1" in self.families:  # the non-convex problems are the subject, so they come first
            self.families.append(self.families.pop(self.families.index("l1")))
        solvers = points.drop_duplicates("solver").set_index("solver")
        self.solvers = solvers[["method", "variant", "inner_iter"]].sort_values(
            ["method", "variant", "inner_iter", "solver"]
        )
        self._by_family = dict(list(points.groupby(["dataset", "family"])))
        self._problems: dict[str, tuple[str, float | None]] = {}
        for family in self.families:
            regs = sorted(points.loc[points["family"] == family, "reg"].unique())
            if len(regs) > _MAX_REGS:
                self._problems[f"{family}, best reg"] = (family, None)
            else:
                self._problems |= {f"{family}, reg={reg:g}": (family, reg) for reg in regs}
        self.problems = list(self._problems)

    def of_family(self, dataset: str, family: str) -> pd.DataFrame:
        return self._by_family.get((dataset, family), self.points.iloc[:0])

    def of_problem(self, dataset: str, problem: str) -> tuple[str, pd.DataFrame]:
        """Return the problem's full title and its points."""
        family, reg = self._problems[problem]
        points = self.of_family(dataset, family)
        if reg is None and not points.empty:
            scores = last_points(points).groupby("reg")[["f1", "test_nll"]].median()
            ranking = scores.sort_values(["f1", "test_nll"], ascending=[False, True])
            reg = ranking.index[0]
            problem = f"{problem} ({reg:.3g})"
        return problem, points[points["reg"] == reg]

    def curves(self, points: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
        """Return the points of each solver that is drawn, in the legend's order."""
        drawn = []
        for _, settings in self.solvers.groupby(["method", "variant"], sort=False):
            labels = list(settings.index)
            drawn += [labels[0], labels[-1]] if len(labels) > _MAX_SETTINGS else labels
        by_solver = dict(list(points.groupby("solver")))
        return [(solver, by_solver[solver]) for solver in drawn if solver in by_solver]

    def measured(self, metrics: dict[str, str]) -> list[str]:
        """Return the labels of the metrics that some run has; the first if there is none."""
        labels = [label for label, column in metrics.items() if self.finals[column].notna().any()]
        return labels or list(metrics)[:1]


def last_points(points: pd.DataFrame) -> pd.DataFrame:
    return points.drop_duplicates(_RUN, keep="last")


def _unique(values: pd.Series) -> list[str]:
    return [str(value) for value in values.unique()]


def _families(table: pd.DataFrame) -> pd.Series:
    labels = table["p_obj_penalty"].astype(str)
    if "p_obj_eps" in table:
        eps = pd.to_numeric(table["p_obj_eps"], errors="coerce")
        labels = labels.where(eps.isna(), labels + eps.map(" (eps={:g})".format))
    if "p_obj_penalize_diagonal" in table:
        free = table["p_obj_penalize_diagonal"].astype(str) != "True"
        labels = labels.where(free, labels + " with diagonal")
    return labels


def _short_labels(table: pd.DataFrame, column: str, prefix: str) -> dict[str, str]:
    """Keep in each name only the parameters that tell it from its namesakes."""
    rows = table.drop_duplicates(column).set_index(column)
    parameters = rows[[name for name in rows if name.startswith(prefix)]]
    labels = {}
    for base, alike in parameters.groupby(parameters.index.str.split("[").str[0]):
        varying = [name for name in alike if alike[name].map(str).nunique() > 1]
        for full, values in alike.iterrows():
            shown = [f"{name.removeprefix(prefix)}={_show(values[name])}" for name in varying]
            labels[full] = f"{base}[{', '.join(shown)}]" if shown else base
    return labels


def _show(value: object) -> str:
    if isinstance(value, float):
        return "None" if np.isnan(value) else f"{value:g}"
    return str(value)
