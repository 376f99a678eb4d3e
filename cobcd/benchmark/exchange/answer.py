"""What a solver left in a problem's folder."""

import math
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._linalg import product
from ..._tables.arrays import array_names
from ..._tables.read import read_table
from ..._tables.sources import find_source
from .matrix_text import parse_matrix

_SUFFIXES = (".csv", ".tsv", ".txt", ".mtx", ".mat", ".npy")
SECONDS, SKIPPED = "seconds.txt", "skipped.txt"
#: With more digits than this, rounding is no worse than the arithmetic's own.
_ALL_DIGITS = 14


class Answer(NamedTuple):
    file: Path
    Theta: Array
    #: By the solver's own clock; NaN if it gave none.
    seconds: float
    #: Why a `seconds.txt` that is there was not used, or "".
    remark: str


def reason_to_skip(folder: Path) -> str:
    """Return why the solver declined the problem, or "" if it did not."""
    if not (file := folder / SKIPPED).is_file():
        return ""
    return " ".join(_text(file.read_bytes()[:400]).split()) or "it declined the problem"


def read_answer(folder: Path, d: int) -> Answer:
    """Raises ValueError, which names the file, for a missing or misshapen Θ."""
    files = [file for suffix in _SUFFIXES if (file := folder / f"Theta{suffix}").is_file()]
    if not files:
        raise ValueError(f"{folder / 'Theta.csv'} is missing.")
    if len(files) > 1:
        raise ValueError(f"{files[0]} and {files[1].name} are both there: keep one.")
    try:
        Theta = _whole(_read_matrix(files[0], d))
    except (ValueError, OSError) as error:
        raise ValueError(f"{files[0]} {str(error).rstrip('.')}.") from None
    return Answer(files[0], Theta, *_read_seconds(folder / SECONDS))


def too_few_digits(Theta: Array, S: Array, stationarity: float) -> str:
    """Return a remark if rounding alone could keep Θ this far from a critical point, or else "".

    An error E in Θ moves its inverse W by W E W. Random signs give that its typical size.
    """
    values = Theta[Theta != 0]
    sample = np.unique(values)[:: max(1, len(values) // 2000)].tolist()
    digits, decimals = _fewest(sample, "g"), _fewest(sample, "f")
    if digits > _ALL_DIGITS or len(sample) < 3:
        return ""
    units = np.zeros_like(Theta)
    units[Theta != 0] = 10.0 ** (np.floor(np.log10(np.abs(values))) + 1 - digits)
    units[Theta != 0] = units[Theta != 0].clip(10.0**-decimals)
    if math.isfinite(stationarity):
        E = np.triu(units * np.random.default_rng(0).uniform(-0.5, 0.5, Theta.shape))
        W, scale = np.linalg.inv(Theta).astype(float), np.sqrt(S.diagonal())
        moved = np.abs(product(product(W, E + np.triu(E, 1).T), W)) / np.outer(scale, scale)
        is_enough = stationarity > 5 * moved.max()
    else:
        is_enough = np.linalg.eigvalsh(Theta)[0] < -np.linalg.norm(units)
    return "" if is_enough else f"It has only {digits} digits, too few: write 17."


def _fewest(values: list[float], form: str) -> int:
    """Return the fewest digits in this format that hold all the values."""
    holds = (k for k in range(30) if all(float(f"{x:.{k}{form}}") == x for x in values))
    return max(next(holds, 30), form == "g")


def _text(content: bytes) -> str:
    """PowerShell redirects in UTF-16."""
    is_wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    return content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")


def _read_matrix(file: Path, d: int) -> Array:
    if (source := find_source(file, None)).kind == "text":
        with source.open() as stream:
            return parse_matrix(_text(stream.read()), d)
    sheet = "Theta" if "Theta" in array_names(file) else None
    try:
        with warnings.catch_warnings(action="ignore"):  # which are about tables of samples
            M = read_table(file, sheet=sheet, keep_missing=True).to_numpy()
    except ValueError as error:
        raise ValueError(f"cannot be read: {str(error).partition(': ')[2]}") from None
    if M.shape != (d, d):
        raise ValueError(f"has shape {M.shape}, but this problem has {d} variables")
    return M


def _whole(M: Array) -> Array:
    """Mirror a triangle whose opposite is all blank, or all zero."""
    is_above = ~np.tri(len(M), dtype=bool)
    for one in (M, M.T):
        if np.isnan(one[is_above]).all() or not one[is_above].any():
            M = np.where(is_above, one.T, one)
            break
    if len(faults := np.argwhere(~np.isfinite(M))):
        raise ValueError("has no finite number in row {}, column {}".format(*faults[0] + 1))
    return np.ascontiguousarray(M)


def _read_seconds(file: Path) -> tuple[float, str]:
    if not file.is_file():
        return math.nan, ""
    # R's `print` puts [1] before a number.
    text = _text(file.read_bytes()[:200]).strip().removeprefix("[1]").strip()
    try:
        if 0 < (seconds := float(text.replace(",", "."))) < math.inf:
            return seconds, ""
    except ValueError:
        pass
    return math.nan, f"{file} must hold one positive number, but has {text[:30]!r}."
