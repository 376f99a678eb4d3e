"""GGLasso and nilearn on several groups: each with its own selection, and along a path."""

import contextlib
import io
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

#: These hold the best values on the settings of `joint.py`.
_GROUP_GRID = [0.03, 0.06, 0.1, 0.14], [0.24, 0.3, 0.35, 0.4, 0.45]
_FUSED_GRID = [0.18, 0.22, 0.26], [0.02, 0.06, 0.12, 0.2]
_NILEARN_ALPHAS = [0.11, 0.12, 0.13, 0.145]


def ways(tables: list[np.ndarray]) -> dict[str, Any]:
    return {
        "GGLasso, group": (lambda: _gglasso_selection(tables), _gglasso_path(tables, "GGL")),
        "GGLasso, fused": (dict, _gglasso_path(tables, "FGL")),
        "nilearn": (lambda: _nilearn_selection(tables), _nilearn_path(tables)),
    }


def _gglasso_problem(tables: list[np.ndarray], kind: str) -> Any:
    from gglasso.problem import glasso_problem

    S = np.array([X.T @ X / len(X) for X in tables])
    return glasso_problem(S, np.array([len(X) for X in tables]), reg=kind)


def _gglasso_at(problem: Any, lambda1: float, lambda2: float) -> np.ndarray:
    problem.set_reg_params({"lambda1": lambda1, "lambda2": lambda2})
    with contextlib.redirect_stdout(io.StringIO()):
        problem.solve(tol=1e-6, rtol=1e-5)
    return problem.solution.precision_.copy()


def _gglasso_path(tables: list[np.ndarray], kind: str) -> Iterator[np.ndarray]:
    problem = _gglasso_problem(tables, kind)
    for lambdas in itertools.product(*(_GROUP_GRID if kind == "GGL" else _FUSED_GRID)):
        yield _gglasso_at(problem, *lambdas)


def _gglasso_selection(tables: list[np.ndarray]) -> dict[str, np.ndarray]:
    """One run of its default grid scores both of its criteria."""
    problem = _gglasso_problem(tables, "GGL")
    with contextlib.redirect_stdout(io.StringIO()):
        problem.model_selection()
    by_ebic, scores = problem.solution.precision_.copy(), problem.modelselect_stats
    best = np.nanargmin(scores["AIC"])
    by_aic = _gglasso_at(problem, scores["L1"].flat[best], scores["L2"].flat[best])
    return {"eBIC, its default": by_ebic, "AIC": by_aic}


def _nilearn_path(tables: list[np.ndarray]) -> Iterator[np.ndarray]:
    from nilearn.connectome import GroupSparseCovariance

    for alpha in _NILEARN_ALPHAS:
        yield np.moveaxis(GroupSparseCovariance(alpha).fit(tables).precisions_, 2, 0)


def _nilearn_selection(tables: list[np.ndarray]) -> dict[str, np.ndarray]:
    from nilearn.connectome import GroupSparseCovarianceCV

    return {"CV": np.moveaxis(GroupSparseCovarianceCV().fit(tables).precisions_, 2, 0)}
