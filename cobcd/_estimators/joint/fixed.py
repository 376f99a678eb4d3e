"""The joint estimator for a given alpha."""

from dataclasses import dataclass
from typing import Any, Self

from .base import BaseJoint


@dataclass(eq=False, repr=False)
class JointGraphicalLasso(BaseJoint):
    """Related graphs, one for each group of rows, estimated together.

    The penalty is taken of an edge's mean size over the groups. So an edge that one group has is
    cheaper in the others, whatever its sign there. Each group is centred, and with `standardize`
    scaled, by itself.

    It also takes the parameters of `GraphicalLasso`, but for `covariance` and `warm_start`. It
    refuses `search`, `sparse_output` and "l0".

    Parameters
    ----------
    alpha : float
        The strength of the penalty.
    penalty : str or a subclass of `Penalty`
        "sqrt" by default. With "l1" the groups do not interact.

    Attributes
    ----------
    groups_ : ndarray of shape (K,)
        The sorted labels.
    precisions_, covariances_, partial_correlations_ : ndarray of shape (K, d, d)
    locations_ : ndarray of shape (K, d)
    n_iter_, stationarity_, converged_, history_
        As in `cobcd.Result`, for the joint objective.

    References
    ----------
    Guo, Levina, Michailidis and Zhu, "Joint estimation of multiple graphical models", Biometrika,
    2011.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> X, cultivar = load_wine(as_frame=True, return_X_y=True)
    >>> model = JointGraphicalLasso(0.1, standardize=True).fit(X, cultivar)
    >>> model.precisions_.shape, list(model.edges())
    ((3, 13, 13), ['source', 'target', 0, 1, 2])
    """

    alpha: float = 0.01

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit rows X with their groups y; or a list of tables, matched by their columns' labels."""
        groups, plan, _ = self._begin(X, y)
        solution = plan.solve(self.alpha)
        if self.verbose:
            result = solution.result
            print(f"[JointGraphicalLasso] {result.n_iter} iterations: {result.message}")
        self._keep(groups, solution)
        return self
