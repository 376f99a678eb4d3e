"""From samples: memory, time limits, interrupts and progress."""

import _thread
import gc
import itertools
import re
import signal
import threading
import tracemalloc

import numpy as np
import pytest
import reference as ref
from running import first_and_slow
from sklearn.exceptions import ConvergenceWarning
from wide_helpers import correlations, densified

import cobcd
from benchmark_utils.wide_samples import draw_wide
from cobcd._glasso import make_any_problem
from cobcd._glasso.wide import near_pairs
from cobcd._linalg import (
    gram_matrix,
    memory,
)


def test_no_square_array_is_formed():
    X = draw_wide("chain", 12_000, 300, 0)[0]
    cobcd.solve(cobcd.Samples(X[:, :700], True), 0.3, "mcp")
    tracemalloc.start()
    result = cobcd.solve(cobcd.Samples(X, True), 0.3, "mcp", tol=1e-4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.converged and peak < 12_000**2  # an array of bytes


@pytest.mark.parametrize("penalty, alpha", [("l1", 0.3), ("log", 0.03)])
@pytest.mark.parametrize("limit", [{"max_time": 0}, {"callback": lambda Theta: True}])
def test_a_stopped_run_does_not_pass_for_converged(penalty, alpha, limit):
    X = ref.chain(100, 900)[0]
    with pytest.warns(ConvergenceWarning, match="max_time|callback"):
        result = densified(cobcd.solve(cobcd.Samples(X, True), 1.5 * alpha, penalty, **limit))
    ref.assert_valid(result)
    expected = ref.value(result.precision, correlations(X), 1.5 * alpha, penalty)
    assert not result.converged and result.value == pytest.approx(expected)


@pytest.fixture
def interruptible():
    """Let an interrupt reach the code under test.

    A background job ignores SIGINT. And Python drops an exception that is raised while it
    collects garbage, as in the callback that hypothesis leaves behind.
    """
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.disable()
    yield
    gc.enable()
    signal.signal(signal.SIGINT, handler)


def test_an_interrupt_ends_the_gram_pass(monkeypatch, interruptible):
    calls, select = itertools.count(), gram_matrix._select

    def interrupting(*arguments):
        if next(calls) == 300:
            _thread.interrupt_main()
        return select(*arguments)

    monkeypatch.setattr(gram_matrix, "TILE", 8)
    monkeypatch.setattr(gram_matrix, "_select", interrupting)
    samples = cobcd.Samples(np.random.default_rng(0).standard_normal((50, 3000)), True)
    threads = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        cobcd.solve(samples, 0.8)
    assert next(calls) < 0.5 * (3000 // 8) ** 2 / 2
    assert set(threading.enumerate()) <= threads


def test_progress_is_shown_on_request_only(capsys):
    samples = cobcd.Samples(ref.chain(50, 100)[0])
    cobcd.solve(samples, 0.6)
    assert "%" not in capsys.readouterr().err
    cobcd.solve(samples, 0.6, progress=True)
    assert re.search(r"100%.*pairs(?s:.*)100%.*variables", capsys.readouterr().err)


@pytest.mark.parametrize("penalty", first_and_slow(["l1", "log"]))
@pytest.mark.parametrize(
    "level, cause", [(0.0, "candidates"), (0.05, "candidates"), (0.27, "connected")]
)
def test_an_alpha_that_cannot_fit_is_refused_with_one_that_can(
    penalty, level, cause, monkeypatch, counts
):
    monkeypatch.setattr(memory, "_NEGLIGIBLE", 0)
    monkeypatch.setattr(memory, "free_memory", lambda: 1.5e7)
    samples = cobcd.Samples(ref.chain(100, 3000)[0], True)
    with pytest.raises(MemoryError, match=f"{cause}.*GB of memory") as refusal:
        cobcd.solve(samples, level if penalty == "l1" else level**2 / 4, penalty)
    assert counts["correlations_above"] == (cause == "connected") and not counts["to_dense"]
    advised = float(re.search(r"alpha=(\S+) would fit", str(refusal.value))[1])
    init = "l1" if 'init="l1"' in str(refusal.value) else "auto"
    result = cobcd.solve(samples, advised, penalty, tol=1e-4, init=init)
    assert result.converged and result.precision.nnz > 3500


@pytest.mark.parametrize("is_foreseen", [True, False])
@pytest.mark.parametrize("budget", [1.2e8, 1.5e8, 1.8e8, 2.2e8])
def test_a_refusal_comes_before_the_memory_runs_out(budget, is_foreseen, monkeypatch, counts):
    """The pairs fit, and so would the dense arrays, but not both."""
    samples = cobcd.Samples(np.random.default_rng(0).standard_normal((100, 2000)), True)
    monkeypatch.setattr(memory, "_NEGLIGIBLE", 0)
    monkeypatch.setattr(memory, "free_memory", lambda: budget - tracemalloc.get_traced_memory()[0])
    if not is_foreseen:
        monkeypatch.setattr(near_pairs.NearPairs, "looks_random", lambda *_: False)
    tracemalloc.start()
    try:
        with pytest.raises(MemoryError, match="would fit"):
            cobcd.solve(samples, 0.01)
        assert tracemalloc.get_traced_memory()[1] < budget
    finally:
        tracemalloc.stop()
    assert not (is_foreseen and counts["correlations_above"])


def test_many_edges_that_stay_together_are_no_tangle():
    noise = np.random.default_rng(0).standard_normal((100, 3000))
    blocks = noise + 2 * noise[:, ::60].repeat(60, axis=1)
    band = sum(np.roll(noise, shift, axis=1) for shift in range(60))
    for X, alpha, looks_random in ((noise, 0.2, True), (blocks, 0.5, False), (band, 0.5, False)):
        problem = make_any_problem(cobcd.Samples(X, True), alpha)
        assert np.median(problem.near.sampled_degrees(problem.bars())) > 40
        assert problem.near.looks_random(problem.bars()) == looks_random


def test_a_path_goes_on_to_the_alpha_that_cannot_fit(monkeypatch):
    monkeypatch.setattr(near_pairs, "BYTES_PER_PAIR", 1e7)
    with pytest.warns(ConvergenceWarning, match="would fit"):
        results = cobcd.path(cobcd.Samples(ref.chain(100, 600)[0], True), [0.6, 0.001])
    assert [result.converged for result in results] == [True, False]
