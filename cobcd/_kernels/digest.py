"""A digest of all that a kernel depends on. numba's cache only watches the kernel's own file."""

import hashlib
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

_PACKAGE = __name__.partition(".")[0]


def dependency_digest(module: str) -> str:
    """Digest the module, and every module of ours that its names lead to, however indirectly."""
    found, waiting = {module}, [module]
    while waiting:  # each module is listed once
        new = _contents(waiting.pop())[1] - found
        found |= new
        waiting += new
    return hashlib.sha256(b"".join(_contents(name)[0] for name in sorted(found))).hexdigest()[:8]


@cache
def _contents(module: str) -> tuple[bytes, frozenset[str]]:
    """Return a digest of the module's source and constants, and the modules that it draws on.

    numba freezes constants into the code. An imported one has no home, so its value counts.
    """
    names = dict(vars(sys.modules[module]))
    digest = hashlib.sha256(Path(names["__file__"]).read_bytes())
    for name, value in sorted(names.items()):
        if name.isupper() and _is_numeric(value):
            digest.update(name.encode() + np.asarray(value).tobytes())
    used = [v for v in names.values() if is_jitted(v) or _home(v).startswith(f"{_PACKAGE}.")]
    return digest.digest(), frozenset(map(_home, used))


def _is_numeric(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(isinstance(item, int | float) for item in value)
    return isinstance(value, int | float | np.number | np.ndarray)


def _home(value: Any) -> str:
    """Compiled functions and intrinsics have the `__module__` of the function that they wrap."""
    return (
        value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "") or ""
    )
