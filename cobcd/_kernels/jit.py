"""The one way in which cobcd compiles a function."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit  # its stubs lack some options
_OPTIONS = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    # These vectorise sums, and keep inf and NaN meaningful.
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    # Without numba's runtime a row view costs no reference count, and an allocation
    # is a compile error.
    "_nrt": False,
}

# numba invalidates a cached kernel when its own file changes, not when a callee's does. So a
# kernel calls only its own file and this package, whose digest goes into the cache's name.
_SHARED_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it on disk where some folder is writable."""
    function.__qualname__ += f"_{_SHARED_DIGEST}"
    try:
        return _njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return _njit(**_OPTIONS)(function)


def helper(function: Function) -> Function:
    """Compile `function` into the kernels that call it."""
    return _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def inner(function: Function) -> Function:
    """Compile `function` for kernels to call. Without an entry from Python that is quicker."""
    return _njit(no_cpython_wrapper=True, **_OPTIONS)(function)
