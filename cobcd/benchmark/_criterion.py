"""When to stop a solver that does not stop itself."""

import math
from typing import Any

from benchopt.stopping_criterion import StoppingCriterion

_LONGEST_LEAP = 1000
#: Fresh runs that grow by 12 % take nine times as long together as the last of them.
_FRESH_RUNS = 9


def next_iteration(stop_val: int) -> int:
    """Return when any solver is scored next. benchopt's 100 points then span 200,000 iterations."""
    return max(stop_val + 1, round(1.12 * stop_val))


def tighter(solver: Any, tol: float) -> float:
    """Return the tolerance of the next fresh run of a peer or a program."""
    if solver.reweights:  # each run stops at that very stationarity, so few are needed
        return max(min(0.01, float(f"{tol / 100:g}")), getattr(solver, "tol", 0.0))
    return min(0.1, tol / 10**0.5)


def is_out_of_time(
    curve: list[dict[str, Any]], strategy: str, limit: float, budget: float = _FRESH_RUNS
) -> bool:
    """Tell whether the last point took `limit` seconds, or all fresh runs `budget` times that."""
    # Only the callback strategy goes on from one point to the next; the others start anew.
    times = [point["time"] for point in (curve[-1:] if strategy == "callback" else curve)]
    return bool(max(times[-1], sum(times) / budget) >= limit)


class UntilStationary(StoppingCriterion):
    """Stop at stationarity `tol`, after the solver's `max_time`, or when nothing improves.

    Unlike benchopt's default, it keeps a curve whose early iterates are indefinite. On a
    non-convex problem a solver gets one more point in which to leave a critical point.
    """

    #: Fresh runs end once all together have taken this many times `max_time`.
    _budget = _FRESH_RUNS

    def __init__(self, tol: float = 1e-6, **options: Any) -> None:
        super().__init__(tol=tol, **options)
        self.tol = tol

    def get_runner_instance(self, *args: Any, **kwargs: Any) -> StoppingCriterion:
        # benchopt writes a solver's strategy into the criterion, which all solvers share.
        own = type(self)(self.tol, strategy=self.strategy)
        return StoppingCriterion.get_runner_instance(own, *args, **kwargs)

    @property
    def target(self) -> float:
        return self.tol

    def get_next_stop_val(self, stop_val: Any) -> Any:
        if self.strategy == "tolerance":
            return super().get_next_stop_val(stop_val)
        return next_iteration(stop_val)

    def _has_settled(self, curve: list[dict[str, Any]], n_points: int) -> bool:
        """Tell whether so many last points are stationary, and of one value."""
        last = curve[-n_points:]
        return (
            len(last) == n_points
            and all(point.get("objective_stationarity", math.inf) <= self.target for point in last)
            and math.isclose(last[0]["objective_value"], last[-1]["objective_value"], rel_tol=1e-7)
        )

    def check_convergence(self, curve: list[dict[str, Any]]) -> tuple[bool, float]:
        if self.strategy == "run_once":  # a second call would repeat the first
            return True, 1.0
        is_by_tolerance = self.strategy == "tolerance"
        # Either way, this many points span an eightfold change of the stopping value.
        patience = 5 if is_by_tolerance else 18
        is_convex = "objective_duality_gap" in curve[-1]
        if self._has_settled(curve, 1 if is_by_tolerance or is_convex else 2):
            return True, 1.0
        max_time = getattr(self.solver, "max_time", None)
        if max_time is not None and is_out_of_time(curve, self.strategy, max_time, self._budget):
            return True, 1.0
        if len(curve) <= patience:
            return False, 0.0
        for key in {"objective_value", "objective_stationarity"} & set(curve[-1]):
            values = [point[key] for point in curve]
            earlier = min(values[1:-patience], default=float("inf"))
            is_indefinite = earlier == float("inf") and len(curve) < 4 * patience
            if min(values[-patience:]) < earlier or is_indefinite:
                return False, 0.0
        return True, 1.0


class TighteningTolerance(UntilStationary):
    """For peers: end at the solver's own `tol`, and reach it in few runs once they are slow."""

    _budget = 3

    @property
    def target(self) -> float:
        return getattr(self.solver, "tol", self.tol)

    def should_stop(self, stop_val: float, curve: list[dict[str, Any]]) -> tuple[bool, str, float]:
        stop, status, next_val = super().should_stop(stop_val, curve)
        if stop or stop_val > 1:
            return stop, status, next_val
        if next_val >= stop_val:  # the same run again would end in the same way
            return True, "done", next_val
        max_time = getattr(self.solver, "max_time", None)
        if max_time and curve[-1]["time"] > max_time / 10 and not self.solver.reweights:
            excess = curve[-1].get("objective_stationarity", 0.0) / self.target
            next_val = min(next_val, stop_val / min(excess, _LONGEST_LEAP))
        return stop, status, next_val
