"""Solvers for the non-convex Graphical Lasso, by CO-BCD: reweight after a few descent steps."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if sys.version_info < (3, 11):  # noqa: UP036, for a clone, which no installer has checked
    raise ImportError(f"cobcd needs Python 3.11 or later, and this is {sys.version.split()[0]}.")

from ._blocks.minimize import MinimizeResult, minimize
from ._blocks.smooth import LeastSquares, Logistic, Smooth
from ._core.penalties import Penalty, get_penalty
from ._glasso import Result, Samples, path, solve

if TYPE_CHECKING:
    from ._estimators.fixed import GraphicalLasso
    from ._estimators.inference.comparison import GroupComparison, compare_groups
    from ._estimators.inference.edges import edge_tests
    from ._estimators.joint.cross_validation import JointGraphicalLassoCV
    from ._estimators.joint.fixed import JointGraphicalLasso
    from ._estimators.selectors.cross_validation import GraphicalLassoCV
    from ._estimators.selectors.information import GraphicalLassoIC
    from ._estimators.selectors.stability import edge_stability
    from ._estimators.selectors.stars import GraphicalLassoStARS
    from ._tables.read import read_table

__version__ = "0.2.0"

__all__ = [
    "GraphicalLasso",
    "GraphicalLassoCV",
    "GraphicalLassoIC",
    "GraphicalLassoStARS",
    "GroupComparison",
    "JointGraphicalLasso",
    "JointGraphicalLassoCV",
    "LeastSquares",
    "Logistic",
    "MinimizeResult",
    "Penalty",
    "Result",
    "Samples",
    "Smooth",
    "compare_groups",
    "edge_stability",
    "edge_tests",
    "get_penalty",
    "minimize",
    "path",
    "read_table",
    "solve",
]

# These load scikit-learn or pandas, which would triple the time of `import cobcd`.
_LAZY = {
    "GraphicalLasso": "._estimators.fixed",
    "GraphicalLassoCV": "._estimators.selectors.cross_validation",
    "GraphicalLassoIC": "._estimators.selectors.information",
    "GraphicalLassoStARS": "._estimators.selectors.stars",
    "GroupComparison": "._estimators.inference.comparison",
    "JointGraphicalLasso": "._estimators.joint.fixed",
    "JointGraphicalLassoCV": "._estimators.joint.cross_validation",
    "compare_groups": "._estimators.inference.comparison",
    "edge_tests": "._estimators.inference.edges",
    "edge_stability": "._estimators.selectors.stability",
    "read_table": "._tables.read",
}


def __getattr__(name: str) -> Any:
    if name == "benchmark":
        return import_module(".benchmark", __name__)
    if name not in _LAZY:
        raise AttributeError(f"module 'cobcd' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
