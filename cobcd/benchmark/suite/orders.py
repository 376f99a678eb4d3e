"""A problem with its columns in another order. Rounding, and with it the steps, then differ."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


def column_order(d: int, number: int) -> np.ndarray:
    """Return an order that is the same for every solver, on every machine."""
    return np.random.RandomState(number).permutation(d)  # whose stream NumPy keeps for ever


@contextmanager
def reordered(objective: Any, number: int) -> Iterator[None]:
    """Have the objective hand out its data in this order. Order 0 is the data's own.

    Every Θ is put back before it is scored, so the problem keeps its best known point.
    """
    if not number:
        yield
        return
    order, hand_out = column_order(len(objective.S), number), objective.get_objective
    back = np.argsort(order)

    def get_objective() -> dict[str, Any]:
        problem = hand_out()
        S, X = problem["S"], problem["X"]
        X = None if X is None else np.ascontiguousarray(X[:, order])
        return problem | {"S": S[np.ix_(order, order)], "X": X}

    def put_back(method: Callable[..., Any]) -> Callable[..., Any]:
        def in_own_order(Theta: Any, **others: Any) -> Any:
            return method(Theta=objective.score.as_matrix(Theta)[np.ix_(back, back)], **others)

        return in_own_order

    replaced = {
        "get_objective": get_objective,
        "evaluate_result": put_back(objective.evaluate_result),
        "save_final_results": put_back(objective.save_final_results),
    }
    vars(objective).update(replaced)
    try:
        yield
    finally:
        for name in replaced:
            del vars(objective)[name]
