"""The data options, crossed, on hard data with a known truth.

A fit must come close to the same selector's on the data as they were before they were spoilt, or
warn with the true cause.
"""

import itertools
import re
import warnings
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import reference as ref
from scipy.signal import lfilter
from scipy.special import ndtri

import cobcd

N, D = 900, 10
TRUTH = ref.chain(2, D)[1]
NAMES = [f"v{j}" for j in range(D)]
#: Each option, and the flaws of the data that call for it.
CHOICES = {
    "selector": ["CV", "IC", "StARS"],
    "penalty": ["l1", "sqrt", "log"],
    "correlation": ["pearson", "spearman", "kendall", "polychoric"],
    "missing": ["error", "pairwise", "em"],
    "covariates": ["none", "sorted runs", "turns and age", "rare levels"],
    "rows": ["independent", "slow", "oscillating"],
    "container": ["array", "pandas", "polars", "arrow", "anndata"],
}
Case = NamedTuple("Case", [(name, str) for name in CHOICES])


def is_allowed(case):
    """The others are refused, as test_assumptions.py checks."""
    has_covariates = case.covariates != "none"
    return not (
        (case.missing == "em" and case.correlation != "pearson")
        or (case.correlation == "polychoric" and has_covariates)
    )


def covering(strength, seed):
    """Return few cases in which any `strength` options take all their allowed values together."""
    cases = [
        c for c in itertools.starmap(Case, itertools.product(*CHOICES.values())) if is_allowed(c)
    ]
    chosen, seen = [], set()
    for least in range(len(list(itertools.combinations(CHOICES, strength))), 0, -1):
        for k in np.random.default_rng([seed, least]).permutation(len(cases))[
            : 400 if least > 1 else None
        ]:
            new = set(itertools.combinations(enumerate(cases[k]), strength)) - seen
            if len(new) >= least:
                chosen.append(cases[k])
                seen |= new
    return chosen


def spoilt(case, seed):
    """Return the clean rows, the spoilt ones and their covariates."""
    rng, clean = np.random.default_rng([seed, 1]), ref.chain(N + 100, D, seed)[0]
    echo = {"independent": [1], "slow": [1, -0.6], "oscillating": [1, 0, 0.6]}[case.rows]
    clean = lfilter([1], echo, clean, axis=0)[100:]
    clean /= clean.std(axis=0)
    levels = {
        "sorted runs": np.arange(N) // 90,
        "turns and age": np.arange(N) % 10,
        "rare levels": np.minimum(rng.geometric(0.3, N), 25),
    }.get(case.covariates)
    X, about = clean.copy(), {}
    if levels is not None:
        X += rng.normal(0, 3, (26, D))[levels]
        about["level"] = np.char.add("g", levels.astype(str))
    if case.covariates == "turns and age":
        about["age"] = rng.uniform(20, 80, N)
        X += np.outer(about["age"], rng.normal(0, 0.1, D))
    if case.correlation == "polychoric":  # with rare answers
        X = np.digitize(X, ndtri([0.6, 0.85, 0.98])).astype(float)
    elif case.correlation != "pearson" and not about:
        X = np.exp(2 * X)
    if case.missing == "em":  # at random, but not completely
        X[clean[:, 0] > 0.4, 1:3] = np.nan
    if case.missing != "error":
        X[:, 3:] = ref.with_gaps(X[:, 3:], 0.1, seed)
    return clean, X, about


def contained(container, X, about):
    """Return the data, and the covariates as that container names them."""
    frame = pd.DataFrame(about, range(N)).join(pd.DataFrame(X, columns=NAMES))
    if container == "array":
        return frame.to_numpy(), list(range(len(about))) or None
    if container == "anndata":
        return SimpleNamespace(X=X, var_names=NAMES, obs=frame[list(about)]), list(about) or None
    convert = {"pandas": pd.DataFrame, "polars": pl.from_pandas, "arrow": pa.table}[container]
    return convert(frame), list(about) or None


def shortfall(case, seed):
    """Return the F1 that the flaws cost, and what the fit warned of."""
    clean, X, about = spoilt(case, seed)
    data, covariates = contained(case.container, X, about)
    options = {"CV": {}, "IC": {"alphas": 15}, "StARS": {"alphas": 15, "n_resamples": 10}}
    model = getattr(cobcd, f"GraphicalLasso{case.selector}")(
        penalty=case.penalty, standardize=True, tol=1e-4, **options[case.selector],
        rows="independent" if case.rows == "independent" else "series",
    )  # fmt: skip
    with warnings.catch_warnings(action="ignore"):
        best = ref.edge_f1(model.fit(clean).precision_, TRUTH)
    model.set_params(correlation=case.correlation, missing=case.missing, covariates=covariates)
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.fit(data)
    assert model.converged_
    return best - ref.edge_f1(model.precision_, TRUTH), " ".join(str(w.message) for w in caught)


QUICK = covering(2, seed=0)


@pytest.mark.parametrize(
    "case",
    [*QUICK, *(pytest.param(c, marks=pytest.mark.slow) for c in covering(3, 1) if c not in QUICK)],
    ids="-".join,
)
def test_the_options_are_right_together(case):
    losses, told = zip(*(shortfall(case, seed) for seed in range(2)), strict=True)
    assert np.mean(losses) < 0.17
    assert not re.search("Neighbouring|straight line|dependent|as a code|left out", " ".join(told))
