"""The results in a few sentences."""

import numpy as np

from .best_points import improvements
from .leaderboard import show_ms
from .results import PROBLEM, Results
from .standings import GAP_TARGETS, by_gap, is_l1, with_stationarity
from .summary import baselines_of


def verdict(results: Results, subset: str = "all") -> str:
    """Say who ends lowest, who is fastest, and what CO-BCD gained."""
    sentences, target = [], results.targets[0]
    if len(ranking := by_gap(results, subset)):
        # Gaps below the last target tie, and the ranking decides.
        lowest = ranking.iloc[ranking["gap"].clip(lower=min(GAP_TARGETS)).argmin()]
        sentences.append(f"{lowest['solver']} ends lowest, at a mean gap of {lowest['gap']:.2g}.")
        if (best := ranking.sort_values("f1", ascending=False).iloc[0])["f1"] > lowest["f1"] + 0.05:
            sentences.append(
                f"At these alphas its graphs are not the truest: {best['solver']} has the best F1."
            )
    runs = with_stationarity(results, subset, float(target))
    seconds = runs.pivot(index=PROBLEM, columns="solver", values="seconds")
    # A solver that goes on from its first critical point has not finished there.
    ends = runs.pivot(index=PROBLEM, columns="solver", values="time").where(seconds.notna())
    if (wins := ends.dropna(how="all").idxmin(axis=1).value_counts().sort_index()).any():
        fastest = wins.idxmax()
        gap = runs.loc[runs["solver"] == fastest, "gap"].mean()
        sentences.append(
            f"{fastest} is the fastest on {wins.max()} of {len(ends)} problems: it typically stops "
            "after "
            f"{show_ms(ends[fastest].median())} ms"
            + ("." if np.isnan(gap) else f", at a mean gap of {gap:.2g}.")
        )
    seconds = seconds[~is_l1(seconds.index.get_level_values("family"))]
    gains = np.log(
        [
            ratio
            for solver in results.solvers.index
            for baseline in baselines_of(results, solver)[0]
            for ratio in (seconds[baseline] / seconds[solver]).dropna()
        ]
    )
    if len(gains):
        gain = float(np.exp(gains.mean()))
        sentences.append(
            f"CO-BCD was {max(gain, 1 / gain):.1f}× {'faster' if gain >= 1 else 'slower'} than "
            "classical reweighting with the same method, where both finished."
        )
    if len(ranking):
        sentences.append("A gap is 1 at the empty graph, and 0 at the lowest known point.")
    if found := improvements(results):
        solvers = ", ".join(sorted({point["found_by"] for point in found}))
        sentences.append(
            f"{solvers} beat the best known point on {len(found)} of the problems: "
            "run cobcd rank --update-best on these results to keep the new ones."
        )
    if results.points["is_scaled"].any():
        sentences.append("Times marked “scaled” were measured on another machine.")
    return " ".join(sentences)
