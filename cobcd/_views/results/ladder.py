"""The ways to reweight around one method. Each rung changes one thing of the rung before."""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core.loop import FULL_SOLVE

METHOD_NAMES = {"gista": "G-ISTA", "quic": "QUIC", "pglasso": "P-GLasso"}
RUNGS = {
    "restarted": "each majorant is solved from the diagonal",
    "warm": "each majorant is solved from the last Θ",
    "inexact": "each majorant is left at inner_rtol of its first residual",
    "CO-BCD": "the weights move every inner_iter iterations",
    "accelerated": "CO-BCD with momentum and Newton's finish",
}


class Pair(NamedTuple):
    """Two solvers that differ only in their rung."""

    solver: str
    baseline: str
    #: Whether other rungs that were run lie between the two.
    is_whole: bool


def rungs_of(solvers: pd.DataFrame) -> pd.Series:
    """Return each solver's rung. It is empty for a peer, and for a restart on a small budget."""
    variant, is_full = solvers["variant"], solvers["inner_iter"] >= FULL_SOLVE
    is_warm = variant.isin(["cobcd", "reweighted"])
    conditions = {
        "restarted": (variant == "restarted") & is_full,
        "inexact": is_warm & is_full & (solvers["inner_rtol"] > 0),
        "warm": is_warm & is_full,
        "CO-BCD": variant == "cobcd",
        "accelerated": variant == "accelerated",
    }
    return pd.Series(np.select([*conditions.values()], [*conditions], ""), solvers.index)


def pairs_of(solvers: pd.DataFrame) -> list[Pair]:
    """Return for each method its rungs, each over the one before, and then its whole gains."""
    ladder = solvers.assign(rung=rungs_of(solvers)).query("rung != ''")
    order, pairs = [*METHOD_NAMES, *solvers["method"]], []
    groups = ladder.groupby(["method", "settings"])
    for _, alike in sorted(groups, key=lambda group: order.index(group[0][0])):
        on = {rung: alike.index[alike["rung"] == rung] for rung in RUNGS}
        run = [rung for rung in RUNGS if len(on[rung])]
        steps = list(pairwise(run))
        wholes = [("warm", "CO-BCD"), ("restarted", "CO-BCD"), (run[0], run[-1])] * (len(run) > 2)
        for lower, higher in dict.fromkeys(steps + wholes):
            for baseline, solver in product(on[lower], on[higher]):
                if lower != "CO-BCD" or alike.loc[[baseline, solver], "inner_iter"].nunique() == 1:
                    pairs.append(Pair(solver, baseline, (lower, higher) not in steps))
    return pairs
