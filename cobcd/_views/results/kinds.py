"""The kinds of problem. Those of a non-convex penalty differ in how low reweighting ends."""

import pandas as pd

KINDS = ("mild", "steep", "l0", "other", "l1", "hard")
#: The suite marks three l1 problems as hard. They are a kind of their own.
CONVEX = ("l1", "hard")
#: What a view can be restricted to.
SUBSETS = ("all", "non-convex", "l1", "hard", "mild", "steep", "l0")

_KIND_OF = dict.fromkeys(["mcp", "scad", "sqrt"], "mild") | {"l0": "l0", "l1": "l1"}
_KIND_OF |= dict.fromkeys(["log", "atan", "exp", "selo", "sica"], "steep")
#: From this eps on, reweighting ends about as low with log as with the mild penalties.
_MILD_LOG = 0.01
#: The baseline, which takes no time and races nobody.
EMPTY_GRAPH = "empty-graph"


def kinds_of(penalty: pd.Series, eps: pd.Series, is_hard: pd.Series) -> pd.Series:
    kinds = penalty.astype(str).map(_KIND_OF).fillna("other")
    return kinds.mask((penalty == "log") & (eps >= _MILD_LOG), "mild").mask(is_hard, "hard")


def within(runs: pd.DataFrame, subset: str) -> pd.DataFrame:
    if subset == "all":
        return runs
    return runs[~runs["kind"].isin(CONVEX) if subset == "non-convex" else runs["kind"] == subset]


def without_l0(runs: pd.DataFrame) -> pd.DataFrame:
    """No solver that only reweights can take l0, so it would count as a miss for most."""
    return runs if (runs["kind"] == "l0").all() else runs[runs["kind"] != "l0"]


def subsets_of(runs: pd.DataFrame, among: tuple[str, ...] = SUBSETS) -> list[str]:
    """Return the subsets that hold some problem, and differ from those before them."""
    distinct: dict[frozenset[str], str] = {}
    for subset in among:
        distinct.setdefault(frozenset(within(runs, subset)["kind"]), subset)
    return [subset for kinds, subset in distinct.items() if kinds]
