"""A limit that is not reached, and options that only watch or share the work, change no graph."""

import numpy as np
import pytest
import reference as ref
from hypothesis import given, settings
from hypothesis import strategies as st
from joblib import parallel_config
from scipy import sparse

import cobcd

pytestmark = pytest.mark.filterwarnings("ignore")

LIMITS = [{"max_time": 1e6}, {"max_iter": 10**6}]
penalties = st.sampled_from(["l1", "l1", "log", "sqrt", "mcp"])


@st.composite
def samples(draw, most=40):
    """With n below or above d, and a pair of collinear columns."""
    d, seed = draw(st.integers(4, most)), draw(st.integers(0, 10_000))
    X = ref.chain(draw(st.sampled_from([25, 150])), d, seed)[0]
    X[:, -1] = X[:, 0] + 0.1 * X[:, -1]
    return X


def assert_same(first, second):
    np.testing.assert_array_equal(*(sparse.csr_array(M).toarray() for M in (first, second)))


@settings(max_examples=60)
@given(samples(), penalties, st.sampled_from([1e-2, 1e-6]), st.booleans(), st.booleans())
def test_solve_and_path(X, penalty, tol, search, is_wide):
    S = cobcd.Samples(X, standardize=True) if is_wide else np.corrcoef(X.T)
    alpha, options = 4 * ref.REG[penalty], {"tol": tol, "search": search}
    plain, seen = cobcd.solve(S, alpha, penalty, **options), []
    for idle in [*LIMITS, {"progress": True}, {"callback": seen.append}]:
        assert_same(cobcd.solve(S, alpha, penalty, **options, **idle).precision, plain.precision)
    alphas = [2 * alpha, alpha]
    plain = cobcd.path(S, alphas, penalty, **options)[-1]
    for idle in [*LIMITS, {"progress": True}]:
        assert_same(
            cobcd.path(S, alphas, penalty, **options, **idle)[-1].precision, plain.precision
        )


@given(samples(), penalties)
def test_the_steps_that_a_run_reports_are_enough_for_it(X, penalty):
    S, alpha = np.corrcoef(X.T), 4 * ref.REG[penalty]
    plain = cobcd.solve(S, alpha, penalty, tol=1e-3)
    limited = cobcd.solve(S, alpha, penalty, tol=1e-3, max_iter=plain.n_iter)
    assert_same(limited.precision, plain.precision)


@pytest.mark.parametrize(
    "kind, given_options",
    [
        (cobcd.GraphicalLasso, {"alpha": 0.1}),
        (cobcd.GraphicalLassoCV, {"alphas": 3, "n_refinements": 2, "cv": 3}),
        (cobcd.GraphicalLassoIC, {"alphas": 6}),
        (cobcd.GraphicalLassoStARS, {"alphas": 5, "n_resamples": 3, "random_state": 0}),
    ],
)
@settings(max_examples=6)
@given(X=samples(most=28), penalty=penalties)
def test_the_estimators(kind, given_options, X, penalty):
    def fit(**idle):
        model = kind(penalty=penalty, standardize=True, **given_options, **idle).fit(X)
        return getattr(model, "alpha_", None), model.precision_

    alpha, Theta = fit()
    shares_work = "n_jobs" in kind().get_params()
    for idle in [*LIMITS, {"verbose": True}, *[{"n_jobs": 2}] * shares_work]:
        with parallel_config("threading"):
            other_alpha, other = fit(**idle)
        assert other_alpha == alpha, idle
        assert_same(other, Theta)
