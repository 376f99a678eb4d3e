"""Notice numbers that stand for a missing value, such as -99 among answers from 1 to 5."""

from typing import Any

import numpy as np

from .checks import Array

_HIGH = [8, 9, 66, 77, 88, 97, 98, 99, 666, 777, 888, 997, 998, 999, 8888, 9998, 9999]
_HIGH += [99999, 999999]
_CODES = frozenset([-1, -2, -3, -7, *_HIGH, *(-code for code in _HIGH)])
#: Counts reach any small number by chance. So a code must lie apart in this share of the columns
#: that end on it, and unless it lies this many spans away, it must fill several cells.
_APART_SHARE, _FAR, _FEWEST_CELLS = 0.8, 10, 4
_FEWEST_ROWS, _MOST_NAMED = 10, 6


def describe_missing_codes(X: Array, names: list[Any]) -> tuple[list[int], str]:
    """Return the codes that X seems to hold, and a sentence on them."""
    if len(X) < _FEWEST_ROWS:
        return [], ""
    ends = np.fmin.reduce(X), np.fmax.reduce(X)
    codes, columns = [], set()
    for sign, end in zip((-1, 1), ends, strict=True):
        for code in sorted(code for code in _CODES.intersection(end.tolist()) if code * sign > 0):
            own = np.flatnonzero(end == code)
            found = _standing_apart(sign * X[:, own], sign, abs(code))
            codes += [int(code)] * bool(found.any())
            columns.update(own[found].tolist())
    if not codes:
        return [], ""
    shown = ", ".join(repr(names[j]) for j in sorted(columns)[:_MOST_NAMED])
    shown += f" and {len(columns) - _MOST_NAMED} more" * (len(columns) > _MOST_NAMED)
    return codes, (
        f"In column{'s' * (len(columns) > 1)} {shown}, the value {' or '.join(map(str, codes))} "
        "lies far from all others, as a code for a missing value would. Such codes ruin a graph."
    )


def _standing_apart(X: Array, sign: int, top: float) -> np.ndarray:
    """Tell in which columns the largest value, `top`, is a code. X is the data times `sign`."""
    alike = [code * sign for code in _CODES if 0.6 * top <= code * sign <= top]  # 98 beside 99
    is_code = np.isin(X, alike)
    rest = np.where(is_code, np.nan, X)
    high = np.fmax.reduce(rest)
    span, distance = high - np.fmin.reduce(rest), top - high
    # A negative number is out of place among positive ones, however near it is.
    is_out_of_place = (sign < 0) & (high <= 0) & (distance >= 2)
    is_apart = (span > 0) & ((distance >= np.maximum(0.75 * span, 3)) | is_out_of_place)
    is_often = (
        is_code[:, is_apart].sum() >= _FEWEST_CELLS or (distance >= _FAR * span)[is_apart].any()
    )
    return is_apart & is_often & (is_apart.sum() >= _APART_SHARE * (span > 0).sum())
