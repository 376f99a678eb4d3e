"""The map over threads: its order, its errors, and an interrupt at every point."""

import itertools
import subprocess
import sys
import threading
import time
from queue import SimpleQueue

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cobcd._core.parallel import in_threads


@given(st.lists(st.integers(0, 3), max_size=12), st.integers(1, 4))
def test_results_come_in_order(delays, n_threads):
    def slowly(index):
        time.sleep(delays[index] / 1000)
        return index

    with in_threads(slowly, range(len(delays)), n_threads) as results:
        assert list(results) == list(range(len(delays)))


def test_calls_run_side_by_side():
    meeting = threading.Barrier(3, timeout=60)
    with in_threads(lambda _: meeting.wait(), range(3), 3) as results:
        assert sorted(results) == [0, 1, 2]


@pytest.mark.parametrize("kind", [IndexError, MemoryError, SystemExit])
def test_an_error_does_not_wait_for_earlier_calls(kind):
    is_seen = threading.Event()

    def failing(index):
        if index:
            raise kind(index)
        return is_seen.wait(60)

    with in_threads(failing, range(2), 2) as results:
        with pytest.raises(kind, match="1"):
            next(results)
        is_seen.set()


def test_leaving_waits_for_running_calls_and_drops_the_rest():
    begun, ended = [], []

    def slowly(index):
        begun.append(index)
        time.sleep(0.01)
        ended.append(index)

    with in_threads(slowly, range(10_000), 2) as results:
        next(results)
    assert sorted(begun) == sorted(ended) and len(begun) < 10_000


def map_until_interrupted(point, outcome):
    """Python heeds a signal on entering a function and after a call to C: do so at one of those."""
    events = itertools.count()

    def interrupt(frame, event, argument):
        if event in ("call", "c_return") and next(events) == point:
            raise KeyboardInterrupt

    try:
        sys.setprofile(interrupt)
        with in_threads(time.sleep, [0.001] * 5, 2) as results:
            list(results)
        sys.setprofile(None)
        outcome.put("finished")
    except (KeyboardInterrupt, RuntimeError):  # `Thread.start` may trip over its own lock
        outcome.put("interrupted")


def outcome_of_an_interrupt(point):
    outcome = SimpleQueue()
    threading.Thread(target=map_until_interrupted, args=(point, outcome), daemon=True).start()
    return outcome.get(timeout=60)


def test_an_interrupt_at_any_point_ends_the_map():
    # In a process of its own, since an interrupted `Thread.start` may strand its thread.
    run = subprocess.run([sys.executable, __file__], capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stderr
    outcomes = run.stdout.split()
    assert outcomes[0] == "interrupted" and outcomes[-1] == "finished"


if __name__ == "__main__":
    print(*map(outcome_of_an_interrupt, range(400)))
