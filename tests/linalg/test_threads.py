"""How many threads a solve may take."""

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from cobcd._linalg import available_threads, blas_threads_for, threads


def counts():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture
def five_threads_on_three_cores(monkeypatch):
    monkeypatch.setattr(threads, "_usable_cores", lambda: 3)
    threads._blas.cache_clear()  # other tests may have loaded another BLAS
    with threadpool_limits(5, user_api="blas"):
        if counts() != {5}:
            pytest.skip("needs a BLAS whose threads can be set")
        yield


def test_a_large_solve_takes_no_more_threads_than_cores(five_threads_on_three_cores):
    with blas_threads_for(5000):
        assert counts() == {3} and available_threads() == 3
        with blas_threads_for(900):
            assert counts() == {1} and available_threads() == 1
        assert counts() == {3}
    assert counts() == {5}


def test_solves_may_end_in_any_order(five_threads_on_three_cores):
    small, large = blas_threads_for(10), blas_threads_for(5000)
    small.__enter__()
    large.__enter__()
    assert counts() == {1}
    small.__exit__(None, None, None)
    assert counts() == {3}
    large.__exit__(None, None, None)
    assert counts() == {5}
