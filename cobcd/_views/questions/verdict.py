"""The answers on speed and depth in a few sentences, and what a reader must know beside them."""

from ..results import Results
from ..results.best_points import claims
from .depth import has_gaps, who_ends_lowest
from .gain import what_cobcd_gains
from .speed import who_is_fastest
from .terms import unequal_terms


def speed_answer(results: Results, subset: str, target: str) -> str:
    gain = what_cobcd_gains(results, target, subset)
    return f"{gain} {who_is_fastest(results, subset, target)}".strip()


def depth_answer(results: Results, subset: str) -> str:
    legend = " A gap is 1 at the empty graph, and 0 at the lowest known point."
    return who_ends_lowest(results, subset) + legend * has_gaps(results, subset)


def caveats(results: Results) -> list[str]:
    """Return what a reader must know before comparing the times."""
    sentences = []
    if flagged := sorted({*results.finals.loc[results.finals["is_flagged"], "solver"]}):
        sentences.append(
            f"Flagged: {', '.join(flagged)} had a result before the clock ran, or made it after. "
            "The work in set_objective, warm_up and get_result is counted in those times."
        )
    return sentences + unequal_terms(results)


def remarks(results: Results) -> list[str]:
    sentences = caveats(results)
    if found := {point["key"]: point["found_by"] for point, _ in claims(results)[::-1]}:
        solvers = ", ".join(sorted({*found.values()}))
        sentences.append(
            f"{solvers} beat the best known point on {len(found)} of the problems: "
            "run cobcd rank --update-best on these results to check and keep the new ones."
        )
    return sentences
