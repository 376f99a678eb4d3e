import itertools

import numpy as np
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso, LogisticRegression

import cobcd
from cobcd._blocks.descent import BlockDescent

SETTINGS = [
    {"algorithm": "fb"},
    {"algorithm": "fb", "metric": "scalar"},
    {"algorithm": "fb", "metric": "diagonal"},
    {"algorithm": "fb", "metric": "full"},
    {"algorithm": "newton"},
    {"algorithm": "gs"},
]
SCHEDULES = [
    {"schedule": "cyclic"},
    {"schedule": "shuffle"},
    {"schedule": "shuffle", "blocks_per_step": 3},
    {"schedule": "all"},
    {"schedule": [[3, 0], 1, [2, 1]]},
    {"schedule": lambda number: np.roll(np.arange(4), number)},
]
every_setting = pytest.mark.parametrize("setting", SETTINGS, ids=str)
seeds = st.integers(0, 10_000)


def regression(loss, seed=0, n=80, p=12):
    """Return the smooth term, its data, and f and ∇f written out again."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((n, p)) + 0.5 * rng.standard_normal((n, 1))
    y = A[:, :3] @ [1.0, -1.0, 0.5] + rng.standard_normal(n)
    if loss == "squares":
        f, gradient = lambda x: ((A @ x - y) ** 2).mean() / 2, lambda x: A.T @ (A @ x - y) / n
        return cobcd.LeastSquares(A, y), A, y, f, gradient
    y = 1.0 * (y > 0)
    return (
        cobcd.Logistic(A, y),
        A,
        y,
        lambda x: (np.log1p(np.exp(A @ x)) - y * (A @ x)).mean(),
        lambda x: A.T @ (1 / (1 + np.exp(-A @ x)) - y) / n,
    )


@every_setting
@pytest.mark.parametrize("loss", ["squares", "logistic"])
@pytest.mark.parametrize("blocks", [None, 5, 12])
def test_l1_matches_scikit_learn(setting, loss, blocks):
    smooth, A, y, f, _ = regression(loss)
    if loss == "squares":
        peer = Lasso(0.03, fit_intercept=False, tol=1e-12)
    else:
        legacy = LogisticRegression().penalty == "l2"
        peer = LogisticRegression(
            C=1 / (0.03 * len(y)), solver="liblinear", fit_intercept=False, tol=1e-10,
            **({"penalty": "l1"} if legacy else {"l1_ratio": 1}),
        )  # fmt: skip
    expected = peer.fit(A, y).coef_.ravel()
    result = cobcd.minimize(smooth, np.zeros(12), 0.03, blocks=blocks, **setting)
    assert result.converged
    assert result.value == pytest.approx(f(result.x) + 0.03 * np.abs(result.x).sum(), abs=1e-12)
    assert result.value == pytest.approx(f(expected) + 0.03 * np.abs(expected).sum(), abs=1e-8)
    assert np.array_equal(result.x != 0, expected != 0)


@every_setting
@pytest.mark.parametrize("loss", ["squares", "logistic"])
@pytest.mark.parametrize("penalty, alpha, eps", [("mcp", 0.12, 3), ("log", 0.02, 0.1)])
@pytest.mark.parametrize("norm", ["abs", "group"])
def test_optimality_conditions(setting, loss, penalty, alpha, eps, norm):
    smooth, *_, gradient = regression(loss)
    blocks = [[0, 1, 2], [11, 3], [4, 5, 6, 7], [8], [10, 9]]
    result = cobcd.minimize(
        smooth, np.full(12, 0.1), alpha, penalty, eps, blocks=blocks, norm=norm, tol=1e-9, **setting
    )
    assert result.converged and 0 < np.count_nonzero(result.x) < 12
    for group in blocks if norm == "group" else np.arange(12)[:, None]:
        x, g = result.x[group], gradient(result.x)[group]
        size = np.linalg.norm(x)
        weight = ref.slope(size, penalty, alpha, eps)
        assert (
            np.linalg.norm(g + weight * x / size) if size else np.linalg.norm(g) - weight
        ) < 2e-9


@every_setting
@pytest.mark.filterwarnings("ignore:Stopped")
@given(
    seeds,
    st.sampled_from(SCHEDULES),
    st.sampled_from(sorted(ref.REG)),
    st.sampled_from([1, 3]),
    st.sampled_from([1, 3]),
)
def test_the_papers_statements(setting, seed, schedule, penalty, group_size, inner_iter):
    """The majorant touches Ψ and lies above it, every step lowers it enough, and Ψ never rises."""
    smooth, A, _, f, _ = regression("squares", seed)
    rng, convexity = np.random.default_rng(seed), np.linalg.eigvalsh(A.T @ A / len(A))[0]
    moves, tangents = [], []

    def psi(x):
        return np.linalg.norm(x.reshape(-1, group_size), axis=1)

    def objective(x):
        return f(x) + ref.phi(psi(x), penalty, 0.1).sum()

    def spy_on_move(self, *arguments, original=BlockDescent.try_move, **options):
        before, accepted = self.x, original(self, *arguments, **options)
        moves.append((before, self.x, self.weights))
        return accepted

    def spy_on_reweight(self, original=BlockDescent.reweight):
        original(self)
        tangents.append((self.x, self.weights))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BlockDescent, "try_move", spy_on_move)
        patch.setattr(BlockDescent, "reweight", spy_on_reweight)
        result = cobcd.minimize(
            smooth, rng.standard_normal(12), 0.1, penalty, blocks=3, inner_iter=inner_iter,
            norm="abs" if group_size == 1 else "group", max_iter=6, **schedule, **setting,
        )  # fmt: skip

    assert len(moves) >= result.n_iter > 0
    for old, new, weights in moves:
        decrease = f(old) - f(new) + weights @ (psi(old) - psi(new))
        assert decrease >= 0.1 * convexity * ((new - old) ** 2).sum() - 1e-12
    for (at, weights), recorded in zip(tangents, result.history, strict=False):
        assert objective(at) == pytest.approx(recorded)
        for x in at + rng.standard_normal((3, 12)) * [[1], [0.1], [0.001]]:
            majorant = objective(at) + f(x) - f(at) + weights @ (psi(x) - psi(at))
            assert majorant >= objective(x) - 1e-12
    assert (np.diff(result.history) <= 1e-12).all()


@given(seeds, st.sampled_from(["squares", "logistic"]))
def test_ready_made_derivatives(seed, loss):
    smooth = regression(loss, seed)[0]
    x, block = np.random.default_rng(seed).standard_normal(12), np.array([7, 2, 3])
    gradient, hessian = smooth.gradient(x, block), smooth.hessian(x, block)
    for position, h in enumerate(1e-6 * np.eye(12)[block]):
        slope = (smooth.value(x + h) - smooth.value(x - h)) / 2e-6
        bend = (smooth.gradient(x + h, block) - smooth.gradient(x - h, block)) / 2e-6
        assert gradient[position] == pytest.approx(slope, abs=1e-7)
        np.testing.assert_allclose(hessian[position], bend, atol=1e-7)
    assert np.linalg.eigvalsh(smooth.curvature_bound(x, block) - hessian)[0] >= -1e-12


class Distance(cobcd.Smooth):
    target = np.array([2.0, -0.1, 1.0])

    def value(self, x):
        return ((x - self.target) ** 2).sum() / 2

    def gradient(self, x, block):
        return (x - self.target)[block]

    def minimize_block(self, x, block, weights):
        return np.sign(self.target[block]) * np.maximum(np.abs(self.target[block]) - weights, 0)


@pytest.mark.parametrize(
    "options",
    [{"algorithm": "gs"}, {"metric": 1e-3}, {"metric": lambda x, block: np.eye(len(block))}],
)
def test_a_users_term_with_weights(options):
    result = cobcd.minimize(Distance(), np.zeros(3), 0.5, weights=[1, 1, 0], blocks=2, **options)
    np.testing.assert_allclose(result.x, [1.5, 0, 1], atol=1e-6)


@every_setting
def test_more_variables_than_samples_and_an_empty_column(setting):
    _, A, y, *_ = regression("squares", n=10, p=20)
    A[:, 4] = 0
    result = cobcd.minimize(cobcd.LeastSquares(A, y), np.ones(20), 0.1, **setting)
    expected = Lasso(0.1, fit_intercept=False, tol=1e-12, max_iter=10**5).fit(A, y).coef_
    np.testing.assert_allclose(result.x, expected, atol=1e-4)


def broken(**methods):
    return type("Broken", (Distance,), methods)()


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"schedule": [[0], [2]]}, "leaves out block 1"),
        ({"schedule": lambda number: [0, 1, 2][: 3 - number], "metric": 9}, "leaves out block 2"),
        ({"schedule": itertools.cycle([0, 1, 2])}, "must end"),
        ({"schedule": [0, 1, 2, 3]}, "from 0 to 2"),
        ({"schedule": "random"}, "Unknown schedule"),
        ({"blocks": [[0, 1], [1, 2]]}, "coordinate 1 is in 2 blocks"),
        ({"blocks": [[0, 1]]}, "coordinate 2 is in 0 blocks"),
        ({"x0": np.zeros((3, 1))}, "vector"),
        ({"x0": [0, np.nan, 0]}, "NaN"),
        ({"smooth": broken(gradient=lambda *_: np.zeros(7))}, r"gradient must have shape \(3,\)"),
        (
            {"smooth": broken(gradient=lambda _, x, block: np.nan * block)},
            "gradient must be finite",
        ),
        ({"smooth": broken(value=lambda *_: np.inf)}, "finite at x0"),
        ({"smooth": cobcd.LeastSquares(np.eye(2), [1, 1])}, "shape"),
        ({"algorithm": "newton"}, "hessian"),
        ({"algorithm": "newton", "smooth": broken(hessian=lambda *_: -np.eye(1))}, "definite"),
        ({"metric": "full"}, "curvature_bound"),
        ({"metric": lambda x, block: -1.0}, "definite"),
        ({"weights": [1, 1]}, "weights"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        cobcd.minimize(**{"smooth": Distance(), "x0": np.ones(3), "alpha": 0.1, **arguments})


def test_an_unbounded_objective_ends():
    falling = broken(value=lambda _, x: -x.sum(), gradient=lambda _, x, block: -np.ones(len(block)))
    with pytest.warns(ConvergenceWarning, match="no minimum"):
        assert not cobcd.minimize(falling, np.ones(3), 0.1).converged


def test_badly_scaled_data():
    _, A, y, *_ = regression("squares")
    result = cobcd.minimize(cobcd.LeastSquares(1e6 * A, y), np.zeros(12), 3e4, tol=1e-1)
    expected = Lasso(0.03, fit_intercept=False, tol=1e-12).fit(A, y).coef_
    np.testing.assert_allclose(1e6 * result.x, expected, atol=1e-6)
