"""When to stop a solver that does not stop itself."""

from typing import Any

from benchopt.stopping_criterion import StoppingCriterion

_PATIENCE = 5


class UntilStationary(StoppingCriterion):
    """Stop at stationarity `tol`, after the solver's `max_time`, or when nothing improves.

    Unlike benchopt's default, it keeps a curve whose early iterates are indefinite.
    """

    def __init__(self, tol: float = 1e-6, **options: Any) -> None:
        super().__init__(tol=tol, **options)
        self.tol = tol

    def get_runner_instance(self, *args: Any, **kwargs: Any) -> StoppingCriterion:
        # benchopt writes a solver's strategy into the criterion, which all solvers share.
        own = UntilStationary(self.tol, strategy=self.strategy)
        return StoppingCriterion.get_runner_instance(own, *args, **kwargs)

    def check_convergence(self, curve: list[dict[str, Any]]) -> tuple[bool, float]:
        if curve[-1].get("objective_stationarity", float("inf")) <= self.tol:
            return True, 1.0
        # Only the callback strategy goes on from one point to the next; the others start anew.
        times = [point["time"] for point in (curve[-1:] if self.strategy == "callback" else curve)]
        max_time = getattr(self.solver, "max_time", None)
        if max_time is not None and (times[-1] >= max_time or sum(times) >= 2 * max_time):
            return True, 1.0
        if len(curve) <= _PATIENCE:
            return False, 0.0
        for key in {"objective_value", "objective_stationarity"} & set(curve[-1]):
            values = [point[key] for point in curve]
            earlier = min(values[1:-_PATIENCE], default=float("inf"))
            is_indefinite = earlier == float("inf") and len(curve) < 4 * _PATIENCE
            if min(values[-_PATIENCE:]) < earlier or is_indefinite:
                return False, 0.0
        return True, 1.0
