"""From samples, or a given covariance, to the matrix that is solved."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from cobcd._core.checks import Array, check_choice, check_number
from cobcd._glasso import check_covariance
from cobcd._linalg import GramMatrix, as_dense, centred_gram, check_memory

from .association import CORRELATIONS, Association, associate
from .covariates import Regression, design_of, regress
from .incomplete import IncompleteRows
from .intake import Rows
from .ranks import NormalScores

Covariance = Array | GramMatrix

#: Covariates determine a variable if they leave less than this share of its variance.
_EXPLAINED = 1e-12


@dataclass(frozen=True)
class Sample:
    """A covariance in the solver's units: the data divided by `scale`."""

    S: Covariance
    scale: Array
    location: Array
    ridge: float
    #: How many independent, complete and continuous samples it is worth, if its rows are no series.
    n_samples: float = math.nan
    #: Where S comes from, if that is pair by pair.
    association: Association | None = None
    regression: Regression | None = None
    #: With EM, S is only where it starts. These are the centred rows in the solver's units.
    incomplete: IncompleteRows | None = None

    def normals_of(self, normals: Array | None) -> Array | None:
        """Return an orthonormal basis, in the solver's units, of normals in the data's."""
        return None if normals is None else np.linalg.qr(normals * self.scale[:, None])[0]

    def recentred(self, Theta: Array) -> "Sample":
        """Give it the mean and the covariates' effects that EM finds with this Θ."""
        if (rows := self.incomplete) is None:
            return self
        shift = rows.expected(Theta).mean * self.scale
        if self.regression is None or rows.design is None:
            return replace(self, location=self.location + shift)
        shift /= self.regression.growth
        mean = shift.mean(axis=0) * (not rows.has_zero_mean)
        regression = self.regression.shifted(rows.design, shift - mean)
        return replace(self, location=self.location + mean, regression=regression)

    def ridged(self) -> Covariance:
        if isinstance(self.S, GramMatrix):
            return self.S.with_ridge(self.ridge)
        return self.add_ridge(self.S)

    def add_ridge(self, S: Array) -> Array:
        return S + self.ridge * np.eye(len(S)) if self.ridge else S


@dataclass(frozen=True)
class Centring:
    """Maps new rows to the centred variables of a fitted model."""

    location: Array
    regression: Regression | None = None
    scores: NormalScores | None = None
    #: What the covariates leave of the normal scores' deviation.
    spread: Array | float = 1.0

    def __call__(self, rows: Rows) -> Array:
        X = as_dense(rows.values) if self.scores is None else self.scores(rows.values)
        X = X if self.regression is None else self.regression.residuals(X, rows)
        return (X - self.location) / self.spread


def moments(
    rows: Rows, regression: Regression | None, assume_centered: bool, is_wide: bool
) -> tuple[Array, Covariance]:
    """Return the mean and the maximum likelihood covariance, as an array unless it `is_wide`."""
    if not is_wide:
        check_memory(rows.values.shape[1], n_arrays=7)
    if regression is None:
        location, S = centred_gram(rows.values, assume_centered)
    elif sparse.issparse(rows.values):
        location, S = centred_gram(rows.values, assume_centered, *regression.low_rank(rows))
    else:
        location, S = centred_gram(regression.residuals(rows.values, rows), assume_centered)
    return location, S if is_wide else S.to_dense()


@dataclass(frozen=True)
class CovarianceMethod:
    """How rows become a `Sample`: those of all the data, of a fold or of a resample."""

    standardize: bool
    ridge: float
    assume_centered: bool
    correlation: str
    missing: str
    rows: str
    #: Whether S stays a product of the samples.
    is_wide: bool
    #: Whether the polychoric correlations of rare items are cut back.
    tempers: bool = True

    def __post_init__(self) -> None:
        check_number("ridge", self.ridge)
        check_choice("missing", self.missing, ["error", "pairwise", "em"])
        check_choice("correlation", self.correlation, CORRELATIONS)
        check_choice("rows", self.rows, ["independent", "series"])
        if self.is_ranked and self.is_wide:
            raise ValueError(
                f"correlation={self.correlation!r} needs a d × d array, which sparse_output never "
                "forms. Give it normal scores instead: scikit-learn's "
                'quantile_transform(X, output_distribution="normal").'
            )
        if self.is_ranked and self.missing == "em":
            raise ValueError(
                f'missing="em" maximises the Gaussian likelihood of the values, and correlation='
                f'{self.correlation!r} uses only their order. Pass missing="pairwise" with it.'
            )

    @property
    def is_ranked(self) -> bool:
        """Whether only the order of a variable's values counts."""
        return self.correlation != "pearson"

    def sample(self, rows: Rows, names: list[Any], is_part: bool = True) -> Sample:
        """In a part of the data, a pair may lack a correlation by chance."""
        regression = None
        if self.missing == "em" and not self.is_wide:
            rows = rows.take(~np.isnan(rows.values).all(axis=1))
        if rows.design.shape[1]:
            if self.is_ranked:
                rows = rows._replace(values=NormalScores(rows.values)(rows.values))
            regression = regress(rows, self.assume_centered and not self.is_ranked)
        rank = 0 if regression is None else regression.rank
        if self.is_ranked or (not self.is_wide and np.isnan(rows.values).any()):
            sample = self._by_pairs(rows, regression, names, is_part)
        else:
            location, S = moments(rows, regression, self.assume_centered, self.is_wide)
            if regression is not None:
                _refuse_explained(rows.values, S.diagonal(), names)
                S = rescaled(S, regression.growth)
            sample = replace(self.scaled(location, S, names), n_samples=rows.n)
        return replace(
            sample, n_samples=sample.n_samples / rows.n * (rows.n - rank), regression=regression
        )

    def scaled(self, location: Array, S: Covariance, names: list[Any]) -> Sample:
        constant = np.flatnonzero((S.diagonal() == 0) & (S.shape[0] == S.shape[1]))
        if len(constant) and (self.standardize or not self.ridge):
            raise ValueError(
                f"Column {names[constant[0]]!r} is constant (its variance is 0), so it has no "
                "precision. Drop it, or set `ridge` without `standardize`."
            )
        if not self.standardize:
            return Sample(S, np.ones(S.shape[0]), location, self.ridge)
        if isinstance(S, GramMatrix):
            scale = np.sqrt(S.diagonal())
            return Sample(S.rescaled(1 / scale, in_place=True), scale, location, self.ridge)
        scale = np.sqrt(check_covariance(S).diagonal())
        return Sample(rescaled(S, 1 / scale), scale, location, self.ridge)

    def centring(self, rows: Rows, sample: Sample, Theta: Array | None = None) -> Centring:
        """Return that of a model that was fitted on these rows. With EM it depends on its Θ."""
        if sample.incomplete is not None:
            assert isinstance(sample.S, np.ndarray)
            rough = sample.incomplete.rough_precision
            sample = sample.recentred(rough(sample.S) if Theta is None else Theta)
        if not self.is_ranked:
            return Centring(sample.location, sample.regression)
        centring = Centring(sample.location, sample.regression, NormalScores(rows.values))
        if sample.regression is None:
            return centring
        return replace(centring, spread=np.maximum(np.nanstd(centring(rows), axis=0), _EXPLAINED))

    def _by_pairs(
        self, rows: Rows, regression: Regression | None, names: list[Any], is_part: bool
    ) -> Sample:
        X, correlation, uses_em = rows.values, self.correlation, self.missing == "em"
        growth = np.ones(X.shape[1])
        if regression is not None:
            X = regression.residuals(X, rows)
            variances = np.ma.masked_invalid(X).var(axis=0).filled(0.0)
            _refuse_explained(rows.values, variances, names)
            if self.is_ranked:  # ranked anew, all columns would have their ties broken alike
                X, correlation = X / np.sqrt(variances + (variances == 0)), "pearson"
            else:
                growth = regression.growth
        # EM needs no pair to have been seen together.
        is_part |= uses_em
        pairs = associate(X, correlation, self.assume_centered, names, is_part, self.tempers)
        sample = self.scaled(pairs.location, rescaled(pairs.S, growth), names)
        if not uses_em:
            return replace(sample, n_samples=pairs.n_samples * pairs.efficiency, association=pairs)
        design = None if regression is None else design_of(rows, self.assume_centered)[0]
        Z = growth * (X - sample.location) / sample.scale
        incomplete = IncompleteRows(Z, self.assume_centered, design)
        assert isinstance(sample.S, np.ndarray)
        S, association = incomplete.first_covariance(sample.S), replace(pairs, remarks=[])
        return replace(
            sample, S=S, n_samples=incomplete.n, association=association, incomplete=incomplete
        )


def _refuse_explained(X: Any, variances: Array, names: list[Any]) -> None:
    if sparse.issparse(X):
        before = centred_gram(X, False)[1].diagonal()
    else:
        before = np.ma.masked_invalid(X - np.fmax.reduce(X)).var(axis=0).filled(0.0)
    if (explained := np.flatnonzero((variances <= _EXPLAINED * before) & (before > 0))).size:
        raise ValueError(f"The covariates determine column {names[explained[0]]!r}. Drop it.")


def rescaled(M: Any, scale: Array) -> Any:
    """Multiply the rows and the columns of a symmetric matrix, which stays exactly symmetric."""
    if isinstance(M, GramMatrix):
        return M.rescaled(scale)
    if not sparse.issparse(M):
        factors = np.outer(scale, scale)
        return np.multiply(M, factors, out=factors)
    M = M.tocoo()
    return sparse.csr_array((M.data * (scale[M.row] * scale[M.col]), (M.row, M.col)), M.shape)
