"""A benchopt results table, tidied and given short labels."""

import re
from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._core.loop import FULL_SOLVE
from . import draws
from .endings import DEFAULT_TOL, endings
from .failures import failed_runs
from .gaps import with_gaps
from .kinds import kinds_of
from .labels import (
    REPORTED,
    SCALED,
    dataset_labels,
    family_labels,
    settings_in,
    shared_settings,
    short_dataset_labels,
    solver_labels,
)
from .off_clock import CLOCK_TICK, with_hidden_time
from .repeats import median_repeats
from .skips import skips_in

_METRICS = ["value", "stationarity", "f1", "f1_edges", "nmse", "n_edges", "test_nll"]
_METRICS += ["empty_value", "best_known_value", "runs_off", "alpha"]
_REQUIRED = [
    *("dataset_name", "objective_name", "solver_name", "idx_rep", "stop_val", "time"),
    *("objective_value", "objective_stationarity", "p_obj_penalty", "p_obj_reg"),
]
PROBLEM = ["dataset", "family", "reg", "idx_rep"]
RUN = [*PROBLEM, "solver"]
_REPEAT = [*RUN, "order"]
#: With more values of reg than this, the views of one problem show the best value only.
_MAX_REGS = 3
_METHOD_AND_VARIANT = r"^([^\[]*?)(?:-(accelerated|cobcd|restarted|reweighted))?(?:\[|$)"


class Problem(NamedTuple):
    """A problem, with all its draws."""

    dataset: str
    family: str
    reg: float

    def rows_of(self, runs: pd.DataFrame) -> pd.DataFrame:
        is_own = (runs["dataset"] == self.dataset) & (runs["family"] == self.family)
        return runs[is_own & (runs["reg"] == self.reg)]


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

    The suite's runs at further values of `reg` are in `path_finals` alone, beside all the others.
    Of its repeats in other orders only the median is kept, but `repeats` has the end of each.
    `failures` has a row for each run that raised an error. A family is an objective without its
    `reg`. `clean` is applied to every name. Nothing here depends on the order of the table's rows.
    """

    def __init__(self, table: pd.DataFrame, clean: Callable[[str], str] = str) -> None:
        table = table.reset_index(drop=True)
        if failed := failed_runs(table):
            table = pd.concat([table, pd.DataFrame(failed)], ignore_index=True)
        table = draws.in_order(table)
        numbers = partial(draws.numbers, table)
        names = table["solver_name"]
        points = pd.DataFrame({metric: numbers(f"objective_{metric}") for metric in _METRICS})
        points["dataset"] = table["dataset_name"].map(dataset_labels(table)).map(clean)
        points["family"] = family_labels(table).map(clean)
        points["reg"] = numbers("p_obj_reg")
        points["kind"] = kinds_of(
            table["p_obj_penalty"], numbers("p_obj_eps"), numbers("is_hard") == 1
        )
        points["solver"] = names.map(solver_labels(table)).map(clean)
        points["is_scaled"] = numbers("time_scale").notna()
        points["time_scale"] = numbers("time_scale").fillna(1.0)
        # `time` is the wall time where the reported one exceeds that.
        reported, wall = numbers("reported_time"), numbers("wall_time")
        points["is_overstated"] = reported > wall + CLOCK_TICK
        is_reported = reported.notna() & ~points["is_overstated"]
        points["is_reported"] = is_reported.groupby(names).transform("any")
        points["solver"] += np.where(points["is_reported"], REPORTED, "")
        points["solver"] += np.where(points["is_scaled"], SCALED, "")
        points["name"] = names.map(clean)
        points["settings"] = names.map(shared_settings(table))
        points["idx_rep"], points["time"] = table["idx_rep"], numbers("time")
        points["order"], points["is_for_path"] = table["column_order"], numbers("is_for_path") == 1
        counts = table.get("sampling_strategy", pd.Series("Iteration", table.index)) == "Iteration"
        points["iterations"] = numbers("stop_val").where(counts)
        # Before its first run a peer shows the shared start, for which it has not yet paid.
        points["is_untimed"] = (table["progress"] < -1) & (points["n_edges"] > 0)
        points["inner_iter"] = numbers("p_solver_inner_iter").fillna(FULL_SOLVE)
        points["inner_rtol"] = numbers("p_solver_inner_rtol").fillna(0.0)
        for name in ("max_reweights", "max_time", "tol"):
            points[name] = numbers(f"p_solver_{name}")
        points["max_time"] = numbers("time_limit").fillna(points["max_time"])
        points["n_threads"] = numbers("n_threads")
        points["support"] = table.get("final_results")
        parts = names.map(clean).str.extract(_METHOD_AND_VARIANT)
        points["method"], points["variant"] = parts[0], parts[1].fillna("")

        points["status"] = table.get("run_status")
        for name in ("setup_time", "warm_up_time", "result_time", "setup_value", "wall_time"):
            points[name] = numbers(name)
        has_failed = table["stop_val"].isna()
        #: Why a solver declined a problem, where the results say.
        self.skip_reasons = _skip_reasons(table, points)
        failures = points[has_failed].drop_duplicates(_REPEAT)
        points = with_hidden_time(points[~has_failed], RUN)
        points = with_gaps(points.assign(ending=endings(points, _REPEAT)))
        self.repeats = points[~points["is_for_path"]].drop_duplicates(_REPEAT, keep="last")
        #: These results before `only` left any out.
        self.whole = self
        self.table = table[~has_failed]
        self._hold(median_repeats(points, failures, RUN), failures[~failures["is_for_path"]])

    def only(self, solvers: Sequence[str] = (), problems: Sequence[Problem] = ()) -> "Results":
        """Keep these solvers and problems; by default all. Gaps and styles stay as they are."""
        if not (solvers or problems):
            return self

        def kept(runs: pd.DataFrame, solvers: Sequence[str] = ()) -> pd.DataFrame:
            runs = runs[runs["solver"].isin(solvers)] if solvers else runs
            keys = pd.MultiIndex.from_frame(runs[[*Problem._fields]])
            return runs[keys.isin([*map(tuple, problems)])] if problems else runs

        part = copy(self)
        part._hold(*(kept(runs, solvers) for runs in self._held))
        part.posed, part.repeats = kept(self.posed), kept(self.repeats, solvers)
        part.solver_names = sorted(solvers or self.solver_names)
        part.roster = self.roster[self.roster.index.isin(part.solver_names)]
        return part

    def _hold(self, points: pd.DataFrame, failures: pd.DataFrame) -> None:
        self._held = points, failures
        self.path_finals = last_points(points)
        self.points = points = points[~points["is_for_path"]]
        self.finals = last_points(points)
        runs = pd.concat([self.finals, failures]).drop_duplicates(RUN)
        self.failures = runs.iloc[len(self.finals) :][[*RUN, "kind"]]
        #: Every problem and draw, even one on which all solvers failed.
        self.posed = runs[[*PROBLEM, "kind"]].drop_duplicates()
        datasets = sorted(map(str, runs["dataset"].unique()), key=_natural)
        # The paper's problems come first, the sparsest ahead.
        simulated = [name for name in datasets if name.startswith("simulated")]
        simulated.sort(key=lambda name: settings_in(name).get("sparsity", ""), reverse=True)
        self.datasets = simulated + [name for name in datasets if name not in simulated]
        self.short_names = short_dataset_labels(self.datasets)
        self.families = sorted(map(str, runs["family"].unique()), key=_family_rank)
        order = ["method", "variant", "inner_iter", "inner_rtol"]
        solvers = runs.drop_duplicates("solver").set_index("solver")
        #: All solvers, in the order of a legend. `solvers` lacks those that only raised errors.
        self.roster = solvers[[*order, "settings", "name"]].sort_values([*order, "solver"])
        self.solvers = self.roster[self.roster.index.isin(self.finals["solver"])]
        self.solver_names = sorted(self.roster.index)
        self._by_family = dict(list(points.groupby(["dataset", "family"])))
        regs = runs.groupby(["dataset", "family"])["reg"]
        self._regs = {key: sorted(own.unique()) for key, own in regs}
        self._problems = {
            label: (family, rank)
            for family in self.families
            for label, rank in self._problems_of(family).items()
        }
        self.problems = list(self._problems)
        self.named_problems = {
            self.name_of(problem := Problem(dataset, family, reg)): problem
            for dataset in self.datasets
            for family in self.families
            for reg in self._regs.get((dataset, family), [])
        }

    def name_of(self, problem: Problem) -> str:
        return f"{self.short_names[problem.dataset]}: {problem.family}, reg={problem.reg:.10g}"

    def shown_problems(self) -> list[Problem]:
        """Return the problems, but of many values of reg only the best."""
        entries = ((dataset, entry) for dataset in self.datasets for entry in self.problems)
        found = (self.problem_at(*entry)[1] for entry in entries)
        return [problem for problem in found if not np.isnan(problem.reg)]

    @property
    def targets(self) -> list[str]:
        """Return the stationarities to measure costs at: the runs' own tolerances, then looser."""
        own = self.finals["tol"][self.finals["tol"] > 0].value_counts().sort_index(ascending=False)
        levels = [*own.sort_values(ascending=False, kind="stable").index] or [DEFAULT_TOL]
        levels += [level for level in (1e-6, 1e-4, 1e-2) if level > min(levels)]
        return list(dict.fromkeys(map(show_target, levels)))

    def of_family(self, dataset: str, family: str) -> pd.DataFrame:
        return self._by_family.get((dataset, family), self.points.iloc[:0])

    def problem_at(self, dataset: str, entry: str) -> tuple[str, Problem]:
        """Return the title and problem of one of `problems`. Its reg is NaN if it was not run."""
        family, rank = self._problems[entry]
        regs = self._regs.get((dataset, family), [])
        if (rank or 0) >= len(regs):
            return entry, Problem(dataset, family, np.nan)
        if rank is not None:
            return f"{family}, reg={regs[rank]:.10g}", Problem(dataset, family, regs[rank])
        finals = last_points(self.of_family(dataset, family))
        scores = finals.groupby("reg")[["f1", "test_nll"]].median().reindex(regs)
        reg = scores.sort_values(["f1", "test_nll"], ascending=[False, True]).index[0]
        return f"{entry} ({reg:.3g})", Problem(dataset, family, reg)

    def points_of(self, problem: Problem) -> pd.DataFrame:
        points = self.of_family(problem.dataset, problem.family)
        return points[points["reg"] == problem.reg]

    def _problems_of(self, family: str) -> dict[str, int | None]:
        """Name each rank of reg within a dataset. Datasets need not have the same values."""
        grids = {tuple(regs) for (_, own), regs in self._regs.items() if own == family}
        longest = max(map(len, grids))
        if longest > _MAX_REGS:
            return {f"{family}, best reg": None}
        if len(grids) == 1:
            return {f"{family}, reg={reg:.10g}": rank for rank, reg in enumerate(grids.pop())}
        if longest == 1:
            return {family: 0}
        return {f"{family}, reg no. {rank + 1}": rank for rank in range(longest)}

    def by_solver(self, points: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
        """Return the rows of each solver that has any, in the legend's order."""
        own = dict(list(points.groupby("solver")))
        return [(solver, own[solver]) for solver in self.roster.index if solver in own]

    def measured(self, metrics: dict[str, str]) -> list[str]:
        """Return the labels of the metrics that some run has; the first if there is none."""
        labels = [label for label, column in metrics.items() if self.finals[column].notna().any()]
        return labels or list(metrics)[:1]


def show_target(stationarity: float) -> str:
    return np.format_float_scientific(stationarity, trim="-", exp_digits=1)


def last_points(points: pd.DataFrame) -> pd.DataFrame:
    return points.drop_duplicates(RUN, keep="last")


def _skip_reasons(table: pd.DataFrame, points: pd.DataFrame) -> dict[tuple[Problem, str], str]:
    def first_of(*names: str, columns: list[str]) -> dict[Any, list[Any]]:
        rows = table.drop_duplicates([*names])
        keys = rows[[*names]].itertuples(index=False, name=None)
        return dict(zip(keys, points.loc[rows.index, columns].to_numpy().tolist(), strict=True))

    problems = first_of("dataset_name", "objective_name", columns=[*Problem._fields])
    solvers = first_of("solver_name", columns=["solver"])
    return {
        (Problem(*problems[dataset, objective]), solvers[solver,][0]): reason
        for dataset, objective, solver, reason in skips_in(table)
        if (solver,) in solvers
    }


def _natural(name: str) -> list[Any]:
    """Sort d=50 before d=100."""
    parts = re.split(r"(?<==)(\d+\.?\d*)", name)
    return [float(part) if k % 2 else part for k, part in enumerate(parts)]


def _family_rank(family: str) -> tuple[int, str]:
    """The non-convex problems are the subject, so they come first."""
    order = {"log": 0, "sqrt": 1, "mcp": 2, "scad": 3, "l1": 5}
    return order.get(family.split()[0], 4), family
