"""A map over threads that Ctrl-C cannot deadlock.

`ThreadPoolExecutor` takes its locks in Python code. An interrupt there leaves one held, and its
shutdown then waits for ever. Here the threads share only a deque and queues, which are atomic.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


@contextmanager
def in_threads(
    function: Callable[[Item], Outcome],
    items: Iterable[Item],
    n_threads: int,
    on_leaving: Callable[[], object] = lambda: None,
) -> Iterator[Iterator[Outcome]]:
    """Start the calls, and give their results in order. A call's error is raised at once.

    Leaving the block drops the calls that have not begun, and waits for those that have.
    `on_leaving` can tell them to hurry.
    """
    waiting = deque(enumerate(items))
    n_items = len(waiting)
    gate: SimpleQueue[None] = SimpleQueue()
    finished: SimpleQueue[tuple[int, Any, BaseException | None]] = SimpleQueue()

    def work() -> None:
        gate.put(gate.get())  # passed on to the next thread
        with suppress(IndexError):  # nothing is left waiting
            for _ in range(n_items):
                index, item = waiting.popleft()
                try:
                    finished.put((index, function(item), None))
                except BaseException as error:
                    finished.put((index, None, error))

    def results() -> Iterator[Outcome]:
        early: dict[int, Outcome] = {}
        for turn in range(n_items):
            while turn not in early:
                index, early[index], error = finished.get()
                if error is not None:
                    raise error
            yield early.pop(turn)

    started = []
    try:
        # An interrupt inside `start` leaves a thread that cannot be joined. So no call begins
        # before all have started, and no thread may block Python's exit.
        for _ in range(min(n_threads, n_items)):
            thread = Thread(target=work, daemon=True)
            thread.start()
            started.append(thread)
        gate.put(None)
        yield results()
    finally:
        on_leaving()
        waiting.clear()
        gate.put(None)
        for thread in started:
            thread.join()
