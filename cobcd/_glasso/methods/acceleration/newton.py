"""Newton's method on Ψ itself, for when the support has settled and the sweeps are slow.

With the signs fixed Ψ is smooth, and its Hessian is that of the majorant plus φ''. So one step does
what many reweightings would.
"""

import numpy as np

from cobcd._core.loop import ROUNDING, Halt, Interrupted
from cobcd._linalg import Entries, Iterate, factorise

from ..quic import QUIC
from ..shared.free_set import find_free_set
from ..shared.orthant_model import MOST_DEGREE, OrthantModel
from ..shared.state import DenseState

#: A step cuts the residual by this factor, or by its square root if that is less.
_FORCING = 0.1
_MAX_HALVINGS = 3
#: A zero joins only if it holds this share of the residual. The others mostly violate their
#: condition through the error on the support, and would have to be dropped again.
_JOINING = 0.25
#: A support has settled once a step has changed less than this share of it.
_SETTLED = 0.01


def has_settled(before: Entries, after: Entries) -> bool:
    """Tell whether a step has left the support nearly as it was."""
    n_kept = (before.places_in(after) >= 0).sum()
    return len(before.values) + len(after.values) - 2 * n_kept <= _SETTLED * len(after.values)


def is_thin(Theta: Entries) -> bool:
    return 2 * len(Theta.values) <= (MOST_DEGREE + 2) * Theta.d


def newton_step(state: DenseState) -> bool:
    """Tell whether a step made progress. The majorant must touch Ψ at the iterate."""
    if state.problem.is_convex and not is_thin(state.iterate.entries):
        return _quic_step(state)
    problem, value, residual = state.problem, state.value_of(state.iterate), state.exact_residual()
    free = find_free_set(problem.S, state.majorant.Lambda, state.iterate)
    free = free.select((free.theta != 0) | (free.violations(problem.unit) > _JOINING * residual))
    # φ'' by differences, which serves a user's penalty too. It is zero for an entry that joins.
    u, slope = np.abs(free.theta), problem.penalty.derivative
    bends = (slope(1.0001 * u) - slope(u)) / np.where(u, 0.0001 * u, 1.0)
    bends *= problem.weights_at(free.entries(u))
    model = OrthantModel(free, state.iterate.W, problem.unit, bends, state.deadline)
    target = model.minimise(max(min(_FORCING, residual**0.5) * residual, 0.3 * state.tol))
    for _ in range(_MAX_HALVINGS):
        trial = factorise(free.entries(target).without_zeros())
        if trial is not None and _is_progress(state, trial, value, residual):
            state.iterate = trial
            return True
        target = 0.5 * (free.theta + target)
    return False


def _quic_step(state: DenseState) -> bool:
    """With no φ'' that is Newton's step too, and its sweeps are far faster on a dense graph."""
    method = QUIC(state)
    method.accelerate()
    try:
        method.step()
    except Interrupted:
        raise
    except Halt:
        return False
    return True


def _is_progress(state: DenseState, trial: Iterate, value: float, residual: float) -> bool:
    """Where rounding hides the change of Ψ, the stationarity must fall.

    Near duplicates can make the Hessian indefinite in floating point. The step is then zero, and
    would be taken for ever if it were enough not to raise Ψ.
    """
    change, rounding = state.value_of(trial) - value, ROUNDING * abs(value)
    if abs(change) > rounding:
        return change < 0
    return state.problem.stationarity(trial) < 0.5 * residual
