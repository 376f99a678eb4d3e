"""Rows that come from the same subjects, and so are not independent.

Each subject is left out in turn, and the fit is made again. How far that moves the estimates gives
their variances, and their covariances between groups that share subjects: the cluster jackknife
(MacKinnon, Nielsen and Webb, 2023). Its few terms make a statistic Student's, and not normal.
The fit cannot be held fixed: it follows each subject's own means, and so would hide their pull.
"""

from typing import Any, NamedTuple

import numpy as np

from cobcd._core.checks import Array
from cobcd._linalg import blas_threads_for, check_memory

from ..data.read import Data
from ..groups import coded_labels
from ..selectors.folds import subject_blocks
from .desparsified import Estimates

#: With more subjects than this, several are left out at once.
_MOST_BLOCKS = 100
_FEWEST, _ADVISED = 3, 10


class Jackknife(NamedTuple):
    #: How each block of subjects moves each pair's z in each group, as (K, blocks, pairs). The
    #: pairs are those of the upper triangle. The sums of products over the blocks are covariances.
    moves: np.ndarray
    degrees: float

    def covariances(self, least: Array) -> Array:
        """Return (pairs, K, K). `least` holds, as (K, pairs), the variances of independent rows.

        An estimated variance is noisy, and one that is too low by chance makes a false discovery.
        So each is raised to that floor, and the groups' correlations stay as they are.
        """
        V = np.einsum("kbp,lbp->pkl", self.moves, self.moves, dtype=float)
        own = np.einsum("pkk->pk", V)
        own += 1e-6 * least.T  # groups of the very same rows would make it singular
        scale = np.sqrt(np.maximum(least.T / own, 1.0))
        return V * scale[:, :, None] * scale[:, None, :]


def subject_codes(subjects: Any, X: Any, n: int) -> np.ndarray | None:
    return None if subjects is None else coded_labels("subject", subjects, X, n)[0]


def check_subjects(subjects: np.ndarray) -> list[str]:
    """Raise if one group's subjects are too few to test at all, and remark if they are few."""
    sizes = np.unique(subjects, return_counts=True)[1].astype(float)
    if len(sizes) < _FEWEST:
        raise ValueError(
            f"The tests need at least {_FEWEST} subjects, and about {_ADVISED} to hold, but there "
            f"{'is' if len(sizes) == 1 else 'are'} only {len(sizes)}."
        )
    worth = sizes.sum() ** 2 / (sizes**2).sum()
    if len(sizes) >= _ADVISED and worth >= _ADVISED / 2:
        return []
    unequal = f", which are worth {worth:.0f} of equal size" * (round(worth) < len(sizes))
    return [
        f"Too few subjects for the tests to hold: there are {len(sizes)}{unequal}, and about "
        f"{_ADVISED} are needed. More rows of the same subjects do not help."
    ]


def jackknife(
    every: list[Data], estimates: list[Estimates], subjects: list[np.ndarray]
) -> Jackknife:
    """Each list has an entry for each group. A subject has one code in all of them."""
    d, sizes = len(every[0].names), [len(own) for own in subjects]
    check_memory(d, n_arrays=24 + len(every) * _MOST_BLOCKS // 4)
    groups = np.repeat(np.arange(len(every)), sizes)
    blocks = subject_blocks(np.concatenate(subjects), groups, _MOST_BLOCKS)
    shares = np.zeros((len(every), blocks.max() + 1))
    moves = np.zeros((*shares.shape, d * (d - 1) // 2), np.float32)
    for k, (data, one) in enumerate(zip(every, estimates, strict=True)):
        own = blocks[groups == k]
        shares[k] = np.bincount(own, minlength=shares.shape[1]) / len(own)
        with blas_threads_for(d):
            whole = _z_of(np.ones(len(own), bool), data, one)
            for block in np.unique(own):
                without = _z_of(own != block, data, one)
                moves[k, block] = (without - whole) * np.sqrt(1 - shares[k, block])
    # Satterthwaite's, if each subject has its own network. Equal ones have m - 1 in each group.
    weights = (shares**2).sum(axis=0)
    return Jackknife(moves, weights.sum() ** 2 / (weights**2 / (1 - shares.max(axis=0))).sum())


def _z_of(is_kept: np.ndarray, data: Data, estimates: Estimates) -> Array:
    assert data.rows is not None
    try:
        sample = data.cov_method.sample(data.rows.take(is_kept), data.names)
    except ValueError as error:
        raise ValueError(
            f"{data.prefix}One subject holds all that is known of a column, so nothing tells how "
            f"subjects vary. Without it: {error}"
        ) from None
    return np.arctanh(estimates.again(sample)[np.triu_indices(len(data.names), 1)])
