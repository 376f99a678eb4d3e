"""Linear relations that every sample obeys, such as a duplicated column or rows that sum to zero.

The likelihood grows without bound along them, on held-out samples too. So selectors measure it
only across the other directions, and the user is told.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import eigh, orth

from cobcd._core.checks import Array
from cobcd._linalg import GramMatrix, blas_threads_for, centred_gram, has_eigenvalues_above

from .association import associate
from .intake import Rows
from .labels import listed
from .read import Data
from .sample import Covariance, CovarianceMethod, rescaled
from .series import rows_per_sample

#: A relation holds if it leaves less than this share of the variance, as rounded files do.
_EXACT = 1e-6
#: With fewer samples than this beyond d, chance alone makes such relations.
_SPARE_SAMPLES = 5
#: A column takes part in a relation from this share of the largest part on.
_INVOLVED = 1e-3
_MOST_GROUPS = 3
#: In incomplete data, the weak directions that are tried, and the most variance of a relation.
_TRIED, _NEARLY = 3, 0.15
#: With `sparse_output`, S is formed up to this size. Beyond it, scores allow for so many copies.
_FORMED_SIZE, _MOST_COPIES = 500, 50


@dataclass(frozen=True)
class Constraints:
    #: Of shape (d, m), in the data's units: X @ normals is constant.
    normals: Array
    message: str


def find_constraints(data: Data, n_samples: float | None = None) -> Constraints | None:
    """`n_samples` is that of a given covariance, if it is known."""
    sample, rows, names = data.sample, data.rows, data.names
    with blas_threads_for(len(names)):
        if rows is None:
            return _constraints_of(sample.S, sample.scale, n_samples, names)
        if sample.association is not None:
            found = _among_values(rows.values, data.cov_method, names)
        else:
            n_samples = _count_distinct(rows.values) - (rows.n - round(sample.n_samples))
            found = _constraints_of(sample.S, sample.scale, n_samples, names)
        if found is None or rows.n < 2 * _SPARE_SAMPLES or not _is_filtered(rows, found.normals):
            return found
        return _constraints_of(sample.S, sample.scale, _SPARE_SAMPLES, names)  # copies and sums


def _is_filtered(rows: Rows, normals: Array) -> bool:
    """Tell whether the rows are what is dependent: a band-pass leaves about n/τ dimensions.

    No column is then at fault, and the case is that of few samples.
    """
    d, parts = len(normals), (normals**2).sum(axis=1)
    involves_most = (parts > _INVOLVED * parts.max()).mean() > 0.5
    return bool(involves_most) and rows.n / rows_per_sample(rows) < min(1.2 * d, rows.n / 1.3)


def _count_distinct(X: Any) -> int:
    """A repeated row, as in a bootstrap, adds no rank."""
    if sparse.issparse(X):
        return len(np.unique(X @ np.random.default_rng(0).standard_normal(X.shape[1])))
    rows = X[: 4 * X.shape[1] + 100]
    return len({row.tobytes() for row in rows}) + len(X) - len(rows)


def _among_values(X: Array, cov_method: CovarianceMethod, names: list[Any]) -> Constraints | None:
    """Look at the values: correlations of ranks, or of incomplete data, blur a relation."""
    deviations, R = np.nanstd(X, axis=0), None
    if np.isnan(X).any():
        pairwise = associate(X, "pearson", False, names, is_part=True).raw
        R = rescaled(pairwise, 1 / (deviations + (deviations == 0)))
    for columns, rows in _complete_tables(X, R):
        if len(kept := np.flatnonzero(np.ptp(rows, axis=0) > 0)) < 2:
            continue
        columns, S = columns[kept], centred_gram(rows[:, kept], False)[1].to_dense()
        labels, units = [names[j] for j in columns], np.ones(len(columns))
        if not (found := _constraints_of(S, units, _count_distinct(rows), labels)):
            continue
        normals = np.zeros((len(names), found.normals.shape[1]))
        normals[columns] = found.normals
        # A few rows of a few levels are dependent by chance: the other rows must bear it out.
        basis = orth(normals * deviations[:, None])
        if R is None or np.linalg.eigvalsh(basis.T @ R @ basis)[-1] < _NEARLY:
            return Constraints(normals * deviations[:, None] ** cov_method.is_ranked, found.message)
    return None


def _complete_tables(X: Array, R: Array | None) -> Iterator[tuple[np.ndarray, Array]]:
    """Yield some columns, and complete rows in which a relation among them would be exact."""
    is_missing, every = np.isnan(X), np.arange(X.shape[1])
    if len(complete := X[~is_missing.any(axis=1)]):
        yield every, complete
    if R is None:
        return
    yield every, np.nan_to_num(X)  # for a total of the items that were answered
    # A relation lies near the weakest direction of the pairwise correlations. Take as many of its
    # largest parts as leave enough complete rows.
    values, vectors = eigh(R, subset_by_index=(0, min(len(R), _TRIED) - 1))
    for vector in vectors.T[values < _NEARLY]:
        order = np.argsort(-np.abs(vector))
        counts = (~np.logical_or.accumulate(is_missing[:, order], axis=1)).sum(axis=0)
        columns = np.sort(order[counts >= 2 * (every + 1 + _SPARE_SAMPLES)])
        if len(columns) > 1:
            yield columns, X[np.ix_(~is_missing[:, columns].any(axis=1), columns)]


def _constraints_of(
    S: Covariance, scale: Array, n_samples: float | None, labels: list[Any]
) -> Constraints | None:
    """Look at any relation if there are samples to spare, and else at copies and row sums.

    S is the covariance of the data divided by `scale`.
    """
    d = S.shape[0]
    if isinstance(S, GramMatrix) and d <= _FORMED_SIZE:
        S = S.to_dense()
    if d < 2 or S.diagonal().min() <= 0:
        return None
    if isinstance(S, np.ndarray) and has_eigenvalues_above(S, _EXACT):
        return None
    if n_samples is not None and n_samples < _SPARE_SAMPLES:
        return None
    deviations = np.sqrt(S.diagonal()) * scale
    R = rescaled(S, scale / deviations) if isinstance(S, np.ndarray) else None
    originals, signs = _originals_by_sorting(S) if isinstance(S, GramMatrix) else _originals(R)
    copies = np.flatnonzero(originals != np.arange(d))
    findings = _describe_copies(originals, copies, labels)
    copies = copies[: _MOST_COPIES if R is None else None]
    normals = np.zeros((d, len(copies)))
    normals[copies, range(len(copies))] = 1.0
    normals[originals[copies], range(len(copies))] = -signs[copies]

    if abs(scale @ (S @ scale)) < _EXACT * (deviations @ deviations):
        normals = np.column_stack([normals, deviations])
        findings.append(
            "Every row has the same sum, as log-ratios and centred signals do. That links all the "
            "variables: expect some false edges, fewest with GraphicalLassoIC and penalty='log'."
        )
    normals = orth(normals / np.linalg.norm(normals, axis=0)) if normals.size else normals
    if R is not None and n_samples is not None and n_samples >= d + _SPARE_SAMPLES:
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


def _originals(R: Any) -> tuple[np.ndarray, Array]:
    """Return the first column of which each is a copy, and the sign between the two."""
    originals = (np.abs(np.abs(R) - 1) < _EXACT).argmax(axis=0)
    return originals, np.sign(R[originals, np.arange(len(R))])


def _originals_by_sorting(S: GramMatrix) -> tuple[np.ndarray, Array]:
    """As `_originals`, for exact copies: those come together when sorted by a projection."""
    unit = S.diagonal() ** -0.5
    projections = S.Z @ np.random.default_rng(0).standard_normal(S.n) * unit
    order = np.argsort(np.abs(projections)).astype(np.int32)
    later, earlier = order[1:], order[:-1]
    is_new = np.r_[True, np.abs(S.at(later, earlier)) * unit[later] * unit[earlier] < 1 - _EXACT]
    originals = np.empty_like(order)
    originals[order] = np.minimum.reduceat(order, np.flatnonzero(is_new))[np.cumsum(is_new) - 1]
    return originals, np.sign(projections * projections[originals])


def _describe_copies(originals: np.ndarray, copies: np.ndarray, labels: list[Any]) -> list[str]:
    firsts = np.unique(originals[copies])
    groups = [np.flatnonzero(originals == first) for first in firsts[:_MOST_GROUPS]]
    findings = [
        f"Columns {listed(group, labels)} are copies, up to scale: keep one and drop the rest."
        for group in groups
    ]
    if len(firsts) > _MOST_GROUPS:
        findings.append(f"So are {len(firsts) - _MOST_GROUPS} more groups of columns.")
    return findings
