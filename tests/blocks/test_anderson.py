"""Extrapolation between the compiled passes over least squares."""

import numpy as np
import pytest

import cobcd
from cobcd._blocks.anderson import Anderson


def test_a_linear_iteration_is_extrapolated_to_its_limit():
    limit, rates, anderson = np.array([1.0, -2.0, 3.0]), np.array([0.9, 0.5, -0.5]), Anderson()
    proposals = [anderson.propose(limit + rates**n) for n in range(6)]
    assert proposals[:5] == [None] * 5
    np.testing.assert_allclose(proposals[5], limit, atol=1e-3)


@pytest.mark.parametrize("seed", [0, 1])
def test_jumps_save_passes_and_never_raise_the_objective(seed, monkeypatch):
    normal = np.random.default_rng(seed).standard_normal
    A = normal((200, 1000)) + 0.5 * normal((200, 1))
    y = A[:, :20] @ normal(20) + 0.5 * normal(200)
    result = cobcd.minimize(cobcd.LeastSquares(A, y), np.zeros(1000), 0.05, "mcp")
    assert np.diff(result.history).max() <= 1e-12
    gradient, weights = A.T @ (A @ result.x - y) / 200, np.maximum(0.05 - np.abs(result.x) / 3, 0)
    on_support = np.abs(gradient + weights * np.sign(result.x))
    assert np.where(result.x != 0, on_support, np.abs(gradient) - weights).max() <= 1.01e-6
    monkeypatch.setattr(Anderson, "propose", lambda self, x: None)
    plain = cobcd.minimize(cobcd.LeastSquares(A, y), np.zeros(1000), 0.05, "mcp")
    assert result.n_iter < 0.7 * plain.n_iter
