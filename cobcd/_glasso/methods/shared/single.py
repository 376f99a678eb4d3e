"""When sweeps may keep W in float32. They only propose a Θ, which is judged in float64."""

from cobcd._core.checks import Array

#: float32 resolves such changes of W, times its smallest Schur complement.
SINGLE_RESOLUTION = 3e-7
_RANGE = 1e9


def fits_range(variances: Array) -> bool:
    """Tell whether float32 holds the products of these variances."""
    return bool(variances.max() < _RANGE and variances.min() > 1 / _RANGE)
