"""Checks of arguments, shared by every entry point."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def check_number(name: str, value: object, *, above: float | None = None) -> float:
    """Return `value` as a finite float that is >= 0, or > `above` when that is given."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (number >= 0 if above is None else number > above):
            return number
    bound = "non-negative number" if above is None else f"number above {above:g}"
    raise ValueError(f"{name} must be a finite {bound}, got {value!r}.")


def check_share(name: str, value: object) -> float:
    """Return `value` if it lies strictly between 0 and 1."""
    if (share := check_number(name, value, above=0)) >= 1:
        raise ValueError(f"{name} must be below 1, got {value!r}.")
    return share


def check_count(name: str, value: object, minimum: int = 1) -> int:
    """Return `value` as an integer that is at least `minimum`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= minimum:
        return int(value)
    raise ValueError(f"{name} must be an integer of at least {minimum}, got {value!r}.")


def check_flag(name: str, value: object) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise ValueError(f"{name} must be True or False, got {value!r}.")


def check_switches(**switches: object) -> None:
    """As `check_flag`, but 0, 1 and None will do too. A string such as "no" would count as true."""
    for name, value in switches.items():
        if not (value is None or (isinstance(value, Integral) and value in (0, 1))):
            check_flag(name, value)


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if isinstance(value, str) and value in choices:
        return value
    raise ValueError(f"Unknown {name} {value!r}. Choose among {', '.join(map(repr, choices))}.")


def as_floats(name: str, values: ArrayLike, order: Literal["C", "F"] = "C") -> Array:
    """Return `values` as a contiguous float64 array, copied only if it must be."""
    if hasattr(values, "toarray"):
        values = values.toarray()
    try:
        if np.ma.is_masked(values):
            raise TypeError("it has masked entries")
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        return np.asarray(values, dtype=np.float64, order=order)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}.") from None


def check_finite(name: str, values: Array) -> Array:
    """Return `values` if it holds no NaN and no infinity."""
    finite = np.isfinite(values)
    if not finite.all():
        where = [int(i) for i in np.unravel_index(np.argmin(finite), values.shape)]
        kind = "NaN" if np.isnan(values[tuple(where)]) else "an infinity"
        raise ValueError(f"{name} must be finite, but holds {kind} at {where}.")
    return values


def read_only(M: Array) -> Array:
    """Return a view that protects the user's array, and gives kernels a single signature."""
    view = M.view()
    view.flags.writeable = False
    return view
