"""Whose graphs are the truest: F1 and NMSE at each solver's own best α, as in the paper."""

from functools import lru_cache
from typing import Any

import pandas as pd

from ..results import Results
from ..results.kinds import subsets_of, within, without_l0
from ..results.runs import FAILURES
from ..results.ties import estimate, is_clear, ranks
from .text import NONE, Shown, counted, listed, show, show_interval
from .view import Figure, View, leaders, ranking_table

_PATH = ["dataset", "family", "idx_rep"]
#: Values of F1 that are this close are a tie.
_SAME_F1 = 0.01
NO_TRUTH = "These data have no true graph to recover."


@lru_cache(maxsize=2)
def best_on_paths(results: Results) -> pd.DataFrame:
    """Return a row for each solver, dataset, penalty and draw that has a truth."""
    finals = results.path_finals.dropna(subset="f1_edges")
    finals = finals[~finals["ending"].isin(FAILURES)]
    best = finals.groupby([*_PATH, "kind", "solver"]).agg(
        f1=("f1_edges", "max"), nmse=("nmse", "min"), n_alphas=("reg", "nunique")
    )
    return best.reset_index()


def _paths(results: Results, choice: str) -> pd.DataFrame:
    """`choice` is a penalty, or a subset of the problems."""
    best = best_on_paths(results)
    return best[best["family"] == choice] if choice in results.families else within(best, choice)


@lru_cache(maxsize=2)
def by_recovery(results: Results, choice: str) -> pd.DataFrame:
    """Rank by the problems on which a solver found some true edge, and then by its F1."""
    every = _paths(results, choice)
    if every.empty:
        return pd.DataFrame()
    best = without_l0(every)
    f1 = best.pivot(index=_PATH, columns="solver", values="f1")
    found, shortfall = (f1 > 0).sum(), f1.rsub(f1.max(axis=1), axis=0).mean()
    by_family = every.groupby(["solver", "family"])[["f1", "nmse"]].mean()
    rows = [
        {"solver": solver, "f1": estimate(own["f1"]).between(0, 1), "nmse": own["nmse"].mean()}
        | {"problems": len(own), "alphas": _span(own["n_alphas"])}
        | {"by_family": by_family.loc[solver].reindex(results.families).to_dict("index")}
        for solver, own in best.groupby("solver")
    ]
    rows.sort(key=lambda row: (-found[row["solver"]], round(shortfall[row["solver"]], 6)))

    def is_ahead(first: str, second: str) -> bool:
        return found[first] > found[second] or is_clear(f1[first] - f1[second], _SAME_F1)

    ranking = pd.DataFrame(rows)
    return ranking.assign(rank=ranks(list(ranking["solver"]), is_ahead))


def _span(counts: pd.Series) -> str:
    return "–".join(map(str, sorted({counts.min(), counts.max()})))


def _families(results: Results, choice: str) -> list[str]:
    return [family for family in results.families if family in {*_paths(results, choice)["family"]}]


def _which_alphas(paths: pd.DataFrame) -> str:
    n_single = int((paths.groupby(_PATH)["n_alphas"].max() == 1).sum())
    if n_single == len(paths.drop_duplicates(_PATH)):
        return "at the one α that was run, which need not suit every solver"
    return "at each solver's best α" + f" (only one α was run on {n_single})" * bool(n_single)


class Recovery(View):
    type = "table"
    menus = ("penalty",)

    def choices(self, results: Results) -> list[list[str]]:
        families = _families(results, "all")
        subsets = subsets_of(best_on_paths(results)) or ["all"]
        return [families if len(families) == 1 else [*dict.fromkeys([*subsets, *families])]]

    def figure(self, results: Results, *choice: Any) -> Figure:
        paths, families = _paths(results, *choice), _families(results, *choice)
        columns: dict[str, Any] = {
            "F1": lambda row: show(row["f1"].mean, ".3f"),
            "interval": lambda row: show_interval(row["f1"], ".2f"),
            "NMSE": lambda row: show(row["nmse"], ".3f"),
            "problems": "problems",
            "αs": "alphas",
        }
        for family in families if len(families) > 1 else []:
            columns[family] = lambda row, family=family: _pair(**row["by_family"][family])
        title = NO_TRUTH
        if len(paths):
            ranked = without_l0(paths)
            problems = counted(len(ranked.drop_duplicates(_PATH)), "problem")
            left_out = ", but for l0" * (len(ranked) < len(paths))
            title = (
                f"Whose edges are truest, on {problems} with a truth{left_out}\n"
                f"F1 and NMSE {_which_alphas(ranked)}" + "; then by penalty" * (len(families) > 1)
            )
        return ranking_table(title, by_recovery(results, *choice), columns)


def _pair(f1: float, nmse: float) -> str:
    text = NONE if pd.isna(f1) else f"{f1:.2f}/{show(nmse, '.2g')}"
    return Shown.of(text, {"F1": f1, "NMSE": nmse})


def recovery_answer(results: Results, choice: str) -> str:
    if (ranking := by_recovery(results, choice)).empty:
        return NO_TRUTH
    best, names = ranking.iloc[0], leaders(ranking)
    alphas = _which_alphas(without_l0(_paths(results, choice)))
    f1 = f"{best['f1'].mean:.2f}, {alphas}."
    if len(ranking) == 1:
        return f"{best['solver']} has a mean F1 of {f1}"
    # To name the first few of many would read as a lead.
    who = listed(names) if len(names) <= 3 else f"{len(names)} solvers"
    sentence = f"{who} {'comes' if len(names) == 1 else 'tie for'} first, with a mean F1 of {f1}"
    if (ranking["problems"] < best["problems"]).any():
        sentence += " A solver that lacks some of the problems ranks lower, whatever its F1."
    return sentence
