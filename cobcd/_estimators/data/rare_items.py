"""Trust a polychoric correlation no further than its items can bear.

Levels weaken a small correlation ρ to about r = ρ√(e_i e_j), for the items' efficiencies e. Between
rare items the estimate of ρ is therefore r's noise many times over. One penalty and one n cannot
serve both such pairs and the others, and their matrix is far from definite. So a pair with a rare
item is cut back to the ρ that its r would mean between better items, until its rows are ample.
"""

from typing import Any, NamedTuple

import numpy as np

from cobcd._core.checks import Array

from .labels import listed

#: An item is rare below this efficiency: that of a binary one with a fifth of ones.
_RARE = 0.5
#: The better items have at most this efficiency, and enough to give so many samples a variable.
_BEST, _ENOUGH = 0.7, 60
#: A pair is ample if it is worth this many samples a variable.
_AMPLE = 60
#: An item is too rare if it has fewer rows off its commonest answer, or is worth fewer samples.
_FEWEST_OTHERS, _FEWEST_SAMPLES = 15, 50


class Tempering(NamedTuple):
    """The estimates on some rows, and how far they are cut back."""

    polychoric: Array
    #: Pearson's correlations of the answers.
    observed: Array
    #: For each pair, the largest |ρ/r|, and the share of any excess that is cut.
    most_gain: Array
    doubt: Array
    #: The share of its rows that a typical pair is then worth.
    efficiency: float

    def correlations(self, of: "Tempering | None" = None) -> Array:
        """Return the correlations to use: its own, or those `of` other rows, cut back alike."""
        R, observed = (of or self)[:2]
        excess = np.maximum(np.abs(R) - self.most_gain * np.abs(observed), 0.0)
        return R - np.sign(R) * np.nan_to_num(self.doubt * excess)


def temper(R: Array, observed: Array, efficiency: Array, counts: Array, cuts: bool) -> Tempering:
    """`efficiency` is each item's, and `counts` holds each pair's number of rows.

    Unless it `cuts`, no item counts as rare.
    """
    d, usual, is_rare = len(R), float(efficiency.mean() ** 2), (efficiency < _RARE) & cuts
    # Rare items show a strong correlation far better than a weak one, and edges are strong.
    squares = np.triu(np.nan_to_num(observed), 1) ** 2
    at_edges = (squares**2).sum() / max((squares * np.nan_to_num(R) ** 2).sum(), 1e-300)
    level = max(usual, min(max(at_edges, _ENOUGH * d / counts.mean()), _BEST**2))
    lifted, has_rare = np.maximum(efficiency, _BEST), is_rare | is_rare[:, None]
    most_gain = np.minimum(np.outer(lifted, lifted), level) ** -0.5
    doubt = np.exp(-((counts * np.outer(efficiency, efficiency) / (_AMPLE * d)) ** 2)) * has_rare
    return Tempering(R, observed, most_gain, doubt, usual + (level - usual) * float(doubt.mean()))


def describe_rare_items(X: Array, efficiency: Array, names: list[Any]) -> list[str]:
    counts = [np.unique(column[~np.isnan(column)], return_counts=True)[1] for column in X.T]
    totals, largest = np.array([(count.sum(), count.max()) for count in counts]).T
    is_few = (totals - largest < _FEWEST_OTHERS) | (totals * efficiency < _FEWEST_SAMPLES)
    if not (rare := np.flatnonzero(is_few & (efficiency < _RARE))).size:
        return []
    return [
        f"Too rare to use: item{'s' * (len(rare) > 1)} {listed(rare, names)}, with as few as "
        f"{(totals - largest)[rare].min()} rows off the commonest answer. Such an item's "
        "correlations are mostly chance, so its edges say little. Drop it, or merge it with others."
    ]
