"""Linear relations that every sample obeys, such as a duplicated column or rows that sum to zero.

The likelihood grows without bound along them, on held-out samples too. So selectors measure it
only across the other directions, and the user is told.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigh, orth

from .._core.checks import Array
from .._linalg import has_eigenvalues_above
from .labels import listed

#: A relation holds if it leaves less than this share of the variance, as rounded files do.
_EXACT = 1e-6
#: With fewer samples than this beyond d, chance alone makes such relations.
_SPARE_SAMPLES = 5
#: A column takes part in a relation from this share of the largest part on.
_INVOLVED = 1e-3
_MOST_GROUPS = 3


@dataclass(frozen=True)
class Constraints:
    #: Of shape (d, m), in the data's units: X @ normals is constant.
    normals: Array
    message: str


def find_constraints(S: Array, n_samples: float | None, labels: list[Any]) -> Constraints | None:
    """Look at any relation if there are samples to spare, and else at copies and row sums."""
    d = len(S)
    if d < 2 or S.diagonal().min() <= 0 or has_eigenvalues_above(S, _EXACT):
        return None
    if n_samples is not None and n_samples < _SPARE_SAMPLES:
        return None
    deviations = np.sqrt(S.diagonal())
    R = S / deviations / deviations[:, None]
    originals = (np.abs(np.abs(R) - 1) < _EXACT).argmax(axis=0)
    copies = np.flatnonzero(originals != np.arange(d))
    normals = np.zeros((d, len(copies)))
    normals[copies, range(len(copies))] = 1.0
    normals[originals[copies], range(len(copies))] = -np.sign(R[originals[copies], copies])
    findings = _describe_copies(originals, copies, labels)

    if abs(S.sum()) < _EXACT * S.trace():
        normals = np.column_stack([normals, deviations])
        findings.append(
            "Every row has the same sum, as log-ratios and centred signals do. That links all the "
            "variables: expect some false edges, fewest with GraphicalLassoIC and penalty='sqrt'."
        )
    normals = orth(normals / np.linalg.norm(normals, axis=0)) if normals.size else normals
    if n_samples is not None and n_samples >= d + _SPARE_SAMPLES:
        others = eigh(R + normals @ normals.T, subset_by_value=(-_EXACT, _EXACT))[1]
        if others.size:
            parts = (others**2).sum(axis=1)
            involved = listed(np.flatnonzero(parts > _INVOLVED * parts.max()), labels)
            findings.append(
                f"Columns {involved} are linearly dependent: drop {others.shape[1]} that the "
                "others determine."
            )
            normals = np.column_stack([normals, others])
    if not findings:
        return None
    consequence = "As it is, the data has no precision matrix; `ridge=0.1` gives it one."
    return Constraints(normals / deviations[:, None], " ".join([*findings, consequence]))


def _describe_copies(originals: np.ndarray, copies: np.ndarray, labels: list[Any]) -> list[str]:
    groups = [np.flatnonzero(originals == first) for first in np.unique(originals[copies])]
    findings = [
        f"Columns {listed(group, labels)} are copies, up to scale: keep one and drop the rest."
        for group in groups[:_MOST_GROUPS]
    ]
    if len(groups) > _MOST_GROUPS:
        findings.append(f"So are {len(groups) - _MOST_GROUPS} more groups of columns.")
    return findings
