"""Fixtures of the Graphical Lasso's tests."""

import pytest

from cobcd._glasso.wide.sparse_problem import Pattern
from cobcd._linalg import (
    GramMatrix,
    local_inverse,
)


@pytest.fixture
def counts(monkeypatch):
    """How often each rarer branch ran."""
    counted = {}

    def count(owner, name):
        counted[name], original = 0, getattr(owner, name)

        def counting(*arguments):
            counted[name] += 1
            return original(*arguments)

        monkeypatch.setattr(owner, name, counting)

    count(Pattern, "fill")
    count(Pattern, "add")
    count(local_inverse.LocalInverse, "_exact_row")
    count(GramMatrix, "to_dense")
    count(GramMatrix, "correlations_above")
    return counted
